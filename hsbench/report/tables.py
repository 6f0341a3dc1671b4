"""What all tables for people share: the metrics' names, rows made from a frame, and the best values."""

from collections.abc import Callable
from math import nan
from types import SimpleNamespace
from typing import Any, NamedTuple

import pandas as pd

from hsbench.analysis.ranking.marks import mark_notes
from hsbench.report.formats import Cell, Table, number

Columns = dict[str, Callable[[Any], Cell]]


class Label(NamedTuple):
    header: str
    spec: str = ""  # as for `number`


LABELS = {
    "cost": Label("Cost", ",.1f"),
    "cost_regret": Label("Cost regret", ",.1f"),
    "ref_pct": Label("Ref%", ".2f"),
    "regret": Label("Regret", ".2f"),
    "size_pct": Label("Size%", ".1f"),
    "ru_pct": Label("RU%", ".1f"),
    "seconds": Label("Time"),
    "moves": Label("Moves", ",.1f"),
    "mean_wait": Label("Mean wait"),
    "late_days": Label("Late days", ",.1f"),
    "mean_late_days": Label("Mean late", ".2f"),
    "mean_wait_days": Label("Mean wait (days)", ".2f"),
    "min_service_level": Label("Lowest service", ".3f"),
    "min_on_time_share": Label("Lowest on time", ".3f"),
    "min_treatment_service_level": Label("Worst treatment", ".3f"),
    "short_notice_moves": Label("Short notice", ",.1f"),
    "overruns": Label("Overruns", ",.1f"),
    "no_shows": Label("No-shows", ",.1f"),
    "deferrals": Label("Deferrals", ",.1f"),
    "cost_charges": Label("Charges", ",.1f"),
}
_FIXED_HEADERS = ("#", "Solver", "Scenario", "Against", "Failed", "Missing")


def label_of(metric: str) -> Label:
    """A metric of the user's goes by its name, unless that is one of our headers."""
    taken = (*_FIXED_HEADERS, *(label.header for label in LABELS.values()))
    return LABELS.get(metric) or Label(f"{metric} (own)" if metric in taken else metric)


def solver_cell(row: Any) -> Cell:
    return Cell(row.solver, marks=row.marks)


def table_of(title: str, frame: pd.DataFrame, columns: Columns, notes: list[str], *names: str) -> Table:
    """A scenario column is added in front where the rows differ in it, and a note for each mark."""
    if "scenario" in frame and frame["scenario"].nunique() > 1:
        columns = {"Scenario": lambda row: Cell(row.scenario), **columns}
    rows = [[cell(row) for cell in columns.values()] for row in records(frame)]
    marks = frame.filter(["marks", "solver_marks", "against_marks"]).to_numpy().ravel()
    return Table(title, list(columns), rows, frame, ("Solver", "Scenario", *names), notes + mark_notes(marks))


def with_interval(name: str, spec: str) -> Callable[[Any], Cell]:
    """A column's value, with its interval where the rows have one."""
    ends = f"{name}_low", f"{name}_high"
    return lambda row: number(getattr(row, name), spec, *(getattr(row, end, nan) for end in ends))


def records(frame: pd.DataFrame) -> list[Any]:
    """Unlike `itertuples`, this keeps every column's name, whatever it is."""
    names = list(map(str, frame.columns))
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in frame.to_numpy(object)]


def best_marked(cells: list[Cell], may_win: list[bool], highest: bool) -> list[Cell]:
    """Values that read alike share the mark, and where all do nobody gets it."""
    rivals = [cell for cell, may in zip(cells, may_win, strict=True) if may and cell.value is not None]
    if len({cell.text for cell in rivals}) < 2:
        return cells
    best = (max if highest else min)(rivals, key=lambda cell: cell.value or 0)
    return [
        cell._replace(best=may and cell.text == best.text) for cell, may in zip(cells, may_win, strict=True)
    ]
