"""`make demo`: what repair buys, measured on this machine and told on one screen."""

from typing import Any, NamedTuple

import pandas as pd
from rich.console import Console
from rich.text import Text

import hsbench
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.analysis.ranking.statistics import SIGNIFICANCE
from hsbench.cli._running import conclude, interruptible
from hsbench.report.formats import Cell, Table, duration, number
from hsbench.report.progress import show_progress
from hsbench.report.tables import Columns, records, solver_cell, table_of
from hsbench.report.terminal import print_table

# The five of the thesis's nine scenarios on which the published runs of cpsat-scratch took the least time.
SCENARIOS = ("online-n4", "offline-50-half", "emergency", "online-n2", "online-n")
INSTANCES = 6  # the first of each scenario
OUT = "runs/demo"

REPAIR = "local-changes"
STRONGEST = "min-distance"  # repair is set against it too, since the claims' own baselines are easier to beat
APPROACHES = {
    "fifo": "first come, first served",
    REPAIR: "repair",
    "cpsat-scratch": "solving from scratch",
    STRONGEST: "the same, with fewest moves",
}


class Claim(NamedTuple):
    """That repair's figure is below the baseline's."""

    text: str
    metric: str
    baseline: str


CLAIMS = (
    Claim("Repair rejects fewer than first come, first served", "ref_pct", "fifo"),
    Claim("Repair moves fewer bookings than solving from scratch", "moves", "cpsat-scratch"),
    Claim("Repair is faster than solving from scratch", "seconds", "cpsat-scratch"),
)
# The verb, the unit, and the words for a lower and for a higher figure.
_WORDS = {
    "ref_pct": ("rejects", "points", "fewer", "more"),
    "moves": ("makes", "moves", "fewer", "more"),
    "seconds": ("is", "times", "faster", "slower"),
}


def main() -> None:
    targets = [f"thesis/{scenario}" for scenario in SCENARIOS]
    with interruptible("Interrupted. `make demo` resumes."):
        with show_progress() as progress:
            runs = hsbench.run(targets, list(APPROACHES), count=INSTANCES, out=OUT, progress=progress)
        if (runs["status"] != "ok").any():
            conclude(runs, OUT)  # exits
        print("Writing the report.\n", flush=True)
        report = hsbench.write_report(OUT)
    print_answer(runs, Console(highlight=False))
    print(f"\nThe report is {report}. docs/findings.md has all nine scenarios.")


def print_answer(runs: pd.DataFrame, console: Console) -> None:
    tests = PairTests(selected_grid(runs))
    print_table(_table(tests), console)
    console.print()
    for claim in CLAIMS:
        rivals = {each.against: each for each in records(tests.of([claim.metric], [REPAIR]))}
        console.print(f"{claim.text}: {_verdict(rivals[claim.baseline])}.", style="bold")
        for rival in (claim.baseline, STRONGEST):
            console.print(Text(f"  {_comparison(rivals[rival])}."))


def _table(tests: PairTests) -> Table:
    figures = tests.pooling.estimates([claim.metric for claim in CLAIMS]).assign(marks=tests.marks)
    columns: Columns = {
        "Solver": solver_cell,
        "Approach": lambda row: Cell(APPROACHES[row.solver]),
        "Rejected%": lambda row: number(row.ref_pct, ".1f"),
        "Moves": lambda row: number(row.moves, ".1f"),
        "Time": lambda row: Cell(duration(row.seconds)),
    }
    title = f"Per run, on {tests.pooling.samples} instances of the thesis's five quickest scenarios"
    notes = ["Brackets hold 95% intervals."]
    return table_of(title, figures.loc[list(APPROACHES)].reset_index(), columns, notes, "Approach")


def _is_lower(test: Any) -> bool:
    return bool(test.estimate < (1 if test.metric == "seconds" else 0))


def _verdict(test: Any) -> str:
    """By the corrected p, as in the report. It is never significant while the interval allows a tie."""
    if test.p_holm >= SIGNIFICANCE:
        return "not shown"
    return "shown" if _is_lower(test) else "the opposite is shown"


def _comparison(test: Any) -> str:
    verb, unit, lower, higher = _WORDS[test.metric]
    figures = pd.Series([test.estimate, test.low, test.high])
    if _is_lower(test):
        figures = 1 / figures if test.metric == "seconds" else -figures
    amount = number(figures[0], ".1f", *sorted(figures[1:]))
    sentence = f"{REPAIR} {verb} {amount} {unit} {lower if _is_lower(test) else higher} than {test.against}"
    return sentence + " (not shown)" * (test.p_holm >= SIGNIFICANCE)


if __name__ == "__main__":
    main()
