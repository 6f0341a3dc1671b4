"""The curves of a sweep, as a chart and as a table."""

import re
from math import inf, nan
from pathlib import Path
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.grid import ALL_SCENARIOS, Runs, as_frame
from hsbench.analysis.ranking.marks import joined_marks
from hsbench.analysis.ranking.sweeps import curve_points, value_text
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.report.axes import SHORTEST_TIME, Axis
from hsbench.report.canvas import Painter
from hsbench.report.formats import Cell, Table
from hsbench.report.line_charts import Lines, line_charts
from hsbench.report.paper import Width, points
from hsbench.report.rendering import Chart, as_svgs, save_pages
from hsbench.report.tables import label_of, solver_cell, table_of, with_interval


def curve(
    runs: Runs,
    x: str,
    y: str = "cost",
    *,
    out: FilePath | None = None,
    per_scenario: bool = False,
    against: str | None = None,
    width: Width = "page",
) -> pd.DataFrame:
    """Follow a metric as something that an experiment varied changes, with one line for each solver.

    Args:
        runs: A result folder, or a frame of runs as from `load_results`.
        x: A column of the runs, such as `time_limit`, or a parameter of the generator or of a solver.
        y: A metric, a solver's counter, or a metric of your own.
        out: A `.svg`, `.pdf` or `.png` file to draw the chart in. Panels that do not fit one page go on in
            `NAME-2`, `NAME-3` and so on.
        per_scenario: Whether each scenario gets a panel of its own.
        against: A solver. Each other's paired difference from it is then given, as by `differences`.
        width: `column`, `page` or a number of points: the room for the chart in a paper.

    Returns:
        A row for each scenario, solver and value of `x`, with `y` and its 95% interval over instances in
        `y_low` and `y_high`. Where `complete` is false, they cover only the solver's finished runs.

    Raises:
        InputError: If a name is unknown, or the chart cannot be drawn or written.
    """
    room = points(width)
    if out is not None and Path(out).suffix not in (".svg", ".pdf", ".png"):
        raise InputError("a chart's file name must end in .svg, .pdf or .png", out)
    found = curve_points(as_frame(runs), x, [y], per_scenario, against)
    if out is not None:
        if not (charts := curve_charts(found, x, y, width, against)):
            raise InputError(f"no run has a value of {y!r}, so there is nothing to draw")
        save_pages(as_svgs(charts), Path(out), room)
    return found


def curve_charts(
    found: pd.DataFrame, x: str, y: str, width: Width, against: str | None = None
) -> list[Chart]:
    known = found.dropna(subset=y)
    figures = known[[y, f"{y}_low", f"{y}_high"]].set_axis(["y", "low", "high"], axis=1).astype(float)
    figures = figures.replace([inf, -inf], nan)
    name = _name(y, against)
    if y == "seconds":
        figures = figures.clip(lower=SHORTEST_TIME)
    positions, across = _across(known[x], x)
    frame = figures.assign(solver=known["solver"], x=positions)
    panels = []
    for scenario, rows in frame.groupby(known["scenario"]):
        heights = rows[["y", "low", "high"]]
        if y == "seconds":
            up = Axis(heights, name, log=True) if against else Axis.of_time(heights, name)
        else:
            up = Axis.fitting(heights, name)
        panels.append(Lines(str(scenario).removeprefix(ALL_SCENARIOS).lstrip(":"), rows, across, up))
    marks = {str(solver): joined_marks(rows) for solver, rows in known.groupby("solver")["marks"]}
    order = list(frame.groupby("solver")["y"].mean().sort_values(kind="stable").index)
    return line_charts(panels, Painter(marks, width), order, f"{name} against {x}") if panels else []


def curve_name(x: str, y: str) -> str:
    """For a file."""
    return re.sub(r"[^\w-]+", "-", f"curve-{y}-by-{x}")[:100]


def _name(y: str, against: str | None) -> str:
    header = label_of(y).header
    return header if against is None else f"{header} {'over' if y == 'seconds' else 'minus'} {against}'s"


def _across(values: "pd.Series[Any]", x: str) -> tuple["pd.Series[Any]", Axis]:
    distinct = list(values.unique())
    if any(isinstance(each, str) or pd.api.types.is_bool(each) for each in distinct):
        return values.map(distinct.index), Axis.of_names([value_text(each) for each in distinct], x)
    numbers = values.astype(float)
    least = numbers[numbers > 0].min()
    spread = len(distinct) > 2 and numbers.min() >= 0 and numbers.max() >= 20 * least
    has_zero = not numbers.min()
    return numbers, Axis(numbers, x, log=spread and not has_zero, knee=least if spread and has_zero else 0)


def curve_table(found: pd.DataFrame, x: str, y: str, against: str | None = None) -> Table:
    columns = {
        "Solver": solver_cell,
        x: lambda row: Cell(value_text(getattr(row, x))),
        label_of(y).header: with_interval(y, label_of(y).spec),
    }
    notes = ["Brackets hold 95% intervals over instances."]
    return table_of(f"{_name(y, against)} against {x}", found, columns, notes, x)
