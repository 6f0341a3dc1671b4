"""Charts with one point or one row for each solver. Each function returns as many as it needs pages."""

from collections.abc import Sequence
from typing import NamedTuple

import altair as alt
import pandas as pd

from hsbench.report.axes import SHORTEST_TIME, Span
from hsbench.report.canvas import AXIS, LINE, SPACING, Chart, Painter, heading, shortened
from hsbench.report.leaderboard_table import anybody_loses
from hsbench.report.tables import label_of

_FIGURES = ["estimate", "low", "high"]
_KINDS = {"fit": "Fits without a move", "repair": "Needs repair", "loss": "Ends in loss"}


class Panel(NamedTuple):
    title: str
    figures: pd.DataFrame  # solver, estimate, low and high
    span: Span


def paired_panel(title: str, metric: str, board: pd.DataFrame, gaps: pd.DataFrame | None) -> Panel:
    """Paired, given `differences(against=...)`: instances differ so much that they would hide the solvers."""
    name, spec = label_of(metric)
    figures = _estimates(board, metric)
    if gaps is not None:
        against = gaps["against"].iloc[0]
        name += f" minus {shortened(against)}'s {board.set_index('solver').loc[against, metric]:{spec}}"
        level = pd.DataFrame([{"solver": against, "estimate": 0.0}])
        figures = pd.concat(
            [gaps.loc[gaps["metric"] == metric, ["solver", *_FIGURES]], level], ignore_index=True
        )
    return Panel(title, figures, Span.fitting(figures[_FIGURES], name))


def harms(board: pd.DataFrame) -> dict[str, str]:
    """What moves are traded against, by metric. With due days, patients may be late instead of lost."""
    if board["mean_late_days"].isna().all():
        return {"ref_pct": "Rejections"}
    return {**({"ref_pct": "Rejections"} if anybody_loses(board) else {}), "late_days": "Lateness"}


def anybody_moves(board: pd.DataFrame) -> bool:
    return bool(board["size_pct"].gt(100).any())


def overview_charts(board: pd.DataFrame, painter: Painter, gaps: pd.DataFrame | None) -> list[Chart]:
    titles = {"cost": "Cost", **harms(board)}
    panels = [paired_panel(titles[name], name, board, gaps) for name in titles]
    if anybody_moves(board):
        panels.append(_moves_panel(board))
    if board["times_comparable"].all() and board["seconds"].notna().any():
        times = _estimates(board, "seconds").set_index("solver").clip(lower=SHORTEST_TIME)
        panels.append(Panel("Efficiency", times.reset_index(), Span.of_time(times, "Solver's time per run")))
    return _sheets(panels, painter, list(board["solver"]), 2, "")


def scenario_charts(board: pd.DataFrame, painter: Painter, order: list[str]) -> list[Chart]:
    panels = []
    for name, rows in board.groupby("scenario"):
        figures = _estimates(rows, "cost")
        low, high = figures[_FIGURES].min().min(), figures[_FIGURES].max().max()
        span = Span(figures[_FIGURES], "Cost", knee=100 * (high + 100 > 8 * (low + 100)))
        panels.append(Panel(shortened(str(name)), figures, span))
    return _sheets(panels, painter, order, 2 if len(panels) in (2, 4) else 3, "Cost per scenario")


def paired_charts(summary: pd.DataFrame, painter: Painter) -> list[Chart]:
    order = list(dict.fromkeys(summary["solver"][::-1]))[::-1]  # that of the hardest steps
    span = Span([0, 100], "At the proven optimum (%)")
    panels = [
        Panel(f"{title} ({rows['proven'].max():,})", _estimates(rows, "optimal_pct"), span)
        for kind, title in _KINDS.items()
        if len(rows := summary[summary["kind"] == kind])
    ]
    return _sheets(panels, painter, order, len(panels), "Paired steps")


def tradeoff_chart(
    board: pd.DataFrame, painter: Painter, gaps: pd.DataFrame | None, harm: str | None = None
) -> Chart:
    harm = harm or next(iter(harms(board)))
    moves, losses = _moves_panel(board), paired_panel(harms(board)[harm], harm, board, gaps)
    points = moves.figures.merge(losses.figures, on="solver", suffixes=("", "_loss"))
    points = points.dropna(subset=["estimate", "estimate_loss"])
    solvers = list(points["solver"])
    width = painter.width - AXIS - (0 if painter.narrow else painter.margin(solvers))
    height = max(260, (LINE + 4) * len(points))
    x, y = moves.span.x("estimate", width), losses.span.y("estimate_loss", height)
    ends = points[["solver"]].assign(
        from_x=width * moves.span.share(points["estimate"]),
        from_y=height * (1 - losses.span.share(points["estimate_loss"])),
    )

    def bars(end: str) -> Chart:
        return painter.chart(points.dropna(subset=end)).mark_rule(strokeWidth=2.5, opacity=0.3)

    return alt.layer(
        *(
            painter.key(solvers, width, height + 48)
            if painter.narrow
            else painter.margin_labels(ends, width, height)
        ),
        painter.points(points, 0).encode(x, y),  # the first layer with axes gives them their titles
        bars("low").encode(x=alt.X("low:Q"), x2=alt.X2("high:Q"), y=alt.Y("estimate_loss:Q")),
        bars("low_loss").encode(x=alt.X("estimate:Q"), y=alt.Y("low_loss:Q"), y2=alt.Y2("high_loss:Q")),
        painter.points(points, 80).encode(x, y),
    ).properties(width=width, height=height, title=f"{losses.title} against moves")


def step_time_chart(quantiles: pd.DataFrame, painter: Painter, title: str) -> Chart:
    times = quantiles.drop(columns="steps").set_index("solver").clip(lower=SHORTEST_TIME)
    frame = times.sort_values("median").reset_index()
    row, width = _row_axis(painter, list(frame["solver"])), painter.width - painter.label_width() - 20
    base = painter.chart(frame).encode(row)
    return alt.layer(
        base.mark_rule(strokeWidth=1.5).encode(
            Span.of_time(times, "Time of a step").x("p5", width), x2=alt.X2("p95:Q")
        ),
        base.mark_bar(height=10).encode(x=alt.X("p25:Q"), x2=alt.X2("p75:Q")),
        base.mark_point(shape="circle", fill="white", size=30, opacity=1).encode(x=alt.X("median:Q")),
        painter.points(frame, 40).encode(row, x=alt.X("max:Q")),
    ).properties(width=width, height=alt.Step(LINE + 3), title=heading(title, width))


def _estimates(board: pd.DataFrame, name: str, shift: float = 0) -> pd.DataFrame:
    figures = board[[name, f"{name}_low", f"{name}_high"]].set_axis(_FIGURES, axis=1)
    return (figures + shift).round(10).assign(solver=board["solver"])


def _moves_panel(board: pd.DataFrame) -> Panel:
    moves = _estimates(board, "size_pct", -100)
    extent = [0, 1, moves[_FIGURES].max().max()]
    return Panel("Stability", moves, Span(extent, "Moves per 100 placed", knee=float(extent[-1] > 10)))


def _row_axis(painter: Painter, order: list[str], named: bool = True) -> alt.Y:
    row = alt.Y("solver:N", title=None).scale(domain=[painter.labels[solver] for solver in order])
    return row.axis(labels=named, labelLimit=0, labelPadding=6, ticks=False, domain=False, grid=True)


def _sheets(
    panels: Sequence[Panel], painter: Painter, order: list[str], across: int, title: str
) -> list[Chart]:
    across = 1 if painter.narrow else across
    width = (painter.width - painter.label_width() - 4) / across - SPACING
    step = LINE if len(order) > 12 else LINE + 4

    def draw(panel: Panel, named: bool) -> Chart:
        row = _row_axis(painter, order, named)
        points = painter.points(panel.figures.dropna(subset="estimate"))
        bars = painter.chart(panel.figures.dropna()).mark_rule(strokeWidth=2)
        return alt.layer(
            points.encode(panel.span.x("estimate", width), row),
            bars.encode(row, x=alt.X("low:Q"), x2=alt.X2("high:Q")),
        ).properties(width=width, height=alt.Step(step), title=heading(panel.title, width + 20))

    return painter.sheets(panels, draw, across, step * len(order) + AXIS, title)
