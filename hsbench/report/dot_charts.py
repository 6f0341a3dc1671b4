"""Charts with one point or one row for each solver. Each function returns as many as it needs pages."""

from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import pandas as pd

from hsbench.report.axes import SHORTEST_TIME, Axis
from hsbench.report.canvas import AXIS, LINE, SPACING, Painter, heading, shortened
from hsbench.report.leaderboard_table import anybody_loses
from hsbench.report.line_charts import Lines, single_chart
from hsbench.report.rendering import Chart
from hsbench.report.tables import label_of

_FIGURES = ["estimate", "low", "high"]
_KINDS = {"fit": "Fits without a move", "repair": "Needs repair", "loss": "Ends in loss"}


class Panel(NamedTuple):
    title: str
    figures: pd.DataFrame  # solver, estimate, low and high
    axis: Axis


def _paired_panel(title: str, metric: str, board: pd.DataFrame, gaps: pd.DataFrame | None) -> Panel:
    """Paired, given `differences(against=...)`: instances differ so much that they would hide the solvers."""
    name, spec = label_of(metric)
    figures = _estimates(board, metric)
    if gaps is not None:
        against = gaps["against"].iloc[0]
        name += f" minus {shortened(against)}'s {board.set_index('solver').loc[against, metric]:{spec}}"
        own = gaps.loc[gaps["metric"] == metric, ["solver", *_FIGURES]].replace([inf, -inf], nan)
        figures = pd.concat([own, pd.DataFrame([{"solver": against, "estimate": 0.0}])], ignore_index=True)
    return Panel(title, figures, Axis.fitting(figures[_FIGURES], name))


def harms(board: pd.DataFrame) -> dict[str, str]:
    """What moves are traded against, by metric. With due days, patients may be late instead of lost."""
    if board["mean_late_days"].isna().all():
        return {"ref_pct": "Rejections"}
    return {**({"ref_pct": "Rejections"} if anybody_loses(board) else {}), "late_days": "Lateness"}


def overview_charts(board: pd.DataFrame, painter: Painter, gaps: pd.DataFrame | None) -> list[Chart]:
    titles = {"cost": "Cost", **harms(board)}
    panels = [_paired_panel(titles[name], name, board, gaps) for name in titles]
    if board["size_pct"].gt(100).any():
        panels.append(_moves_panel(board))
    if board["times_comparable"].all() and board["seconds"].notna().any():
        times = _estimates(board, "seconds").set_index("solver").clip(lower=SHORTEST_TIME)
        panels.append(Panel("Efficiency", times.reset_index(), Axis.of_time(times, "Solver's time per run")))
    return _sheets(panels, painter, list(board["solver"]), 2, "")


def scenario_charts(costs: dict[str, pd.DataFrame], painter: Painter, order: list[str]) -> list[Chart]:
    panels = []
    for name, rows in costs.items():
        figures = _estimates(rows.reset_index(), "cost")
        low, high = figures[_FIGURES].min().min(), figures[_FIGURES].max().max()
        axis = Axis(figures[_FIGURES], "Cost", knee=100 * (high + 100 > 8 * (low + 100)))
        panels.append(Panel(shortened(name), figures, axis))
    return _sheets(panels, painter, order, 2 if len(panels) in (2, 4) else 3, "Cost per scenario")


def paired_charts(summary: pd.DataFrame, painter: Painter) -> list[Chart]:
    order = list(dict.fromkeys(summary["solver"][::-1]))[::-1]  # that of the hardest steps
    axis = Axis([0, 100], "At the proven optimum (%)")
    panels = [
        Panel(f"{title} ({rows['proven'].max():,})", _estimates(rows, "optimal_pct"), axis)
        for kind, title in _KINDS.items()
        if len(rows := summary[summary["kind"] == kind])
    ]
    return _sheets(panels, painter, order, len(panels), "Paired steps")


def tradeoff_chart(board: pd.DataFrame, painter: Painter, gaps: pd.DataFrame | None, harm: str) -> Chart:
    moves, losses = _moves_panel(board), _paired_panel(harms(board)[harm], harm, board, gaps)
    across = moves.figures.rename(columns={"estimate": "x", "low": "left", "high": "right"})
    points = across.merge(losses.figures.rename(columns={"estimate": "y"})).dropna(subset=["x", "y"])
    chart = single_chart(Lines("", points, moves.axis, losses.axis), painter, list(points["solver"]))
    return chart | {"title": f"{losses.title} against moves"}


def step_time_chart(quantiles: pd.DataFrame, painter: Painter, title: str) -> Chart:
    times = quantiles.drop(columns="steps").set_index("solver").clip(lower=SHORTEST_TIME)
    frame = times.sort_values("median").reset_index()
    row, width = _row_axis(painter, list(frame["solver"])), painter.width - painter.label_width() - 20
    ring = {"type": "point", "shape": "circle", "filled": False, "fill": "white", "size": 30}
    layers = [
        painter.rules(frame, 1.5, x=Axis.of_time(times, "Time of a step").x("p5", width), x2="p95", y=row),
        painter.layer(frame, {"type": "bar", "height": 10}, x="p25", x2="p75", y=row),
        painter.layer(frame, ring, x="median", y=row),
        painter.points(frame, 40, x="max", y=row),
    ]
    return {"layer": layers, "width": width, "height": {"step": LINE + 3}, "title": heading(title, width)}


def _estimates(board: pd.DataFrame, name: str, shift: float = 0) -> pd.DataFrame:
    figures = board[[name, f"{name}_low", f"{name}_high"]].set_axis(_FIGURES, axis=1)
    return (figures + shift).round(10).assign(solver=board["solver"])


def _moves_panel(board: pd.DataFrame) -> Panel:
    moves = _estimates(board, "size_pct", -100)
    extent = [0, 1, moves[_FIGURES].max().max()]
    return Panel("Stability", moves, Axis(extent, "Moves per 100 placed", knee=float(extent[-1] > 10)))


def _row_axis(painter: Painter, order: list[str], named: bool = True) -> Chart:
    axis = {"labels": named, "labelLimit": 0, "labelPadding": 6}
    scale = {"domain": [painter.labels[solver] for solver in order]}
    return {"field": "solver", "type": "nominal", "title": None, "scale": scale, "axis": axis}


def _sheets(
    panels: Sequence[Panel], painter: Painter, order: list[str], across: int, title: str
) -> list[Chart]:
    across = 1 if painter.narrow else across
    width = (painter.width - painter.label_width() - 4) / across - SPACING
    step = LINE if len(order) > 12 else LINE + 4
    drawn = []
    for index, (name, figures, axis) in enumerate(panels):
        row = _row_axis(painter, order, named=index % across == 0)
        layers = [
            painter.points(figures.dropna(subset="estimate"), x=axis.x("estimate", width), y=row),
            painter.rules(figures.dropna(), 2, x="low", x2="high", y=row),
        ]
        drawn.append(
            {"layer": layers, "width": width, "height": {"step": step}, "title": heading(name, width + 20)}
        )
    return painter.sheets(drawn, across, step * len(order) + AXIS, title)
