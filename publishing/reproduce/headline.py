"""The README's table, sentences and notes: six solvers on three sets of instances."""

from collections.abc import Callable, Collection, Iterator

import pandas as pd

from hsbench.analysis.published.baselines import instances_of
from hsbench.analysis.ranking.marks import mark_notes
from hsbench.report.formats import Cell, Table, duration, listed, markdown, number
from hsbench.report.tables import best_marked
from publishing.reproduce.contest import SHOWN, SOLVING_AGAIN, Contest, compared, runs_on
from publishing.reproduce.tables import TIMED_ON

HOSPITAL, THESIS, REAL = "hospital", "thesis", "rescheduling/notice-5"
TITLES = {HOSPITAL: "Hospital suite", THESIS: "Thesis's scenarios", REAL: "Real bookings"}
_NAMES = {HOSPITAL: "`hospital`", THESIS: "the thesis's scenarios", REAL: "the real bookings"}
_MEASURES = {
    "cost": "Cost",
    "ref_pct": "Lost, %",
    "mean_late_days": "Days late a patient",
    "moves_pct": "Moves per 100 booked",
    "step_seconds": "Time a step",
}
_OMITTED = {HOSPITAL: ["mean_late_days"], THESIS: ["cost", "mean_late_days"], REAL: ["cost"]}
# They book each arrival by a rule, and move only those who are displaced.
_BOOKING_RULES = (
    "fifo",
    "reserve-greedy",
    "slot-prices",
    "fcfs-bu",
    "combination",
    "adaptive-calendar",
    "mpaf",
    "gpgp",
)

Contests = dict[str, Contest]


def contests() -> Contests:
    found = {}
    for part, name in _NAMES.items():
        runs = runs_on(part)
        found[part] = Contest(name, runs, len(instances_of(part)) if len(runs) else 0)
    return found


def headline_blocks(found: Contests) -> dict[str, str]:
    rules = [name + end for name in _BOOKING_RULES for end in ("", "-tuned")]
    others = {name for each in found.values() for name in each.board.index} - {"lookahead"}
    return {
        "headline": markdown(_table(found)),
        "repair-against-rules": comparison(found.values(), "min-repair", rules),
        "repair-against-solving-again": comparison(found.values(), "min-repair", SOLVING_AGAIN, _effort),
        "looking-ahead": comparison(found.values(), "lookahead", others),
        "headline-notes": " ".join(_notes(found)),
    }


def comparison(
    found: Collection[Contest],
    solver: str,
    rivals: Collection[str],
    details: Callable[[pd.Series, pd.Series], list[str]] = lambda *_: [],
) -> str:
    """Sentences that set a solver against the cheapest of its rivals in each contest."""
    clauses, lacking = [], []
    for each in found:
        if not (each.cheapest([solver]) and (rival := each.cheapest(rivals))):
            lacking.append(each.name)
            continue
        own, other = each.board.loc[solver], each.board.loc[rival]
        remarks = ["may be chance"] * each.may_be_chance(solver, rival) + details(own, other)
        aside = f" ({', '.join(remarks)})" if remarks else ""
        clauses.append(f"{compared(own['cost'], other['cost'])} `{rival}` on {each.name}{aside}")
    sentences = [f"`{solver}` costs {listed(clauses)}."] if clauses else []
    return " ".join(sentences + ([f"Runs are missing on {listed(lacking)}."] if lacking else []))


def _effort(own: pd.Series, other: pd.Series) -> list[str]:
    known = {"moves": "moves_pct", "time": "step_seconds"}
    ratios = {what: own[x] / other[x] for what, x in known.items() if pd.notna(own[x]) and other[x] > 0}
    return [f"{float(f'{ratio:.2g}'):g}× its {what}" for what, ratio in ratios.items()]


def _table(found: Contests) -> Table:
    rows = []
    for part, contest in found.items():
        board = contest.board.reindex(list(SHOWN))
        for index, column in enumerate(_columns(part, board)):
            cells = best_marked(
                [_cell(column, x) for x in board[column]], list(board["complete"].eq(True)), False
            )
            if not index:
                cells = [
                    x._replace(marks=marks) for x, marks in zip(cells, board["marks"].fillna(""), strict=True)
                ]
            rows.append([Cell("" if index else TITLES[part]), Cell(_MEASURES[column]), *cells])
    return Table("", ["Problems", "Measure", *SHOWN], rows, pd.DataFrame(), ("Problems", "Measure"))


def _columns(part: str, board: pd.DataFrame) -> list[str]:
    """On the real bookings, patients are late rather than lost, so losses show only if there are any."""
    omitted = _OMITTED[part] + ["ref_pct"] * (part == REAL and not board["ref_pct"].gt(0).any())
    return [name for name in _MEASURES if name not in omitted]


def _cell(column: str, value: float) -> Cell:
    cell = number(value, ",.0f" if column == "cost" else ",.1f")
    return cell._replace(text=duration(value)) if column == "step_seconds" else cell


def _notes(found: Contests) -> Iterator[str]:
    partly = [
        f"{each.timed_instances} of {each.instances} on {each.name}"
        for each in found.values()
        if 0 < each.timed_instances < each.instances
    ]
    yield f"Times are from one core of an {TIMED_ON}."
    if partly:
        yield f"They cover the instances that are timed for all these solvers: {listed(partly)}."
    marks = (mark for each in found.values() for mark in each.board["marks"].reindex(list(SHOWN)).dropna())
    yield from mark_notes(marks)
