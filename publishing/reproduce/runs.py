"""Runs the bundled solvers, and brings the figures in the package up to date."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec
import pandas as pd

import hsbench
from hsbench.analysis.published.baselines import INSTANCES, solver_table, write_figures
from hsbench.harness.experiments.plan import instance_hash
from hsbench.harness.storage.results import TABLE, Row, read_table
from hsbench.report.progress import show_progress

SUITES = ("thesis", "radiotherapy", "disruptions", "pathways", "outpatients", "thesis-batch")
_OUTCOME = ("cost", "lost", "moves", "busy_slots", "span_slots", "wait_slots")


class Member(NamedTuple):
    """An instance of a suite, the `turn`-th in its scenario."""

    suite: str
    scenario: str
    name: str
    hash: str
    turn: int

    @property
    def target(self) -> str:
        return f"{self.suite}/{self.name}"

    def is_in(self, parts: tuple[str, ...] | list[str]) -> bool:
        return not {self.suite, f"{self.suite}/{self.scenario}", self.target}.isdisjoint(parts)


def outcome(row: Row) -> tuple[object, ...]:
    return row.status, *(row.metrics.get(name) for name in _OUTCOME)


def list_instances(suite: str, figures: Path) -> None:
    listed = [
        (each.name, each.meta["scenario"], instance_hash(msgspec.json.encode(each)))
        for each in hsbench.load_suite(suite)
    ]
    INSTANCES.write(pd.DataFrame(listed, columns=list(INSTANCES.types)), figures / suite)


def members(suite: str, figures: Path) -> Iterator[Member]:
    if INSTANCES.read(figures / suite) is None:
        list_instances(suite, figures)
    for scenario, own in INSTANCES.read(figures / suite).groupby("scenario", sort=False):
        for turn, each in enumerate(own.itertuples()):
            yield Member(suite, scenario, each.instance, each.instance_hash, turn)


def published(solver: str, suite: str, figures: Path) -> dict[str, Row]:
    path = solver_table(figures / suite, solver)
    return {row.instance_hash: row for row in read_table(path)} if path.exists() else {}


def run_solver(solver: str, chosen: list[Member], work: Path, figures: Path, **options: object) -> int:
    """Returns the number of failed runs. What has ended is published even after an interruption."""
    folder = work / solver
    (folder / TABLE).unlink(missing_ok=True)  # it may list the runs of earlier code; the records stay
    try:
        with show_progress() as progress:
            targets = [each.target for each in chosen]
            runs = hsbench.run(targets, solver, out=folder, progress=progress, **options)
    finally:
        if (folder / TABLE).exists():
            for suite in dict.fromkeys(each.suite for each in chosen):
                update(solver, suite, read_table(folder), figures)
    return int((runs["status"] != "ok").sum())


def update(solver: str, suite: str, rows: list[Row], figures: Path) -> None:
    """If a run disagrees with its published twin, the solver has changed and all its old figures go."""
    order = [each.hash for each in members(suite, figures)]
    old = published(solver, suite, figures)
    new = {row.instance_hash: row for row in rows if row.instance_hash in order}
    twins = Counter(outcome(row) == outcome(old[key]) for key, row in new.items() if key in old)
    if twins:
        print(f"{solver} on {suite}: {twins[True]} runs as published, {twins[False]} not", file=sys.stderr)
    kept = new if twins[False] else new | old  # equal figures stay as they are, byte for byte
    if kept.keys() - old.keys() or twins[False] or old.keys() - set(order):
        write_figures([kept[key] for key in order if key in kept], solver_table(figures / suite, solver))
