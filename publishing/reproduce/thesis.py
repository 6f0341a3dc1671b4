"""The thesis's tables and claims beside our figures, for the findings and the site."""

from typing import Any, NamedTuple

import pandas as pd

from hsbench.analysis.ranking.grid import ALL_SCENARIOS, scenarios
from hsbench.analysis.ranking.marks import mark_notes
from hsbench.analysis.ranking.measures import higher_is_better
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.analysis.ranking.statistics import SIGNIFICANCE, holm
from hsbench.report.differences_table import difference
from hsbench.report.formats import ABSENT, Cell, Table, duration, markdown, number, p_value, plural
from hsbench.report.tables import with_interval

FIFO, DET, FULL = "fifo", "local-changes", "local-changes-stochastic"
THESIS_NAMES = {FIFO: "FIFO", DET: "Det. only", FULL: "Full"}


class Published(NamedTuple):
    """One table of the thesis. Each figure is given for FIFO, Det. only and Full."""

    ref_pct: tuple[float, ...]
    size_pct: tuple[float, ...]
    ru_pct: tuple[float, ...]
    time: tuple[float, ...]  # as printed; the unit is unclear


# Tables 1 to 9 of Marco Ventili, "Dynamic Constraint Satisfaction approach to Hospital Scheduling
# Optimization", master's thesis, University of Padua, 2010/2011.
# fmt: off
THESIS = {
    "offline-50": Published(
        (30.62, 0, 0), (100, 121.92, 117.78), (99.29, 84.43, 72.14), (0.1329, 69.1015, 77.6164)),
    "offline-150": Published(
        (36.5, 24.66, 24.33), (100, 689.37, 764.97), (91.6, 94.17, 94.34), (0.2987, 2880024.2, 2880032.7)),
    "offline-50-half": Published(
        (32.89, 30.12, 28.86), (100, 233.3, 294.62), (91.21, 94.42, 95.74), (318, 28800015.47, 28800073.56)),
    "offline-100-half": Published(
        (36, 26.72, 26.72), (100, 475.24, 462.78), (99.24, 99.5, 99.5), (576, 28800980, 28800160)),
    "online-n4": Published(
        (4.64, 3.31, 3.31), (100, 100.05, 100.05), (59.79, 59.92, 59.92), (0.0105, 0.2819, 39.4178)),
    "online-n2": Published(
        (18.12, 10.48, 10.48), (100, 100.8, 100.8), (76.13, 78.55, 78.55), (55.75, 70.6238, 612.4518)),
    "online-n2-half": Published(
        (86.58, 84.63, 84.12), (100, 108.64, 118.12), (97.59, 98.86, 99.1), (186, 8124.501, 16325.408)),
    "online-n": Published(
        (91.36, 91.27, 91.27), (100, 117.28, 117.27), (99.87, 99.92, 99.92), (778, 11705.376, 19325.408)),
    "emergency": Published(
        (75, 40, 40), (100, 866.67, 841.67), (98.675, 98.925, 98.925), (8.25, 317.6012, 496.30945)),
}
# fmt: on


class Contrast(NamedTuple):
    title: str
    solver: str
    against: str
    metric: str


def _losses_and_moves(solver: str, against: str) -> list[Contrast]:
    return [Contrast("Ref%", solver, against, "ref_pct"), Contrast("Moves per run", solver, against, "moves")]


CLAIMS = {
    "Repair rejects fewer than FIFO": [Contrast("Ref%", DET, FIFO, "ref_pct")],
    "Repair is faster and more stable than solving from scratch": _losses_and_moves(DET, "cpsat-scratch"),
    "Random exploration improves on plain repair": _losses_and_moves(FULL, DET),
}
FURTHER_CLAIMS = {
    "Repair with exploration rejects fewer than FIFO": [Contrast("Ref%", FULL, FIFO, "ref_pct")],
    "Repair is more stable than backtracking from scratch": _losses_and_moves(DET, "backtracking"),
    "Repair uses the workplaces more densely than FIFO": [Contrast("RU%", DET, FIFO, "ru_pct")],
}


def thesis_blocks(runs: pd.DataFrame) -> dict[str, str]:
    """The generated parts of the findings."""
    lost = runs[runs["scenario"] == "online-n2"].groupby("solver")["lost"].sum()
    sums = runs.groupby("solver")[["moves", "placed"]].sum()
    moves = sums["moves"] / sums["placed"]
    ratios = moves[["cpsat-scratch", "cpsat-warm", "min-distance"]] / moves["min-repair"]
    return {
        "claims": markdown(claims_summary(runs)),
        "ru-gain": str(difference(_test(runs, DET, FIFO, "ru_pct"))).replace("+", ""),
        **{f"lost-by-{name}": f"{lost[name]:,}" for name in ("min-repair", "local-changes")},
        **{f"moves-of-{name}": format(x, ".2f" if x < 10 else ".0f") for name, x in ratios.items()},
    }


def claims_summary(runs: pd.DataFrame) -> Table:
    """The three claims over the whole suite. A claim about moves also gets the ratio of times."""
    rows = []
    for claim, contrasts in CLAIMS.items():
        solver, against = contrasts[0].solver, contrasts[0].against
        measures = [_overall(own) for _, own in _tests(runs, contrasts).groupby("title", sort=False)]
        if len(contrasts) > 1:
            measures.append([*_time_ratio(runs, solver, against), Cell(ABSENT)])
        names = [Cell(claim), Cell(f"{solver} against {against}")]
        rows += [[*(names if not index else [Cell("")] * 2), *each] for index, each in enumerate(measures)]
    headers = ["Claim", "Solvers", "Measure", "Difference", "Scenarios better / unclear / worse"]
    notes = [
        "Differences are the first solver minus the second, with 95% intervals.",
        f"A scenario is better or worse if the paired permutation test says so at {SIGNIFICANCE:.0%}, after "
        "Holm's correction over the claim.",
    ]
    return Table("", headers, rows, pd.DataFrame(), tuple(headers[:3]), notes)


def claim_table(runs: pd.DataFrame, contrasts: list[Contrast]) -> Table:
    """One claim, scenario by scenario."""
    tests = _tests(runs, contrasts)
    found = {(row.scenario, row.title): row for row in tests.itertuples()}
    rows = []
    for scenario in (*(name for name in THESIS if name in set(runs["scenario"])), ALL_SCENARIOS):
        cells = [("Scenario", Cell(scenario))]
        for contrast in contrasts:
            cells += _contrast_cells(contrast, found[scenario, contrast.title])
        rows.append([cell for _, cell in cells])
    notes = [f"p is corrected over {len(tests)} comparisons."]
    return Table("", [header for header, _ in cells], rows, tests, notes=notes)


def beside_thesis(scenario: str, board: pd.DataFrame) -> Table:
    """`board` is a leaderboard per scenario."""
    ours = {row.solver: row for row in board[board["scenario"] == scenario].itertuples()}
    rows = []
    for index, solver in enumerate(THESIS_NAMES):
        row, cells = ours[solver], [Cell(THESIS_NAMES[solver], marks=ours[solver].marks)]
        for metric, spec in (("ref_pct", ".2f"), ("size_pct", ".1f"), ("ru_pct", ".1f")):
            cells += number(getattr(THESIS[scenario], metric)[index], "g"), with_interval(metric, spec)(row)
        rows.append([*cells, number(THESIS[scenario].time[index], ",.10g"), Cell(duration(row.seconds))])
    pairs = (f"{name}, {where}" for name in ("Ref%", "Size%", "RU%", "Time") for where in ("thesis", "here"))
    return Table("", ["Solver", *pairs], rows, pd.DataFrame(), notes=mark_notes(row[0].marks for row in rows))


def _tests(runs: pd.DataFrame, contrasts: list[Contrast]) -> pd.DataFrame:
    """Holm's family is every test of a claim, since it is judged on all of them."""
    solver, against = contrasts[0].solver, contrasts[0].against
    grid = selected_grid(runs[runs["solver"].isin([solver, against])])
    pairs = [PairTests(rows, name) for apart in (True, False) for name, rows in scenarios(grid, apart)]
    chosen = [own.of([each.metric], [solver]).assign(title=each.title) for each in contrasts for own in pairs]
    tests = pd.concat(chosen, ignore_index=True)
    return tests.assign(p_holm=holm(tests["p"]))


def _overall(tests: pd.DataFrame) -> list[Cell]:
    whole, parts = tests[tests["scenario"] == ALL_SCENARIOS], tests[tests["scenario"] != ALL_SCENARIOS]
    clear = parts[parts["p_holm"] < SIGNIFICANCE]
    better = ((clear["estimate"] > 0) == higher_is_better(tests, tests["metric"].iloc[0])).sum()
    test = next(whole.itertuples())
    return [
        Cell(test.title),
        difference(test),
        Cell(f"{better} / {len(parts) - len(clear)} / {len(clear) - better}"),
    ]


def _test(runs: pd.DataFrame, solver: str, against: str, metric: str) -> Any:
    """Over the whole suite, or None if one of the two has no such figure."""
    tests = PairTests(selected_grid(runs[runs["solver"].isin([solver, against])]))
    return next(tests.of([metric], [solver]).itertuples(), None)


def _time_ratio(runs: pd.DataFrame, solver: str, against: str) -> list[Cell]:
    if (test := _test(runs, solver, against, "seconds")) is None:
        return [Cell("Time ratio"), Cell("not timed yet")]
    return [
        Cell(f"Time ratio, on {plural(test.wins + test.ties + test.losses, 'instance')}"),
        difference(test),
    ]


def _contrast_cells(contrast: Contrast, test: Any) -> list[tuple[str, Cell]]:
    cells = [(contrast.title, difference(test))]
    if contrast.against in THESIS_NAMES and contrast.metric in Published._fields:
        published = Cell(ABSENT)
        if test.scenario in THESIS:
            figures = dict(zip(THESIS_NAMES, getattr(THESIS[test.scenario], contrast.metric), strict=True))
            published = number(figures[contrast.solver] - figures[contrast.against], "+.2f")
        cells.append(("In the thesis", published))
    return [
        *cells,
        ("W/T/L", Cell(f"{test.wins}/{test.ties}/{test.losses}")),
        ("p", p_value(test.p_holm)),
    ]
