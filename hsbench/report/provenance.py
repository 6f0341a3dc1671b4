"""Tables of where runs come from, and of those that went wrong."""

import json
from collections.abc import Iterable

import pandas as pd

from hsbench.analysis.ranking.sweeps import value_text
from hsbench.report.formats import Cell, Table, first_few

_FACTS = {
    "commit": "Commit",
    "solver_commit": "Solver's commit",
    "cpu": "Processor",
    "machine": "Machine",
    "jobs": "Runs at a time",
    "threads": "Threads per run",
    "time_limit": "Time limit per step (s)",
    "patience": "Patience",
    "memory_limit": "Memory limit (MB)",
    "seed": "Seeds",
    "scenario": "Scenarios",
}
_MOST_VALUES = 24
_MOST_FAILURES = 200


def provenance_table(grid: pd.DataFrame) -> Table:
    facts = {title: _distinct(grid[column].dropna()) for column, title in _FACTS.items() if column in grid}
    versions = pd.DataFrame([json.loads(each) for each in grid["versions"].dropna().unique()])
    facts |= {f"Version of {name}": _distinct(versions[name].dropna()) for name in sorted(versions.columns)}
    frame = pd.DataFrame([fact for fact in facts.items() if fact[1]], columns=["fact", "value"])
    return _of_text("Provenance", frame, frame, [])


def failures_table(grid: pd.DataFrame) -> Table:
    frame = grid.loc[~grid["ok"], ["solver", "instance", "seed", "status", "failed_step", "reason"]]
    more = len(frame) - _MOST_FAILURES
    notes = [f"And {more:,} more, which the CSV export lists."] if more > 0 else []
    return _of_text("Failed and missing runs", frame.head(_MOST_FAILURES), frame, notes)


def _distinct(values: Iterable[str | float]) -> str:
    return first_few([value_text(each) for each in sorted(set(values)) if each != ""], _MOST_VALUES)


def _of_text(title: str, shown: pd.DataFrame, data: pd.DataFrame, notes: list[str]) -> Table:
    headers = [name.replace("_", " ").capitalize() for name in shown.columns]
    rows = [[Cell(value_text(value)) for value in row] for row in shown.itertuples(index=False)]
    return Table(title, headers, rows, data, tuple(headers), notes)
