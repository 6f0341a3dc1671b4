"""Runs an entry's solver again: on its suite, and on instances that did not exist when it was written."""

import secrets
from collections.abc import Callable
from itertools import product
from os import fspath
from pathlib import Path

import pandas as pd
from msgspec.structs import asdict

from hsbench.analysis.ranking.differences import differences
from hsbench.entries.files import CLAIMED, MANIFEST, RERUN, Gap, Manifest, Rerun, read_sealed, write_sealed
from hsbench.entries.verifying import Entry, verify
from hsbench.harness.experiments.experiment import Progress, run
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.solver.spec import SolverSpec, is_tuned_file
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
        solver: The solver, got from the entry's `source`, as for `run`. It is given the entry's parameters.
        seed: Chooses the fresh instances. By default it is drawn now, so that nobody can have seen them.
        out: The folder for the runs. With the same `seed`, they resume.
        jobs: Runs at a time.
        progress: As for `run`.

    Returns:
        The entry, whose `status` is now `rerun` or `worse when rerun`.

    Raises:
        InputError: If the entry is refused, its suite is not generated, a run fails, or the solver does
            not repeat the entry's figures on every instance. The entry then stays as it was.
    """
    entry = verify(folder)
    manifest = read_sealed(entry.folder / MANIFEST, Manifest)
    seed = new_seed() if seed is None else seed
    fresh, limits = fresh_instances(entry.suite, seed=seed), asdict(manifest.limits)
    if not is_tuned_file(entered := fspath(solver)):  # which has its own parameters
        entered = SolverSpec.parse(entered).with_parameters(manifest.parameters).text()

    def play(player: str, targets: str | list[Instance], place: str) -> pd.DataFrame:
        runs = run(targets, player, out=Path(out, place), jobs=jobs, progress=progress, **limits)
        for failed in runs[runs["status"] != "ok"].itertuples():
            cause = f"the run failed, so nothing is recorded: {failed.reason}"
            raise InputError(cause, Path(out, place), str(failed.instance))
        return runs

    _check_repeats(play(entered, entry.suite, "solver"), entry, entered)
    found = Rerun(
        entry_seal=manifest.seal,
        fresh_seed=seed,
        repeated=len(entry.runs),
        again=Gap(0.0, 0.0, 0.0),
        on_suite=_gap(entry.runs, play(BASELINE, entry.suite, "baseline")),
        on_fresh=_gap(play(entered, fresh, "solver-fresh"), play(BASELINE, fresh, "baseline-fresh")),
        baseline=BASELINE,
    )
    write_sealed(found, entry.folder / RERUN)
    return verify(folder)


def _check_repeats(again: pd.DataFrame, entry: Entry, solver: str) -> None:
    """Another solver's results on fresh instances would say nothing about the entry, good or bad."""
    stated, found = (each.set_index("instance_hash") for each in (entry.runs, again))
    for key, name in product(stated.index, CLAIMED):
        if (before := stated.loc[key, name]) != (now := found.loc[key, name]):
            cause = f"{solver} does not repeat the entry, so nothing is recorded: {name} {now}, not {before}"
            raise InputError(cause, entry.folder, str(stated.loc[key, "instance"]))


def _gap(own: pd.DataFrame, other: pd.DataFrame) -> Gap:
    both = pd.concat([own.assign(solver="own"), other.assign(solver="other")], ignore_index=True)
    cost = differences(both, against="other").set_index("metric").loc["cost"]
    return Gap(*(round(float(figure), 3) for figure in cost[["estimate", "low", "high"]].to_numpy()))
