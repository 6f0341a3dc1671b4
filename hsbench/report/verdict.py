"""In words: how solvers were tested, and whether a leader's lead is real."""

from math import floor, log2

import pandas as pd

from hsbench.analysis.ranking.marks import TIED
from hsbench.analysis.ranking.orders import ORDERS
from hsbench.analysis.ranking.pairs import MOST_FOR_HOLM
from hsbench.analysis.ranking.statistics import SIGNIFICANCE
from hsbench.report.formats import listed, p_value, plural
from hsbench.report.tables import label_of

_MOST_NAMES = 3


def lead_sentence(board: pd.DataFrame) -> str:
    """For the leaderboard of one scenario, or of all together."""
    board = board[~board["other_limits"]]
    if len(board) < 2:
        return ""
    leader, tied = board.iloc[0], list(board.loc[board["tied"], "solver"])
    metric = ORDERS.get(leader["order"], leader["order"])
    lead = f"The lead of {leader['solver']} in {label_of(metric).header}"
    if tied:
        others = listed(tied) if len(tied) <= _MOST_NAMES else plural(len(tied), "solver")
        return f"{lead} may be chance: {others} ({TIED}) cannot be told from it."
    if not (tested := board["p_holm"].count()):
        return "No lead can be tested: no other solver finished as many runs and has a figure."
    rivals = "every other solver" if tested == len(board) - 1 else "all that finished as many runs"
    return f"{lead} is real: it is significantly ahead of {rivals} (p ≤ {p_value(board['p_holm'].max())})."


def method_note(comparisons: int, samples: "pd.Series[int]") -> str:
    """`samples` has the number of independent instances of each test."""
    correction = "Holm" if comparisons <= MOST_FOR_HOLM else "Bonferroni"
    note = (
        f"p is from a paired permutation test, with {correction}'s correction over "
        f"{plural(comparisons, 'comparison')} (all pairs of solvers). Below {SIGNIFICANCE} it is significant."
    )
    needed = floor(log2(2 * comparisons / SIGNIFICANCE)) + 1
    if samples.min() < needed:
        note += f" That takes at least {needed} independent instances, and there are {samples.min()}."
    return note
