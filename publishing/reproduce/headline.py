"""The README's table and picture: one solver or two for each approach, on two sets of instances."""

from typing import NamedTuple

import altair as alt
import pandas as pd

import hsbench
from hsbench.analysis.ranking.marks import joined_marks, mark_notes
from hsbench.report.formats import Cell, Table, duration, number
from hsbench.report.rendering import Chart
from hsbench.report.tables import records

REAL = "radiotherapy/real"
APPROACHES = {
    "fifo": "First come, first served",
    "reserve-greedy": "The hospital's rule",
    "local-changes": "Repair",
    "min-repair": "Repair",
    "cpsat-scratch": "Solving from scratch",
    "cpsat-warm": "Solving again, moves priced",
    "lookahead": "Looking ahead",
}
_COLOURS = ("#8c8c8c", "#cc79a7", "#0072b2", "#e69f00", "#d55e00", "#009e73")
_SHORT = {REAL: "Real", "thesis": "Thesis"}
_ABSENCES = {"ref_pct": "rejects", "moves_pct": "moves"}
_PLACES = {REAL: "Real bookings", "thesis": "Thesis's scenarios"}


class Measure(NamedTuple):
    suite: str
    column: str
    title: str
    spec: str = ""

    def cell(self, value: float) -> Cell:
        return Cell(duration(value)) if self.column == "step_seconds" else number(value, self.spec)


MEASURES = (
    Measure(REAL, "cost", "cost", ",.0f"),
    Measure(REAL, "mean_late_days", "days late per patient", ".1f"),
    Measure(REAL, "ref_pct", "rejected, %", ".1f"),
    Measure(REAL, "moves_pct", "moves per 100 booked", ".1f"),
    Measure(REAL, "step_seconds", "time per step"),
    Measure("thesis", "cost", "cost", ",.0f"),
    Measure("thesis", "ref_pct", "rejected, %", ".1f"),
    Measure("thesis", "moves_pct", "moves per 100 booked", ".1f"),
    Measure("thesis", "step_seconds", "time per step"),
)


def _shown(figures: dict[str, pd.DataFrame]) -> list[Measure]:
    """A measure that is zero for every solver gets a note instead of a column."""
    return [each for each in MEASURES if set(figures[each.suite][each.column].dropna()) != {0}]


def headline_figures(timed: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """For each suite, a row for each solver."""
    found = {}
    for suite in _PLACES:
        runs = hsbench.published_runs(suite)
        board = hsbench.leaderboard(runs[runs["solver"].isin(APPROACHES)]).set_index("solver")
        board = board.loc[list(APPROACHES)]
        board = board.assign(moves_pct=board["size_pct"] - 100, step_seconds=float("nan"))
        if timed is not None:
            own = timed[timed["instance"].isin(runs["instance"]) & (timed["status"] == "ok")]
            sums = own.groupby("solver")[["seconds", "steps"]].sum()
            board["step_seconds"] = sums["seconds"] / sums["steps"]
        found[suite] = board
    return found


def quoted_figures() -> dict[str, str]:
    """The figures that stand in sentences of the README."""
    late = hsbench.published_runs(REAL).set_index("solver")["late_days"]
    sums = hsbench.published_runs("thesis").groupby("solver")[["moves", "placed"]].sum()
    moves = sums["moves"] / sums["placed"]
    cuts = {f"cut-from-{x}": f"{1 - late['lookahead'] / late[x]:.0%}" for x in ("fifo", "reserve-greedy")}
    ratios = moves[["cpsat-scratch", "cpsat-warm", "min-distance"]] / moves["min-repair"]
    return cuts | {f"moves-of-{name}": format(x, ".2f" if x < 10 else ".0f") for name, x in ratios.items()}


def headline_table(figures: dict[str, pd.DataFrame], timed: pd.DataFrame | None) -> Table:
    shown = _shown(figures)
    headers = ["Approach", "Solver", *(f"{_SHORT[each.suite]}: {each.title}" for each in shown)]
    marks = {name: joined_marks(board["marks"][name] for board in figures.values()) for name in APPROACHES}
    rows = [
        [
            Cell(approach),
            Cell(solver, marks=marks[solver]),
            *(each.cell(figures[each.suite].loc[solver, each.column]) for each in shown),
        ]
        for solver, approach in APPROACHES.items()
    ]
    notes = ["Lower is better. Cost adds up the prices of rejections, moves and lateness."]
    if verbs := [_ABSENCES[each.column] for each in MEASURES if each.suite == REAL and each not in shown]:
        notes.append(f"On the real bookings, none of them {' or '.join(verbs)} an appointment.")
    if timed is not None:
        notes.append(
            f"Times are means over the first instance of each scenario, on {timed['cpu'].iloc[0]} with "
            f"{timed['jobs'].iloc[0]} runs at a time."
        )
    notes += mark_notes(marks.values())
    return Table("", headers, rows, pd.DataFrame(), ("Approach", "Solver"), notes)


def headline_chart(figures: dict[str, pd.DataFrame]) -> Chart:
    rows = [
        alt.hconcat(
            *(
                _panel(figures[suite], each, named=not index)
                for index, each in enumerate(each for each in _shown(figures) if each.suite == suite)
            ),
            title=title,
            spacing=14,
        )
        for suite, title in _PLACES.items()
    ]
    return alt.vconcat(*rows, spacing=18).resolve_scale(color="shared").to_dict()


def _panel(board: pd.DataFrame, measure: Measure, named: bool) -> alt.LayerChart | alt.FacetChart:
    """Each bar carries its figure, so no panel needs an axis."""
    bars = pd.DataFrame({"solver": board.index, "value": board[measure.column].to_numpy(float)})
    bars["label"] = [measure.cell(row.value).text for row in records(bars)]
    bars = bars.assign(value=bars["value"].fillna(0), approach=bars["solver"].map(APPROACHES))
    scale = alt.Scale(domain=[0, 1.35 * (bars["value"].max() or 1)], nice=False)
    names = alt.Axis(labels=named, ticks=False, domain=True, labelPadding=6)
    base = alt.Chart(bars).encode(
        alt.Y("solver:N", sort=list(APPROACHES), title=None, axis=names),
        alt.X("value:Q", scale=scale, axis=None),
    )
    colour = alt.Color(
        "approach:N",
        scale=alt.Scale(domain=list(dict.fromkeys(APPROACHES.values())), range=list(_COLOURS)),
        legend=alt.Legend(orient="bottom", title=None, columns=3, labelFontSize=11),
    )
    layers = (
        base.mark_bar(height=14).encode(colour),
        base.mark_text(align="left", dx=4).encode(text="label:N"),
    )
    title = alt.Title(measure.title.capitalize(), fontSize=12, fontWeight="normal", frame="group")
    return alt.layer(*layers).properties(width=160, height=alt.Step(19), title=title)
