"""Charts with one point or one row for each solver."""

from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from hsbench.report.canvas import TIME_LABELS, WIDTH, Chart, Painter, decades, height_for, shortened

_ROW = 21
_SHORTEST_TIME = 1e-7  # zero has no place on a logarithmic axis
_LEFT_OF_ZERO = 0.15  # keeps a solver without moves clear of the axis
_MOVES = "Moves per 100 placed"


class Losses(NamedTuple):
    """Each solver's estimate, low and high, and what they measure."""

    figures: pd.DataFrame
    title: str


def losses_of(board: pd.DataFrame, gaps: pd.DataFrame | None) -> Losses:
    """Paired, given `differences(against=...)`: instances differ so much that they would hide the solvers."""
    if gaps is None:
        return Losses(_estimates(board, "ref_pct"), "Ref% (appointments lost)")
    against = gaps["against"].iloc[0]
    figures = gaps.loc[gaps["metric"] == "ref_pct", ["solver", "estimate", "low", "high"]]
    figures = pd.concat([figures, pd.DataFrame([{"solver": against, "estimate": 0.0}])], ignore_index=True)
    own = board.loc[board["solver"] == against, "ref_pct"].iloc[0]
    return Losses(figures, f"Ref% minus that of {shortened(against)} ({own:.1f})")


def overview_chart(board: pd.DataFrame, painter: Painter, losses: Losses) -> Chart:
    """Loss, moves and time side by side."""
    order = list(board["solver"])
    loss_axis = alt.X("estimate:Q", title=losses.title).scale(padding=8, nice=False).axis(tickCount=5)
    moves = _estimates(board, "size_pct", -100)
    panels = [
        _rows(losses.figures, painter, order, loss_axis, 210, "Rejections"),
        _rows(moves, painter, order, _moves_axis(moves), 210, "Stability", named=False),
    ]
    if board["times_comparable"].all() and board["seconds"].notna().any():
        times = _estimates(board, "seconds").set_index("solver").clip(lower=_SHORTEST_TIME).reset_index()
        axis = _time_axis("estimate", times.set_index("solver").stack(), "Solver's time per run (log)")
        panels.append(_rows(times, painter, order, axis, 210, "Efficiency", named=False))
    note = "Further left is better. Bars are 95% bootstrap intervals over instances."
    note += "" if board["complete"].all() else " * Over its finished runs only."
    footer = alt.Title(note, orient="bottom", fontSize=11, fontWeight="normal", color="#555")
    return alt.hconcat(*panels, spacing=26, title=footer)


def scenarios_chart(board: pd.DataFrame, painter: Painter, order: list[str]) -> Chart:
    x = alt.X("estimate:Q", title="Ref%").scale(zero=False, padding=8, nice=False).axis(tickCount=5)
    panels = [
        _rows(_estimates(rows, "ref_pct"), painter, order, x, 220, shortened(str(name)), index % 3 == 0, 15)
        for index, (name, rows) in enumerate(board.groupby("scenario"))
    ]
    return alt.concat(*panels, columns=3, title="Rejections per scenario")


def tradeoff_chart(board: pd.DataFrame, painter: Painter, losses: Losses) -> Chart:
    moves = _estimates(board, "size_pct", -100)
    points = moves.merge(losses.figures, on="solver", suffixes=("", "_loss"))
    points = points.dropna(subset=["estimate", "estimate_loss"])
    heights = pd.Series(np.ravel(points.filter(like="_loss")))
    margin = 0.05 * (heights.max() - heights.min()) or 1
    bottom, top = heights.min() - margin, heights.max() + margin
    x = _moves_axis(moves)
    y = alt.Y("estimate_loss:Q", title=losses.title).scale(domain=[bottom, top], nice=False).axis(tickCount=8)
    height, left = height_for(len(points)), np.log1p(_LEFT_OF_ZERO)
    ends = points[["solver"]].assign(
        from_x=WIDTH * (left + np.log1p(points["estimate"])) / (left + np.log1p(_most_moves(moves))),
        from_y=height * (top - points["estimate_loss"]) / (top - bottom),
    )

    def bars(end: str) -> Chart:
        return painter.chart(points.dropna(subset=end)).mark_rule(strokeWidth=2.5, opacity=0.4)

    return alt.layer(
        *painter.margin_labels(ends, height),
        painter.points(points, 0).encode(x, y),  # the first layer with axes gives them their titles
        bars("low").encode(x="low:Q", x2="high:Q", y="estimate_loss:Q"),
        bars("low_loss").encode(x="estimate:Q", y="low_loss:Q", y2="high_loss:Q"),
        painter.points(points, 100).encode(x, y),
    ).properties(width=WIDTH, height=height, title="Rejections against moves")


def step_time_chart(quantiles: pd.DataFrame, painter: Painter) -> Chart:
    times = quantiles.drop(columns="steps").set_index("solver").clip(lower=_SHORTEST_TIME)
    frame = times.sort_values("median").reset_index()
    row = _row_axis(painter, list(frame["solver"]))
    base = painter.chart(frame).encode(row)
    return alt.layer(
        base.mark_rule(strokeWidth=1.5).encode(
            _time_axis("p5", times.stack(), "Time of a step (log)"), x2="p95:Q"
        ),
        base.mark_bar(height=12).encode(x="p25:Q", x2="p75:Q"),
        base.mark_point(shape="circle", fill="white", size=36, opacity=1).encode(x="median:Q"),
        painter.points(frame, 45).encode(row, x="max:Q"),
    ).properties(width=WIDTH, height=alt.Step(_ROW), title="Step times")


def paired_chart(summary: pd.DataFrame, painter: Painter) -> Chart:
    order = list(dict.fromkeys(summary["solver"][::-1]))[::-1]  # that of the hardest steps
    x = (
        alt.X("estimate:Q", title="Steps at the proven optimum (%)")
        .scale(domain=[0, 100], padding=8)
        .axis(tickCount=5)
    )
    titles = {"fit": "Fits without a move", "repair": "Needs repair", "loss": "Ends in loss"}
    kinds = [(title, rows) for kind, title in titles.items() if len(rows := summary[summary["kind"] == kind])]
    panels = [
        _rows(
            _estimates(rows, "optimal_pct"),
            painter,
            order,
            x,
            210,
            f"{title} ({rows['proven'].max():,})",
            not index,
        )
        for index, (title, rows) in enumerate(kinds)
    ]
    return alt.hconcat(*panels, spacing=26, title="Paired steps")


def _estimates(board: pd.DataFrame, name: str, shift: float = 0) -> pd.DataFrame:
    figures = board[[name, f"{name}_low", f"{name}_high"]].set_axis(["estimate", "low", "high"], axis=1)
    return (figures + shift).round(10).assign(solver=board["solver"])


def _most_moves(moves: pd.DataFrame) -> float:
    return float(np.fmax(1, 1.15 * moves[["estimate", "high"]].max().max()))


def _moves_axis(moves: pd.DataFrame) -> alt.X:
    most = _most_moves(moves)
    ticks = [0, *decades(pd.Series([1, most]))] if most > 30 else [0, 0.5, 1, 2, 5, 10, 20]
    x = alt.X("estimate:Q", title=f"{_MOVES} (log above 1)").scale(
        type="symlog", domain=[-_LEFT_OF_ZERO, most], nice=False
    )
    return x.axis(values=[tick for tick in ticks if tick <= most], format=",~f")


def _time_axis(field: str, seconds: "pd.Series[float] | pd.DataFrame", title: str) -> alt.X:
    ticks = decades(pd.Series(np.ravel(seconds)))
    x = alt.X(f"{field}:Q", title=title).scale(type="log", domain=[ticks[0], ticks[-1]])
    return x.axis(values=ticks, labelExpr=TIME_LABELS, labelOverlap=True, labelFlush=False)


def _row_axis(painter: Painter, order: list[str], named: bool = True) -> alt.Y:
    row = alt.Y("solver:N", title=None).scale(domain=[painter.labels[solver] for solver in order])
    return row.axis(
        labels=named, labelLimit=0, labelFontSize=12, labelPadding=10, ticks=False, domain=False, grid=True
    )


def _rows(
    estimates: pd.DataFrame,
    painter: Painter,
    order: list[str],
    x: alt.X,
    width: int,
    title: str,
    named: bool = True,
    step: int = _ROW,
) -> Chart:
    row = _row_axis(painter, order, named)
    points = painter.points(estimates.dropna(subset="estimate")).encode(x, row)
    bars = painter.chart(estimates.dropna()).mark_rule(strokeWidth=2).encode(row, x="low:Q", x2="high:Q")
    heading = alt.Title(title, fontSize=13, frame="group")
    return alt.layer(points, bars).properties(width=width, height=alt.Step(step), title=heading)
