"""Paired differences as tables for people."""

from dataclasses import replace
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.statistics import SIGNIFICANCE
from hsbench.report.formats import ABSENT, Cell, Table, number
from hsbench.report.tables import Columns, label_of, mark_notes, records, solver_cell, table_of

_METRIC_NAMES = {
    "ranking": "Ranking, net wins",
    "ref_pct": "Ref%, points",
    "moves": "Moves per run",
    "late_days": "Late days per run",
    "ru_pct": "RU%, mean points",
    "seconds": "Time ratio",
}
_SHORT_NAMES = {"ranking": "Net wins", "seconds": "Time ratio"}
_SPECS = {"cost": "+,.1f", "late_days": "+,.1f", "ranking": "+.2f", "ref_pct": "+.2f", "moves": "+.2f"}
_TEST = "Wilcoxon's exact signed-rank test, with Holm's correction over the pairs of one metric and scenario"
_UNFINISHED = (
    "An instance with a failed or missing run is a loss in the counts and tests, and is left out of every "
    "difference but the ranking's."
)


def difference(row: Any) -> Cell:
    spec = "+.2f" if row.metric == "ru_pct" else _SPECS.get(row.metric, "")
    return number(row.estimate, spec, row.low, row.high)


def _record(row: Any) -> Cell:
    return Cell(f"{row.wins}/{row.ties}/{row.losses}", value=row.wins - row.losses)


def differences_table(frame: pd.DataFrame) -> Table:
    columns: Columns = {
        "Metric": lambda row: Cell(_METRIC_NAMES.get(row.metric, label_of(row.metric).header)),
        "Solver": lambda row: solver_cell(row.solver, partial=row.solver_partial_steps),
        "Against": lambda row: solver_cell(row.against, partial=row.against_partial_steps),
        "Difference": difference,
        "W/T/L": _record,
        "p (Holm)": lambda row: number(row.p_holm, ".2g"),
    }
    notes = [
        "Solver minus the other (time: divided by it), with 95% bootstrap intervals over instances.",
        "W/T/L counts the instances that the solver wins, ties and loses. The ranking here leaves time out.",
        f"p is from {_TEST}.",
        *frame.attrs.get("notes", ()),
    ]
    if frame["unfinished"].any():
        columns["Unfinished"] = lambda row: number(row.unfinished, "d")
        notes.append(_UNFINISHED)
    table = table_of("Paired differences", frame, columns, notes, "Metric", "Against")
    return replace(table, notes=[*notes, *mark_notes(table)])


def mine_table(frame: pd.DataFrame) -> Table:
    """One row for each rival, from `differences(mine=...)`. The first metric gets its counts and its p."""
    first = frame["metric"].iloc[0]
    found = {(row.scenario, row.against, row.metric): row for row in records(frame)}

    def cell(row: Any, metric: str) -> Cell:
        if (test := found.get((row.scenario, row.against, metric))) is None:
            return Cell(ABSENT)
        return difference(test)._replace(best=test.p_holm < SIGNIFICANCE)

    def header(metric: str) -> str:
        return _SHORT_NAMES.get(metric, label_of(metric).header)

    def columns_of(metric: str) -> Columns:
        return {header(metric): lambda row: cell(row, metric)}

    columns: Columns = {
        "Against": lambda row: solver_cell(row.against, partial=row.against_partial_steps),
        **columns_of(first),
        # Named in full, since a narrow table is split and may set them beside another metric.
        f"{header(first)} W/T/L": _record,
        f"{header(first)} p (Holm)": lambda row: number(row.p_holm, ".2g"),
    }
    for metric in frame.loc[frame["metric"] != "ranking", "metric"].unique():
        columns |= columns_of(metric)
    rivals = frame[frame["metric"] == first].sort_values(["scenario", "estimate"], ascending=[True, False])
    mine = solver_cell(frame["solver"].iloc[0], partial=frame["solver_partial_steps"].max())
    notes = [
        f"{mine} minus each rival (time: divided by it), with 95% bootstrap intervals over instances.",
        "W/T/L counts the instances won, tied and lost.",
        f"Bold differences are significant at {SIGNIFICANCE:.0%} by {_TEST}.",
        *([_UNFINISHED] if frame["unfinished"].any() else []),
        *frame.attrs.get("notes", ()),
    ]
    table = table_of(f"{mine} against the rest", rivals, columns, notes, "Against")
    marked = replace(table, rows=[*table.rows, [mine]])
    return replace(table, data=frame, notes=[*notes, *mark_notes(marked)])
