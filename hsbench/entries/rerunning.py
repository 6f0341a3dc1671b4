"""Runs an entry's solver again: on its suite, and on instances that did not exist when it was written."""

import secrets
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from msgspec.structs import asdict

from hsbench.analysis.ranking.differences import differences
from hsbench.entries.files import MANIFEST, RERUN, Gap, Manifest, Rerun, read_sealed, write_sealed
from hsbench.entries.verifying import Entry, verify
from hsbench.harness.experiments.experiment import Progress, run
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.suites.names import fresh_instances

BASELINE = "fifo"  # fresh instances are a little easier or harder, which a cheap solver shows


def new_seed() -> int:
    return secrets.randbelow(10**9)


def rerun(
    folder: FilePath,
    solver: FilePath,
    *,
    seed: int | None = None,
    out: FilePath = "runs/rerun",
    jobs: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> Entry:
    """Run an entry's solver on its suite and on fresh instances, and record the outcome in the entry.

    This runs the entrant's code with your rights, under the entry's limits. Read it first.

    Args:
        folder: A folder that `submit` wrote.
        solver: The solver, got from the entry's `source`, as for `run`.
        seed: Chooses the fresh instances. By default it is drawn now, so that nobody can have seen them.
        out: The folder for the runs. With the same `seed`, they resume.
        jobs: Runs at a time.
        progress: As for `run`.

    Returns:
        The entry, whose `status` is now `rerun` or `worse when rerun`.

    Raises:
        InputError: If the entry is refused, its suite is not generated, or a run fails. The entry then
            stays as it was.
    """
    entry = verify(folder)
    manifest = read_sealed(entry.folder / MANIFEST, Manifest)
    seed = new_seed() if seed is None else seed
    targets: list[str | Instance] = [entry.suite, *fresh_instances(entry.suite, seed=seed)]

    def play(player: FilePath, place: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
        runs = run(targets, player, out=place, jobs=jobs, progress=progress, **asdict(manifest.limits))
        if len(failed := runs[runs["status"] != "ok"]):
            example = f"{failed['instance'].iloc[0]}: {failed['reason'].iloc[0]}"
            raise InputError(
                f"{len(failed)} runs failed, so nothing is recorded. The first is on {example}", place
            )
        known = runs["instance_hash"].isin(entry.runs["instance_hash"])
        return runs[known], runs[~known]

    again, fresh = play(solver, Path(out, "solver"))
    baseline, fresh_baseline = play(BASELINE, Path(out, "baseline"))
    found = Rerun(
        entry_seal=manifest.seal,
        fresh_seed=seed,
        repeated=len(again.merge(entry.runs, on=["instance_hash", "cost"])),
        again=_gap(again, entry.runs),
        on_suite=_gap(entry.runs, baseline),
        on_fresh=_gap(fresh, fresh_baseline),
        baseline=BASELINE,
    )
    write_sealed(found, entry.folder / RERUN)
    return verify(folder)


def _gap(own: pd.DataFrame, other: pd.DataFrame) -> Gap:
    both = pd.concat([own.assign(solver="own"), other.assign(solver="other")], ignore_index=True)
    cost = differences(both, against="other").set_index("metric").loc["cost"]
    return Gap(*(round(float(figure), 3) for figure in cost[["estimate", "low", "high"]].to_numpy()))
