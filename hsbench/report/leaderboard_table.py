"""The leaderboard as tables for people."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.grid import ALL_SCENARIOS, RARE_METRICS
from hsbench.analysis.ranking.marks import TIED, YOURS, mark_notes
from hsbench.analysis.ranking.measures import higher_is_better
from hsbench.analysis.ranking.orders import ORDERS
from hsbench.model.errors import InputError, did_you_mean
from hsbench.report.formats import ABSENT, Cell, Table, duration, listed, number, plural
from hsbench.report.tables import (
    Columns,
    best_marked,
    label_of,
    records,
    solver_cell,
    table_of,
    with_interval,
)
from hsbench.report.verdict import lead_sentence, method_note

LOSSES = "lost_by_priority"
_MAIN = ("ref_pct", "size_pct", "ru_pct", "seconds", "cost_regret", "regret")
SERVICE = (
    *(LOSSES, "late_days", "mean_late_days", "mean_wait_days", "min_on_time_share", "min_service_level"),
    *("min_treatment_service_level", *RARE_METRICS),
)
_MOST_PRIORITIES = 5
_MEANINGS = {
    "cost": "Cost is the price of a run's lost appointments, moves and bookings; over several scenarios, "
    "their geometric mean.",
    "seconds": "Time is the solver's own, per run.",
    LOSSES: "Lost P0 is the appointments lost per run at priority 0, the least urgent, and so on.",
    "late_days": "Late days are per run.",
    "mean_late_days": "Mean late and mean wait are days per appointment with a due day.",
    "min_on_time_share": "Lowest on time is the share neither lost nor late, in the worst priority.",
    "min_service_level": "Lowest service is the share of patients served, in the worst priority.",
    "min_treatment_service_level": "Worst treatment is the share served, among those who need it.",
    "short_notice_moves": "Short notice is the unforced moves per run with less than a day's warning.",
    "overruns": "Overruns are the appointments per run that ended after their booked end.",
    "no_shows": "No-shows are the booked appointments per run to which nobody came.",
    "deferrals": "Deferrals are the decisions per run that were put off.",
    "cost_charges": "Charges are the part of the cost that bookings pay for their workplace or hour.",
}


def shown_metrics(board: pd.DataFrame) -> list[str]:
    """Those that apply to these runs, with what decides the order in front."""
    order = board["order"].iloc[0]
    applies = {name: board[name].notna().any() for name in (*_MAIN, *SERVICE)} | {
        LOSSES: board[LOSSES].map(len).max() > 1,
        **{name: board[name].gt(0).any() for name in RARE_METRICS},
    }
    if not anybody_loses(board):
        applies |= dict.fromkeys((LOSSES, "min_service_level", "min_treatment_service_level"), False)
    first = ORDERS.get(order, order), "cost", "ref_pct", *board.attrs.get("metrics", ())
    return list(dict.fromkeys([*first, *filter(applies.get, applies)]))


def anybody_loses(board: pd.DataFrame) -> bool:
    return any(count for counts in board[LOSSES] for count in counts.values())


def leaderboard_table(board: pd.DataFrame, metrics: Sequence[str] = ()) -> Table:
    """`metrics` chooses the columns. Quoted results follow each scenario's rows, without a place."""
    metrics = list(dict.fromkeys(metrics)) or shown_metrics(board)
    columns: Columns = {"#": with_interval("place", ".0f"), "Solver": solver_cell}
    highest: dict[str, bool] = {}
    for name in metrics:
        columns |= (added := _columns(board, name))
        highest |= dict.fromkeys(
            added, board.attrs.get("metrics", {}).get(name, higher_is_better(board, name))
        )
    counts = {"Failed": not board["complete"].all(), "Missing": board["missing"].any()}
    columns |= {header: with_interval(header.lower(), ".0f") for header in counts if counts[header]}
    if several := board["scenario"].nunique() > 1:
        columns = {"Scenario": lambda row: Cell(row.scenario), **columns}
    ours = board.assign(place=board["place"].mask(board["other_limits"]), marks=_marks(board))
    quoted = _quoted(board, metrics)
    rows: list[list[Cell]] = []
    verdicts = []
    for scenario, group in ours.groupby("scenario"):
        shown = records(group) + records(quoted[quoted["scenario"] == scenario].assign(marks="(quoted)"))
        may_win = [row.marks == "(quoted)" or (row.complete and not row.other_limits) for row in shown]
        cells = {header: [*map(cell, shown)] for header, cell in columns.items()}
        cells |= {header: best_marked(cells[header], may_win, highest[header]) for header in highest}
        rows += map(list, zip(*cells.values(), strict=True))
        if sentence := lead_sentence(group):
            verdicts.append(f"{scenario}: " * several + sentence)
    data = pd.concat([board, quoted.dropna(axis=1, how="all")], ignore_index=True) if len(quoted) else board
    notes = leaderboard_notes(board, metrics)
    return Table(_title(board), list(columns), rows, data, notes=notes, verdict=" ".join(verdicts))


def _marks(board: pd.DataFrame) -> list[str]:
    tuned = [f"(tuned, {plural(int(trials), 'trial')})" if trials > 0 else "" for trials in board["trials"]]
    yours = [YOURS * bool(board["published"].any() and not each) for each in board["published"]]
    signs = [TIED * row.tied + row.marks for row in records(board)]
    return [" ".join(filter(None, parts)) for parts in zip(signs, tuned, yours, strict=True)]


def _title(board: pd.DataFrame) -> str:
    if board["scenario"].nunique() > 1:
        return "Leaderboard per scenario"
    first = board.iloc[0]
    name = "Leaderboard" if first["scenario"] == ALL_SCENARIOS else first["scenario"]
    return f"{name}: {plural(first['instances'], 'instance')}, {plural(first['runs'], 'run')} per solver"


def _quoted(board: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """With the board's columns, most of which are empty."""
    scenarios = set(board["scenario"])
    rows = [row for row in board.attrs.get("quoted", ()) if row["scenario"] in scenarios]
    return pd.DataFrame([row for row in rows if row.keys() & metrics], columns=[*board, "quoted"])


def _columns(board: pd.DataFrame, metric: str) -> Columns:
    if metric == LOSSES:
        levels = sorted({level for counts in board[LOSSES] for level in counts}, reverse=True)
        groups = {f"Lost P{level}": [level] for level in levels}
        if len(levels) > _MOST_PRIORITIES:
            kept = _MOST_PRIORITIES - 1
            groups = dict(list(groups.items())[:kept]) | {"Lost below": levels[kept:]}
        return {header: partial(_lost_at, group) for header, group in groups.items()}
    if f"{metric}_low" not in board:
        known = [LOSSES, *(name for name in board.columns if f"{name}_low" in board)]
        raise InputError(f"no column {metric!r}{did_you_mean(metric, known) or '; use ' + ', '.join(known)}")
    header, spec = label_of(metric)
    return {header: _run_time if metric == "seconds" else with_interval(metric, spec)}


def _lost_at(levels: list[int], row: Any) -> Cell:
    if not isinstance(counts := row.lost_by_priority, dict) or not counts:
        return Cell(ABSENT)
    return number(sum(counts.get(level, 0) for level in levels), ",.1f")


def _run_time(row: Any) -> Cell:
    if pd.isna(row.seconds):
        return Cell(ABSENT)
    if not row.times_comparable:
        return Cell(f"({duration(row.seconds)})")
    return Cell(duration(row.seconds), value=row.seconds)


def leaderboard_notes(board: pd.DataFrame, metrics: Sequence[str]) -> list[str]:
    metrics = metrics or shown_metrics(board)
    order = board["order"].iloc[0]
    notes = [f"Ordered by failed or missing runs, then {label_of(ORDERS.get(order, order)).header}."]
    notes += [_MEANINGS[name] for name in metrics if name in _MEANINGS]
    notes.append("Brackets hold 95% bootstrap intervals over instances.")
    if board["tied"].any():
        notes.append(f"{TIED} Is not significantly behind the leader.")
    if board["comparisons"].any():
        notes.append(method_note(board["comparisons"].iloc[0], board["samples"]))
    notes += mark_notes(board["marks"])
    if sources := list(_quoted(board, metrics)["quoted"].unique()):
        notes.append(f"Quoted rows are the results of {listed(sources)} on the same instances, not run here.")
    return [*notes, *_regret_notes(board, metrics), *caveats(board)]


def caveats(board: pd.DataFrame) -> Iterator[str]:
    if not board["times_comparable"].all() and not board["published"].any():
        yield "The runs come from different machines or loads, so times stand in parentheses and do not rank."
    if board["training_runs"].any():
        yield "Some runs are on training instances, which are meant for tuning, not for comparing."
    yield from board.attrs.get("notes", ())


def _regret_notes(board: pd.DataFrame, metrics: Sequence[str]) -> Iterator[str]:
    counts = ["instances", "bounded_instances", "closed_bounds", "cost_bounded_instances"]
    instances, bounded, closed, cost_bounded = board.drop_duplicates("scenario")[counts].sum()
    if "regret" in metrics:
        yield (
            f"Regret is Ref% above the hindsight bound, over the {bounded} of {instances} instances that "
            f"have one. {closed} of these bounds are closed; an open one may overstate regret."
        )
    if "cost_regret" in metrics:
        yield (
            f"Cost regret is cost above the hindsight bound, over the {cost_bounded} of {instances} "
            "instances that have one. No solver could save more."
        )


def counters_table(board: pd.DataFrame) -> Table | None:
    rows = [
        (row.scenario, row.solver, row.marks, name, value)
        for row in records(board[~board["published"]])
        for name, value in sorted(row.counters.items())
    ]
    columns = {"Solver": solver_cell, "Counter": lambda row: Cell(row.counter)}
    columns["Per run"] = with_interval("per_run", "")
    frame = pd.DataFrame(rows, columns=["scenario", "solver", "marks", "counter", "per_run"])
    notes = ["Each solver reports its own counters; the referee cannot check them."]
    return table_of("Counters", frame, columns, notes, "Counter") if rows else None
