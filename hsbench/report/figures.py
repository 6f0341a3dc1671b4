"""The figures of a report: each chart that its data allows, with a caption."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from hsbench.analysis.ranking.loss_curves import loss_curves
from hsbench.analysis.ranking.marks import joined_marks, mark_notes
from hsbench.analysis.ranking.profiles import performance_profile
from hsbench.report import dot_charts, line_charts
from hsbench.report.canvas import Painter
from hsbench.report.curves import curve_charts, curve_name
from hsbench.report.evidence import Evidence
from hsbench.report.paper import Width
from hsbench.report.rendering import Chart, as_svgs

_PROFILED = {"cost": "cost + 100", "lost": "appointments lost + 1", "moves": "moves + 1", "seconds": "time"}
_INTERVALS = "Bars are 95% intervals over instances."
Drawn = Iterator[tuple[str, list[Chart], str]]


class Figure(NamedTuple):
    """Its charts are specifications, and SVG once they are rendered."""

    pages: list[Any]  # one for each page that it needs in print
    caption: str
    on_phone: list[Any]  # the same, drawn narrow; the others scroll there


def painter_of(evidence: Evidence, width: Width = "page") -> Painter:
    by_solver = pd.concat([evidence.board, evidence.paired_summary]).groupby("solver")["marks"]
    marks = {str(solver): joined_marks(own) for solver, own in by_solver}
    return Painter(marks, width, evidence.emphasised)


def figures(evidence: Evidence, width: Width, *, for_phone: bool = False) -> dict[str, Figure]:
    painter = painter_of(evidence, width)
    notes = mark_notes(painter.marks.values())
    drawn = [*_summaries(evidence, painter), *_details(evidence, painter)]
    for x, found in evidence.curves.items():
        drawn += [(curve_name(x, y), curve_charts(found, x, y, width), _INTERVALS) for y in evidence.curved]
    on_phone = _summaries(evidence, painter_of(evidence, "column")) if for_phone else ()
    narrow = {name: charts for name, charts, _ in on_phone}
    return {
        name: Figure(x, " ".join([caption, *notes]), narrow.get(name, [])) for name, x, caption in drawn if x
    }


def rendered(drawn: dict[str, Figure]) -> dict[str, Figure]:
    svgs = iter(as_svgs([chart for each in drawn.values() for chart in (*each.pages, *each.on_phone)]))
    return {
        name: Figure([next(svgs) for _ in pages], caption, [next(svgs) for _ in on_phone])
        for name, (pages, caption, on_phone) in drawn.items()
    }


def _summaries(evidence: Evidence, painter: Painter) -> Drawn:
    board, baseline, harms = evidence.board, evidence.baseline, dot_charts.harms(evidence.board)
    gaps = None if baseline is None else evidence.tests.of(["cost", *harms], None, [baseline])
    if board[["ref_pct", "size_pct"]].notna().all(axis=1).any():
        caption = f"Solvers stand in the leaderboard's order, and further left is better. {_INTERVALS}"
        yield "overview", dot_charts.overview_charts(board, painter, gaps), caption
        for harm, title in harms.items():
            chart = dot_charts.tradeoff_chart(board, painter, gaps, harm)
            yield f"{title.lower()}-against-moves", [chart], f"Lower left is better. {_INTERVALS}"
    if evidence.move_prices is not None:
        caption = (
            "The strip shows who is cheapest. The same runs are priced anew, so no solver could adapt to the "
            "price. The lost appointment is one of the lowest priority. Any grey lines are dearer solvers."
        )
        yield "move-price", [line_charts.move_price_chart(evidence.move_prices, painter)], caption


def _details(evidence: Evidence, painter: Painter) -> Drawn:
    grid, traces, order = evidence.grid, evidence.traces, list(evidence.board["solver"])
    comparable = evidence.board["times_comparable"].all()
    panels = " Each panel picks out solvers that are neighbours on the leaderboard."
    panels *= len(order) > line_charts.MOST_LINES
    if evidence.by_scenario and evidence.board["cost"].notna().any():
        costs = {each.scenario: each.pooling.estimates(["cost"]) for each in evidence.by_scenario}
        charts = dot_charts.scenario_charts(costs, painter, order)
        yield "scenarios", charts, f"Each panel has its own axis. {_INTERVALS}"
    for metric, what in _PROFILED.items():
        if grid.loc[grid["ok"], metric].notna().any() and (comparable or metric != "seconds"):
            profile = performance_profile(evidence.tests.pooling, metric)
            charts = line_charts.profile_charts(profile, painter, order, what)
            caption = "Higher is better. At 1, how often a solver is best. A failed run is within no factor."
            yield f"profile-{metric}", charts, caption + panels
    if len(traces.step_times):
        caption = (
            "Over all steps of finished runs. The line spans the 5th to the 95th percentile and the box the "
            "middle half; the ring is the median, and the marker the slowest step."
        )
        title = "Step times" if comparable else "Step times (measured differently: not comparable)"
        yield "step-times", [dot_charts.step_time_chart(traces.step_times, painter, title)], caption
    if "ref_pct" in dot_charts.harms(evidence.board) and len(curves := loss_curves(grid, traces.losses)):
        caption = "Runs are lined up by the share of their steps. Each line ends at the solver's Ref%."
        yield "loss-over-time", line_charts.loss_charts(curves, painter, order), caption + panels
    if evidence.paired_summary is not None and evidence.paired_summary["proven"].any():
        caption = f"In parentheses, the steps with a proven optimum. {_INTERVALS}"
        yield "paired", dot_charts.paired_charts(evidence.paired_summary, painter), caption
