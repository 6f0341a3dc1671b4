"""Charts with one point or one row for each solver."""

import altair as alt
import numpy as np
import pandas as pd

from hsbench.report.canvas import TIME_LABELS, WIDTH, Chart, Painter, decades, height_for, shortened

_ROW = 21
_SHORTEST_TIME = 1e-7  # zero has no place on a logarithmic axis
_MOVES = "Moves per 100 placed"


def overview_chart(board: pd.DataFrame, painter: Painter, gaps: pd.DataFrame | None = None) -> Chart:
    """Loss, moves and time side by side. With `gaps`, from `differences(against=...)`, loss is paired."""
    order = list(board["solver"])
    loss, title = _estimates(board, "ref_pct"), "Ref% (appointments lost)"
    if gaps is not None:
        against = gaps["against"].iloc[0]
        loss = gaps.loc[gaps["metric"] == "ref_pct", ["solver", "estimate", "low", "high"]]
        loss = pd.concat([loss, pd.DataFrame([{"solver": against, "estimate": 0.0}])])
        title = f"Ref% minus that of {shortened(against)} (points)"
    moves = _estimates(board, "size_pct", -100)
    panels = [
        _rows(loss, painter, order, alt.X("estimate:Q", title=title).axis(tickCount=5), 210, "Rejections"),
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
    x = alt.X("estimate:Q", title="Ref%").scale(zero=False).axis(tickCount=5)
    panels = [
        _rows(_estimates(rows, "ref_pct"), painter, order, x, 220, shortened(str(name)), index % 3 == 0, 15)
        for index, (name, rows) in enumerate(board.groupby("scenario"))
    ]
    return alt.concat(*panels, columns=3, title="Rejections per scenario")


def tradeoff_chart(board: pd.DataFrame, painter: Painter) -> Chart:
    moves = _estimates(board, "size_pct", -100)
    points = moves.join(board[["ref_pct", "ref_pct_low", "ref_pct_high"]]).dropna(
        subset=["estimate", "ref_pct"]
    )
    losses = points.filter(like="ref_pct").stack()
    margin = 0.05 * (losses.max() - losses.min()) or 1
    bottom, top = max(0, losses.min() - margin), losses.max() + margin
    x = _moves_axis(moves)
    y = alt.Y("ref_pct:Q", title="Ref% (appointments lost)").scale(domain=[bottom, top], nice=False)
    height = height_for(len(points))
    ends = points[["solver"]].assign(
        from_x=WIDTH * np.log1p(points["estimate"]) / np.log1p(_most_moves(moves)),
        from_y=height * (top - points["ref_pct"]) / (top - bottom),
    )
    bars = painter.chart(points.dropna()).mark_rule(strokeWidth=2.5, opacity=0.4)
    return alt.layer(
        *painter.margin_labels(ends, height),
        painter.points(points, 0).encode(x, y),  # the first layer with axes gives them their titles
        bars.encode(x="low:Q", x2="high:Q", y="ref_pct:Q"),
        bars.encode(x="estimate:Q", y="ref_pct_low:Q", y2="ref_pct_high:Q"),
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
    x = alt.X("estimate:Q", title="Steps at the proven optimum (%)").scale(domain=[0, 100]).axis(tickCount=5)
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
        type="symlog", domain=[0, most], nice=False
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
