"""Writes runs into the published tables, one for each solver and suite."""

import gzip
import sys
from collections.abc import Sequence
from pathlib import Path

import msgspec
import pandas as pd
from msgspec.structs import replace

import hsbench
from hsbench.analysis.published import baselines
from hsbench.analysis.published.baselines import INSTANCES, PUBLISHED, SUFFIX
from hsbench.harness.experiments.plan import instance_hash
from hsbench.harness.storage.results import format_table, read_table
from hsbench.harness.storage.row import Row
from hsbench.model.files import write_whole

TIMED_ON = "AMD EPYC"  # a run keeps its times if this processor made it, with no other run beside it
_CLOCK_TIMES = ("seconds", "step_median", "step_p95", "step_max")
_OUTCOME = ("cost", "lost", "moves", "busy_slots", "span_slots", "wait_slots")


def list_instances(suite: str) -> None:
    listed = [
        (each.name, each.meta["scenario"], instance_hash(msgspec.json.encode(each)))
        for each in hsbench.load_suite(suite)
    ]
    INSTANCES.write(pd.DataFrame(listed, columns=list(INSTANCES.types)), baselines.FIGURES / suite)


def instances(suite: str) -> pd.DataFrame:
    if suite not in baselines.published_suites():
        list_instances(suite)
    return baselines.instances_of(suite)


def published(solver: str, suite: str) -> dict[str, Row]:
    """By instance hash."""
    path = solver_table(baselines.FIGURES / suite, solver)
    return {row.instance_hash: row for row in read_table(path)} if path.exists() else {}


def update(solver: str, suite: str, rows: Sequence[Row]) -> None:
    """Publishes those of the rows that belong to the suite, under the name `solver`.

    If a run disagrees with its published twin, the solver has changed and all its old figures go.
    """
    order, old = list(instances(suite)["instance_hash"]), published(solver, suite)
    named = (replace(row, solver=solver, base_solver=solver) for row in rows if row.instance_hash in order)
    new = {row.instance_hash: as_published(row) for row in named}
    twins = [
        (row, old[key]) for key, row in new.items() if key in old and _repeats(row) and _repeats(old[key])
    ]
    if changed := sum(_outcome(row) != _outcome(twin) for row, twin in twins):
        print(f"{solver} on {suite}: {changed} of {len(twins)} runs have changed", file=sys.stderr)
        old = {}
    kept = [
        max(
            (table[key] for table in (new, old) if key in table),
            key=lambda row: (_repeats(row), is_timed(row)),
        )
        for key in order
        if key in new or key in old
    ]
    if new:
        write_figures(kept, solver_table(baselines.FIGURES / suite, solver))


def is_timed(row: Row) -> bool:
    return row.metrics.get("seconds") is not None


def solver_table(folder: Path, solver: str) -> Path:
    return folder / f"{solver}{SUFFIX}"


def write_figures(rows: Sequence[Row], path: Path) -> None:
    write_whole(gzip.compress(format_table([as_published(row) for row in rows]), mtime=0), path)


def as_published(row: Row) -> Row:
    """Without its files, and without times that could not be set against the other published ones."""
    keeps_times = is_timed(row) and (row.cpu, row.jobs) == (TIMED_ON, 1)
    times = {name: row.metrics.get(name) if keeps_times else None for name in _CLOCK_TIMES}
    return replace(
        row,
        metrics=row.metrics and row.metrics | {name: x and float(f"{x:.4g}") for name, x in times.items()},
        cpu_seconds=row.cpu_seconds and round(row.cpu_seconds, 2),
        peak_memory_mb=row.peak_memory_mb and round(row.peak_memory_mb),
        machine=PUBLISHED,
        jobs=1 if keeps_times else None,
        pace=None,
        trace="",
        log="",
        instance_file="",
        key="",
    )


def _repeats(row: Row) -> bool:
    """A run that failed, or that the clock cut short, says nothing about whether its solver has changed."""
    return row.status == "ok" and not row.clock_stops


def _outcome(row: Row) -> list[object]:
    return [row.metrics.get(name) for name in _OUTCOME]
