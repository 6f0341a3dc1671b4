"""The published runs on one set of instances, as the README reads them."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pandas as pd

import hsbench
from hsbench.analysis.published.baselines import published_suites
from hsbench.analysis.ranking.grid import full_grid
from hsbench.analysis.ranking.leaderboard import ranked
from hsbench.analysis.ranking.measures import Pooling
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.analysis.ranking.statistics import SIGNIFICANCE, ratio_of_sums

SHOWN = ("fifo", "local-changes", "min-repair", "min-distance", "cpsat-scratch", "lookahead")
SOLVING_AGAIN = ("min-distance", "cpsat-warm", "cpsat-scratch", "backtracking")
_COLUMNS = ["cost", "ref_pct", "mean_late_days", "size_pct", "complete", "marks"]


def runs_on(part: str) -> pd.DataFrame:
    """No rows if its suite is not published."""
    if part.partition("/")[0] in published_suites():
        return hsbench.published_runs(part)
    return pd.DataFrame(columns=["solver", "instance"])


class Contest:
    """`board` has a row for each solver that has a run on every instance, the cheapest first."""

    def __init__(self, name: str, runs: pd.DataFrame, instances: int) -> None:
        self.name, self.runs, self.instances = name, runs, instances
        board = pd.DataFrame(columns=_COLUMNS)
        if len(runs):
            self._tests = PairTests(selected_grid(runs), intervals=False)
            board = ranked(self._tests, "cost").set_index("solver")
            board = board.loc[board["runs"] - board["missing"] == instances, _COLUMNS]
        self.board = board.assign(moves_pct=board["size_pct"] - 100)
        self.board["step_seconds"] = self._times[0]

    @property
    def timed_instances(self) -> int:
        return self._times[1]

    def cheapest(self, solvers: Collection[str]) -> str | None:
        """Of those that finished every run."""
        return next(
            (name for name in self.board.index if name in solvers and self.board.at[name, "complete"]), None
        )

    def may_be_chance(self, solver: str, against: str) -> bool:
        """One instance is not tested: it is the whole of what is asked about."""
        p = self._tests.of(["cost"], [solver], [against])["p_holm"].iloc[0]
        return self.instances > 1 and bool(p >= SIGNIFICANCE)

    @cached_property
    def _times(self) -> tuple["pd.Series[float]", int]:
        """Mean step times of the solvers that the README names, and over how many instances they all are."""
        named = self.board.index.intersection([*SHOWN, self.cheapest(SOLVING_AGAIN)])
        if named.empty:
            return pd.Series(dtype=float), 0
        pooling = Pooling(full_grid(self.runs[self.runs["solver"].isin(named)]))
        seconds = pooling.values("seconds")
        means = pd.Series(ratio_of_sums(seconds, pooling.values("steps")).whole(), pooling.solvers)
        return means, int((~np.isnan(seconds)).any(axis=1).sum())


def compared(figure: float, baseline: float) -> str:
    """Words that fit between `costs` and the baseline's name, whichever way the figure falls."""
    if figure == baseline:
        return "the same as"
    if not baseline:
        return "more than"
    if figure >= 2 * baseline:
        return f"{figure / baseline:,.1f} times as much as"
    change = figure / baseline - 1
    return f"{abs(change):.{1 if abs(change) < 0.0995 else 0}%} {'more' if change > 0 else 'less'} than"
