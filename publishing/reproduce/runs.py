"""Chooses the runs to make, makes them, and publishes them."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import hsbench
from hsbench.harness.storage.results import TABLE, read_table
from hsbench.report.progress import show_progress
from hsbench.suites.stored import short_name
from publishing.reproduce.roster import roster
from publishing.reproduce.tables import instances, is_timed, published, update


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

    def is_in(self, parts: Sequence[str]) -> bool:
        scenarios = (
            f"{self.suite}/{name}" for name in (self.scenario, short_name(self.scenario, self.suite))
        )
        return not {self.suite, *scenarios, self.target}.isdisjoint(parts)


def members(suite: str) -> Iterator[Member]:
    for scenario, own in instances(suite).groupby("scenario", sort=False):
        for turn, each in enumerate(own.itertuples()):
            yield Member(suite, scenario, each.instance, each.instance_hash, turn)


def to_run(solver: str, suite: str, chosen: list[Member], missing: bool) -> list[Member]:
    """Those that are published, or with `missing` those that are not, or have no times."""
    rows, own = published(solver, suite), [each for each in chosen if each.suite == suite]
    if not missing:
        return [each for each in own if each.hash in rows]
    return [each for each in own if each.hash not in rows or not is_timed(rows[each.hash])]


def run_solver(solver: str, suite: str, chosen: list[Member], work: Path, jobs: int) -> int:
    """Returns the number of failed runs. What has ended is published even after an interruption."""
    print(f"{solver} on {suite}", file=sys.stderr, flush=True)
    folder = work / suite / solver
    (folder / TABLE).unlink(missing_ok=True)  # it may list the runs of earlier code; the records stay
    try:
        with show_progress() as progress:
            targets = [each.target for each in chosen]
            runs = hsbench.run(targets, roster(suite)[solver], out=folder, progress=progress, jobs=jobs)
    finally:
        if (folder / TABLE).exists():
            update(solver, suite, read_table(folder))
    return int((runs["status"] != "ok").sum())
