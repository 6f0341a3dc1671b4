"""The findings of a comparison, as sentences computed from its tables."""

from collections.abc import Iterator

import pandas as pd

from hsbench.analysis.ranking.marks import UNFINISHED, mark_notes
from hsbench.analysis.ranking.move_price import MovePrices
from hsbench.analysis.ranking.statistics import SIGNIFICANCE
from hsbench.report.evidence import Evidence
from hsbench.report.formats import duration, listed, plural, significant
from hsbench.report.leaderboard_table import caveats
from hsbench.report.tables import label_of
from hsbench.report.verdict import lead_sentence

_RANGES = {
    "ref_pct": "Appointments lost per 100 requested",
    "late_days": "Late days per run",
    "size_pct": "Moves per 100 placed appointments",
}


def findings(evidence: Evidence) -> list[str]:
    """Pooled figures are compared only among solvers that finished every run."""
    complete = evidence.board[evidence.board["complete"]]
    sentences = [*_failures(evidence.board), lead_sentence(evidence.board), *_mine(evidence)]
    if len(complete) == 1:
        row = complete.iloc[0]
        lost, moves = significant(sum(row["lost_by_priority"].values())), significant(row["moves"])
        sentences.append(
            f"In the mean run of {row['solver']}, appointments lost are {lost} and moves are {moves}."
        )
    elif len(complete) > 1:
        sentences += [*_ranges(complete), *_time(complete)]
    sentences += [*_move_prices(evidence.move_prices), *_regret(complete), *_paired(evidence.paired_summary)]
    return [*filter(None, sentences), *_caveats(evidence)]


def _extreme(board: pd.DataFrame, column: str, highest: bool = False) -> pd.DataFrame:
    """All rows that share the extreme."""
    values = board[column].round(10)
    return board[values.eq(values.max() if highest else values.min())]


def _failures(board: pd.DataFrame) -> Iterator[str]:
    for row in board[~board["complete"]].to_dict("records"):
        counts = [f"{row[kind]} {kind}" for kind in ("failed", "missing") if row[kind]]
        runs = plural(row["runs"], "run")
        yield f"{row['solver']} did not finish everything: of its {runs}, {listed(counts)}."


def _mine(evidence: Evidence) -> Iterator[str]:
    if evidence.mine is not None and len(evidence.board) > 1:
        row = evidence.board.set_index("solver").loc[evidence.mine]
        place = (
            "has no place" if row["other_limits"] else f"is in place {row['place']} of {len(evidence.board)}"
        )
        clear = evidence.tests.of(["cost"], [evidence.mine]).query(f"p_holm < {SIGNIFICANCE}")["estimate"]
        yield (
            f"{evidence.mine} {place}. It is significantly cheaper than "
            f"{sum(clear < 0)} of the others, and significantly dearer than {sum(clear > 0)}."
        )


def _ranges(board: pd.DataFrame) -> Iterator[str]:
    board = board.assign(size_pct=board["size_pct"] - 100)
    for name, what in _RANGES.items():
        if board[name].round(10).nunique() > 1:
            ends = _extreme(board, name), _extreme(board, name, highest=True)
            low, high = (f"{rows[name].iloc[0]:,.1f} for {listed(rows['solver'])}" for rows in ends)
            yield f"{what} range from {low} to {high}."


def _time(board: pd.DataFrame) -> Iterator[str]:
    timed = board[board["times_comparable"] & (board["seconds"] > 0)].sort_values("seconds")
    if len(timed) > 1:
        fastest, slowest = timed.iloc[0], timed.iloc[-1]
        yield (
            f"{fastest['solver']} is the fastest, at {duration(fastest['seconds'])} a run. The slowest, "
            f"{slowest['solver']}, takes {significant(slowest['seconds'] / fastest['seconds'])} "
            "times as long."
        )


def _move_prices(prices: MovePrices | None) -> Iterator[str]:
    if prices is None:
        return
    dearest = "that of a lost appointment" + ("" if prices.relative else f" ({prices.dearest:,.0f})")
    if len(prices.ranges) == 1:
        cheapest = listed(prices.ranges[0].solvers)
        yield f"At no price of a move from 0 to {dearest} is anyone cheaper than {cheapest}."
        return
    unit = "% of it" * prices.relative
    ranges = (f"{listed(each.solvers)} up to {significant(each.last)}{unit}" for each in prices.ranges)
    yield f"As the price of a move rises from 0 to {dearest}, the cheapest is {'; then '.join(ranges)}."


def _regret(board: pd.DataFrame) -> Iterator[str]:
    for name, what in (("cost_regret", "cost"), ("regret", "Ref%")):
        if len(best := _extreme(board, name)):
            yield (
                f"Knowing the whole future could lower the {what} of {listed(best['solver'])} by at most "
                f"{best[name].iloc[0]:{label_of(name).spec}}, on the instances that have a hindsight bound."
            )


def _paired(summary: pd.DataFrame | None) -> Iterator[str]:
    if summary is not None and len(hard := summary.query("kind == 'repair + loss' and proven > 0")):
        shares = [f"{row['solver']} {row['optimal_pct']:.1f}%" for row in hard.to_dict("records")]
        yield (
            f"From identical states, on {plural(hard['proven'].iloc[0], 'step')} with a proven optimum "
            f"that takes repair or loss, the share at that optimum is: {listed(shares)}."
        )


def _caveats(evidence: Evidence) -> Iterator[str]:
    grid, board = evidence.grid, evidence.board
    yield from caveats(board)
    for note in mark_notes(board["marks"].str.replace(UNFINISHED, "")):
        yield f"{listed(board.loc[board['marks'].str.contains(note[0]), 'solver'])}: {note}"
    if grid["time_limit"].nunique() > 1:
        yield "The runs had different time limits."
    if len(beaten := grid.query("lost < bound or cost < cost_bound")):
        yield f"WARNING: the hindsight bound of {beaten['instance'].iloc[0]} is wrong: a run does better."
    if evidence.paired_summary is not None and evidence.paired_summary["refuted"].any():
        yield "WARNING: in the paired steps, a legal answer beat what the reference solver called optimal."
    if unreadable := evidence.traces.unreadable:
        yield (
            f"Step times and loss over time leave out {plural(len(unreadable), 'run')} whose files are "
            f"absent or do not match the table, such as {unreadable[0]}."
        )
