"""Charts with one line for each solver. Each function returns as many as it needs pages."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import pandas as pd

from hsbench.analysis.ranking.move_price import MovePrices
from hsbench.report.axes import Axis
from hsbench.report.canvas import AXIS, LINE, SPACING, Painter, heading, layer, unscaled
from hsbench.report.rendering import Chart

MOST_LINES = 7  # that a reader can tell apart in one panel
_MARKERS = 5  # on each line


class Lines(NamedTuple):
    """One panel. `points` has solver, x and y; low and high, or left and right, give each point a bar."""

    title: str
    points: pd.DataFrame
    x: Axis
    y: Axis
    interpolate: str = "linear"
    behind: pd.DataFrame | None = None  # the other solvers' points, in grey


def line_charts(panels: Sequence[Lines], painter: Painter, order: Sequence[str], title: str) -> list[Chart]:
    """A crowded panel becomes several, each picking out a few solvers that are neighbours in `order`."""
    panels = [part for panel in panels for part in _uncrowded(panel, order)]
    shown = [_solvers(panel, order) for panel in panels]
    if len(panels) == 1:
        return painter.sheets([single_chart(panels[0], painter, shown[0])], 1, 340, title)
    across = 1 if painter.narrow else 2
    width, height = (painter.width + SPACING) / across - SPACING - AXIS - 6, 160
    drawn = [_panel(x, painter, own, width, height, key=True) for x, own in zip(panels, shown, strict=True)]
    tallest = height + AXIS + LINE * (1 + max(painter.key_shape(solvers, width)[0] for solvers in shown))
    return painter.sheets(drawn, across, tallest, title)


def single_chart(panel: Lines, painter: Painter, solvers: Sequence[str]) -> Chart:
    """Across the whole width, with the names in the margin or, where that is too narrow, in a key below."""
    width = painter.width - AXIS - (6 if painter.narrow else painter.margin(solvers))
    height = max(210 if painter.narrow else 270, (LINE + 4) * len(solvers))
    return _panel(panel, painter, solvers, width, height, key=painter.narrow)


def profile_charts(profile: pd.DataFrame, painter: Painter, order: Sequence[str], what: str) -> list[Chart]:
    x = Axis(profile["x"], "Factor over the best solver", log=True, margin=0)
    panel = Lines("", profile, x, Axis([0, 100], "Instances within it (%)", margin=0.02), "step-after")
    return line_charts([panel], painter, order, f"Performance profile: {what}")


def loss_charts(curves: pd.DataFrame, painter: Painter, order: Sequence[str]) -> list[Chart]:
    x = Axis([0, 100], "Steps of the run so far (%)", margin=0)
    y = Axis([0, curves["y"].max()], "Lost (% of all requested)", margin=0.02)
    return line_charts([Lines("", curves, x, y)], painter, order, "Loss over time")


def move_price_chart(prices: MovePrices, painter: Painter) -> Chart:
    """The user's solvers, those that are cheapest somewhere and the nearest, under a strip of who is."""
    least = prices.costs.min(axis=1)
    excess = prices.costs.sub(least, axis=0)
    needed = {*(part.solvers[0] for part in prices.ranges), *painter.emphasised}
    solvers = sorted(excess.columns, key=lambda each: (each not in needed, excess[each].min()))
    solvers = solvers[: max(MOST_LINES, len(needed))]
    points = excess.reset_index(names="x").melt("x", var_name="solver", value_name="y")
    unit = "in % of a lost appointment's" if prices.relative else "up to that of a lost appointment"
    x = Axis([0, prices.dearest], f"Price of a move, {unit}", knee=1, margin=0)
    y = Axis(
        [0, 1, points["y"].max()], "Cost above the cheapest", knee=1 + 9 * (least.min() > 1000), margin=0.02
    )
    chosen = points["solver"].isin(solvers)
    chart = single_chart(Lines("", points[chosen], x, y, behind=points[~chosen]), painter, solvers)
    chart["layer"] += _strip(prices, painter, x, chart["width"])
    return chart | {"title": "The cheapest solver, by the price of a move"}


def _strip(prices: MovePrices, painter: Painter, x: Axis, width: float) -> list[Chart]:
    rows = []
    for part in prices.ranges:
        left, right, solver = width * x.share(part.first), width * x.share(part.last), part.solvers[0]
        name = painter.labels[solver] + (f" +{len(part.solvers) - 1}" if part.solvers[1:] else "")
        fits = painter.label_width([solver]) + 18 * bool(part.solvers[1:]) < right - left
        rows.append((solver, left, right, (left + right) / 2, name * bool(fits)))
    ranges = pd.DataFrame(rows, columns=["solver", "left", "right", "middle", "name"])
    middle, level = unscaled("middle"), {"value": -9}
    return [
        painter.rules(ranges, 7, x=unscaled("left"), x2="right", y=level),
        painter.points(ranges, 80, x=middle, y=level),
        layer(ranges, {"type": "text"}, x=middle, y={"value": -22}, text={"field": "name"}),
    ]


def _solvers(panel: Lines, order: Sequence[str]) -> list[str]:
    return sorted(panel.points["solver"].unique(), key=order.index)


def _uncrowded(panel: Lines, order: Sequence[str]) -> list[Lines]:
    solvers = _solvers(panel, order)
    count = ceil(len(solvers) / MOST_LINES)
    if count < 2:
        return [panel]
    size = ceil(len(solvers) / (count + count % 2))
    picks = [
        panel.points["solver"].isin(solvers[first : first + size]) for first in range(0, len(solvers), size)
    ]
    return [panel._replace(points=panel.points[pick], behind=panel.points[~pick]) for pick in picks]


def _panel(
    panel: Lines, painter: Painter, solvers: Sequence[str], width: float, height: float, key: bool
) -> Chart:
    x, y = panel.x.x("x", width), panel.y.y("y", height)
    points = panel.points.dropna(subset="y").sort_values("x")
    lines, layers = points[["solver", "x", "y"]], []
    line = {"type": "line", "interpolate": panel.interpolate}
    if panel.behind is not None and len(panel.behind):
        others = panel.behind[["x", "y"]].assign(line=pd.factorize(panel.behind["solver"])[0]).dropna()
        heights = others.groupby("line")["y"]
        others = others[heights.diff().ne(0) | heights.diff(-1).ne(0)]  # a level stretch needs only its ends
        grey = {**line, "color": "#d8d8d8", "strokeWidth": 0.8, "aria": False}
        layers.append(layer(others, grey, x=x, y=y, detail={"field": "line"}))
    if "left" in points:  # one point for each solver, and so no line
        layers.append(
            painter.rules(points.dropna(subset="left"), 3, 0.35, x=x | {"field": "left"}, x2="right", y=y)
        )
    else:
        layers.append(painter.lines(lines, line, x=x, y=y))
    if "low" in points:
        layers.append(painter.rules(points.dropna(subset="low"), 3, 0.35, x=x, y="low", y2="high"))
    elif len(lines):
        # Each solver's markers have their own phase, so that they show where lines coincide.
        by_solver = lines.groupby("solver")
        gap = max(1, int(by_solver.size().max()) // _MARKERS)
        lines = lines[(by_solver.cumcount() + by_solver.ngroup()) % gap == 0]
    if key:
        layers += painter.key(solvers, width, height + 34 + LINE * len(x["title"]))
    else:
        # Of lines that end level, the one that is higher on the whole is named first.
        higher_first = points.groupby("solver")["y"].mean().sort_values(ascending=False).index
        last = points.groupby("solver").last().loc[higher_first]
        ends = {"from_x": width * panel.x.share(last["x"]), "from_y": height * (1 - panel.y.share(last["y"]))}
        layers += painter.margin_labels(pd.DataFrame(ends).reset_index(), width, height)
    layers.append(painter.points(lines, 80 if "left" in points else 40, x=x, y=y))
    return {"layer": layers, "width": width, "height": height, "title": heading(panel.title, width)}
