"""What notice buys on the real radiotherapy bookings, for the findings."""

from typing import Any

import pandas as pd

from hsbench.report.formats import ABSENT, Cell, Table, markdown
from publishing.reproduce.contest import SHOWN, compared, runs_on

_FINAL, _USUAL = "Final", "5 days"
_PARTS = {
    _FINAL: "radiotherapy/real",
    "10 days": "rescheduling/notice-10",
    _USUAL: "rescheduling/notice-5",
    "1 day": "rescheduling/notice-1",
}


def rescheduling_blocks() -> dict[str, str]:
    runs = {
        (run.solver, notice): run
        for notice, part in _PARTS.items()
        for run in runs_on(part).itertuples()
        if run.status == "ok"
    }
    rows = [
        [Cell(solver), *(_cell(runs.get((solver, notice))) for notice in _PARTS)]
        for solver in ("reserve-greedy", *SHOWN[1:])
    ]
    table = Table("", ["Solver", *_PARTS], rows, pd.DataFrame())
    return {"rescheduling": markdown(table), "repair-with-notice": _repair_with_notice(runs)}


def _cell(run: Any) -> Cell:
    if run is None:
        return Cell(ABSENT)
    return Cell(f"{run.cost / run.with_due:.1f} ({run.mean_late_days:.1f}, {run.moves:,.0f})")


def _repair_with_notice(runs: dict[tuple[str, str], Any]) -> str:
    if (run := runs.get(("min-repair", _USUAL))) is None:
        return "Its run with five days' notice is missing."
    final, rule = runs["min-repair", _FINAL], runs["reserve-greedy", _FINAL]
    return (
        f"With five days' notice it costs {compared(run.cost, final.cost)} with final bookings, and "
        f"{compared(run.cost, rule.cost)} `reserve-greedy`, which moves nobody. It moves "
        f"{run.patients_moved / run.with_due:.0%} of the patients, and the longest delay goes from "
        f"{final.late_days_max:.0f} days to {run.late_days_max:.0f}."
    )
