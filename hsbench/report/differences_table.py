"""Paired differences as tables for people."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.marks import joined_marks
from hsbench.analysis.ranking.statistics import SIGNIFICANCE
from hsbench.report.formats import ABSENT, Cell, Table, number, p_value
from hsbench.report.tables import Columns, label_of, records, table_of
from hsbench.report.verdict import method_note

_SPECS = {"cost": "+,.1f", "late_days": "+,.1f", "ref_pct": "+.2f", "moves": "+.2f", "ru_pct": "+.2f"}


def difference(row: Any) -> Cell:
    return number(row.estimate, _SPECS.get(row.metric, ""), row.low, row.high)


def differences_table(frame: pd.DataFrame) -> Table:
    columns: Columns = {
        "Metric": lambda row: Cell(_header(row.metric)),
        "Solver": lambda row: Cell(row.solver, marks=row.solver_marks),
        "Against": _against,
        "Difference": difference,
        "W/T/L": _record,
        "p (Holm)": lambda row: p_value(row.p_holm),
    }
    if frame["unfinished"].any():
        columns["Unfinished"] = lambda row: number(row.unfinished, "d")
    return table_of("Paired differences", frame, columns, _notes(frame, "The solver"), "Metric", "Against")


def mine_table(frame: pd.DataFrame) -> Table:
    """One row for each rival, from `differences(mine=...)`. The first metric gets its counts and its p."""
    first, *others = frame["metric"].unique()
    found = {(row.scenario, row.against, row.metric): row for row in records(frame)}

    def cell(metric: str, row: Any) -> Cell:
        test = found.get((row.scenario, row.against, metric))
        return Cell(ABSENT) if test is None else difference(test)._replace(best=test.p_holm < SIGNIFICANCE)

    # The details name their metric, since a narrow table is split and may set them beside another.
    columns: Columns = {
        "Against": _against,
        _header(first): partial(cell, first),
        f"{_header(first)} W/T/L": _record,
        f"{_header(first)} p (Holm)": lambda row: p_value(row.p_holm),
        **{_header(metric): partial(cell, metric) for metric in others},
    }
    rivals = frame[frame["metric"] == first].sort_values(["scenario", "estimate"], ascending=[True, False])
    mine = Cell(frame["solver"].iloc[0], marks=joined_marks(frame["solver_marks"]))
    notes = ["Significant differences are bold.", *_notes(frame, str(mine))]
    return replace(table_of(f"{mine} against the rest", rivals, columns, notes, "Against"), data=frame)


def _header(metric: str) -> str:
    return "Time ratio" if metric == "seconds" else label_of(metric).header


def _against(row: Any) -> Cell:
    return Cell(row.against, marks=row.against_marks)


def _record(row: Any) -> Cell:
    return Cell(f"{row.wins}/{row.ties}/{row.losses}", value=row.wins - row.losses)


def _notes(frame: pd.DataFrame, solver: str) -> list[str]:
    if frame.empty:
        return []
    unfinished = "An instance with a failed or missing run counts as lost, and is left out of the figures."
    return [
        f"{solver} minus the other (time: divided by it), in the figures of the leaderboard.",
        "Brackets hold the 95% interval of each pair alone, before any correction.",
        "W/T/L counts the instances won, tied and lost.",
        method_note(frame["comparisons"].iloc[0], frame["instances"]),
        *[unfinished] * int(frame["unfinished"].any()),
        *frame.attrs.get("notes", ()),
    ]
