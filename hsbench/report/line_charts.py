"""Charts with one line for each solver."""

import altair as alt
import numpy as np
import pandas as pd

from hsbench.report.canvas import TIME_LABELS, WIDTH, Chart, Painter, decades, height_for, shortened

_MARKERS = 5  # on each line


def profile_chart(profile: pd.DataFrame, painter: Painter, what: str) -> Chart:
    largest = profile["x"].max()
    ticks = decades(profile["x"]) if largest > 50 else [1, 1.2, 1.5, 2, 3, 5, 10, 20, 50]
    axis = alt.Axis(values=[tick for tick in ticks if tick <= largest], format=",~f", labelOverlap=True)
    x = alt.X("x:Q", title="Factor over the best solver (log)", axis=axis).scale(
        type="log", domain=[1, largest]
    )
    y = alt.Y("y:Q", title="Instances within that factor (%)").scale(domain=[0, 100])
    chart = _lines(profile, painter, x, y, profile["y"] / 100, "step-after")
    return chart.properties(title=f"Performance profile: {what}")


def loss_chart(curves: pd.DataFrame, painter: Painter) -> Chart:
    top = 1.03 * curves["y"].max() or 1
    x = alt.X("x:Q", title="Steps of the run so far (%)").scale(domain=[0, 100])
    y = alt.Y("y:Q", title="Lost so far (% of all requested)").scale(domain=[0, top], nice=False)
    return _lines(curves, painter, x, y, curves["y"] / top).properties(title="Loss over time")


def scenario_loss_chart(curves: pd.DataFrame, painter: Painter) -> Chart:
    """`curves` has a scenario column. The key is a panel of its own."""
    x, y = alt.X("x:Q", title="Steps so far (%)").axis(tickCount=4), alt.Y("y:Q", title="Lost so far (%)")
    panels = [
        painter.chart(rows[["solver", "x", "y"]])
        .mark_line(strokeWidth=1.4)
        .encode(x, y, painter.dashes())
        .properties(width=220, height=140, title=alt.Title(shortened(str(name)), fontSize=12, frame="group"))
        for name, rows in curves.groupby("scenario")
    ]
    solvers = curves[["solver"]].drop_duplicates()
    row = alt.Y("solver:N", title=None).axis(orient="right", ticks=False, domain=False, labelLimit=0)
    key = (
        painter.chart(solvers)
        .mark_rule(strokeWidth=2)
        .encode(row, painter.dashes(), x=alt.value(0), x2=alt.value(36))
    )
    grid = alt.concat(*panels, columns=3)
    return alt.hconcat(grid, key.properties(width=40), title="Loss over time, per scenario")


def scaling_chart(timings: pd.DataFrame) -> Chart:
    """Step time against clinic size, from columns solver, layout, workplaces and step_median (seconds)."""
    timings = timings[timings["step_median"] > 0]
    painter, ticks = Painter(timings["solver"]), decades(timings["step_median"])
    sizes = sorted(map(int, set(timings["workplaces"])))
    x = alt.X("x:Q", title="Workplaces (log)").scale(type="log", domain=[sizes[0], sizes[-1]], nice=False)
    y = alt.Y("y:Q", title="Median step (log)").scale(type="log", domain=[ticks[0], ticks[-1]])
    x, y = x.axis(values=sizes, format=",d"), y.axis(values=ticks, labelExpr=TIME_LABELS)
    panels = []
    for layout, rows in timings.groupby("layout", sort=False):
        lines = rows.rename(columns={"workplaces": "x", "step_median": "y"})[["solver", "x", "y"]]
        heights = np.log(lines["y"] / ticks[0]) / np.log(ticks[-1] / ticks[0])
        across = np.log(lines["x"] / sizes[0]) / (np.log(sizes[-1] / sizes[0]) or 1)
        chart = _lines(lines.assign(from_x=WIDTH * across), painter, x, y, heights, mark_all=True)
        panels.append(chart.properties(title=f"Step time against clinic size: {shortened(str(layout))}"))
    return alt.vconcat(*panels, spacing=30)


def _lines(
    lines: pd.DataFrame,
    painter: Painter,
    x: alt.X,
    y: alt.Y,
    heights: "pd.Series[float]",
    interpolate: str = "linear",
    mark_all: bool = False,
) -> Chart:
    """`heights` places each point between the bottom (0) and the top (1), for the labels."""
    height = height_for(lines["solver"].nunique())
    lines = lines.assign(from_y=height * (1 - heights)).sort_values("x")
    by_solver = lines.groupby("solver")
    # Of lines that end level, the one that is higher on the whole is named first.
    ends = by_solver.last().loc[by_solver["from_y"].mean().sort_values().index].reset_index()
    ends = ends.assign(from_x=ends.get("from_x", WIDTH))[["solver", "from_x", "from_y"]]
    # Each solver's markers have their own phase, so that they show where lines coincide.
    gap = 1 if mark_all else max(1, int(by_solver.size().max()) // _MARKERS)
    marked = (by_solver.cumcount() + by_solver.ngroup()) % gap == 0
    lines = lines[["solver", "x", "y"]]
    drawn = (
        painter.chart(lines)
        .mark_line(strokeWidth=1.8, interpolate=interpolate)
        .encode(x, y, painter.dashes())
    )
    markers = painter.points(lines[marked], 45).encode(x, y)
    return alt.layer(drawn, markers, *painter.margin_labels(ends, height)).properties(
        width=WIDTH, height=height
    )
