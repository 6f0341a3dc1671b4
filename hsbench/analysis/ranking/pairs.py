"""The tests between the solvers of a grid. A pair has one p for each metric, whichever table shows it."""

from collections.abc import Sequence
from math import ceil, comb

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.grid import ALL_SCENARIOS, times_comparable
from hsbench.analysis.ranking.marks import solver_marks
from hsbench.analysis.ranking.measures import Pooling, higher_is_better, late_days, rounded
from hsbench.analysis.ranking.statistics import PERMUTATIONS, Indices, holm, paired_test

# Holm's correction needs the p of every pair. Past this many, Bonferroni's needs only those that are shown.
MOST_FOR_HOLM = 500
_MOST_NUMBERS = 8_000_000  # permutations × pairs in memory at a time
_USUAL_METRICS = ("cost", "ref_pct", "moves", "ru_pct", "seconds")


class PairTests:
    """p is corrected over all pairs, since a leader and its rivals are picked after seeing the results."""

    def __init__(
        self,
        grid: pd.DataFrame,
        scenario: str = ALL_SCENARIOS,
        resamples: int = PERMUTATIONS,
        seed: int = 0,
        intervals: bool = True,
    ) -> None:
        """A leaderboard needs no `intervals` of differences, which take half of the time."""
        self.grid, self.scenario, self.pooling, self.marks = grid, scenario, Pooling(grid), solver_marks(grid)
        self.comparisons = comb(len(self.pooling.solvers), 2)
        self._resamples, self._seed, self._intervals = max(resamples, 999), seed, intervals
        self._of_all_pairs: dict[str, pd.DataFrame] = {}

    def of(
        self, metrics: Sequence[str], solvers: list[str] | None = None, rivals: list[str] | None = None
    ) -> pd.DataFrame:
        """The rows of `differences` for these solvers against those rivals, where None is all of them.

        Without `metrics`, they are the usual ones. Of all against all, each pair comes once.
        """
        own, others = solvers or self.pooling.solvers, rivals or self.pooling.solvers
        tested = [self._both_ways(x, min(own, others, key=len)) for x in metrics or self._usual_metrics()]
        rows = pd.concat(tested, ignore_index=True)
        shown = rows["solver"].isin(own) & rows["against"].isin(others)
        shown &= rows["estimate"].notna() | (rows["metric"] != "seconds")  # a stored trace has no time
        rows = rows[shown if solvers or rivals else shown & (rows["solver"] < rows["against"])]
        return rows.assign(**{f"{side}_marks": rows[side].map(self.marks) for side in ("solver", "against")})

    def _usual_metrics(self) -> list[str]:
        usual = [*_USUAL_METRICS, *late_days(self.grid), *self.grid.attrs["metrics"]]
        return [x for x in dict.fromkeys(usual) if x != "seconds" or times_comparable(self.grid)]

    def _both_ways(self, metric: str, chosen: list[str]) -> pd.DataFrame:
        if metric in self._of_all_pairs:
            return self._of_all_pairs[metric]
        by_holm = self.comparisons <= MOST_FOR_HOLM
        needed = np.isin(self.pooling.solvers, chosen) | by_holm
        pairs = np.argwhere(np.triu(needed[:, None] | needed, 1))
        parts = np.array_split(pairs, max(1, ceil(len(pairs) * self._resamples / _MOST_NUMBERS)))
        found = pd.concat(self._tested(metric, *part.T) for part in parts)
        found["p_holm"] = holm(found["p"]) if by_holm else np.minimum(1, found["p"] * self.comparisons)
        both = pd.concat([found, _turned(found, metric)]).sort_values(["solver", "against"])
        return self._of_all_pairs.setdefault(metric, both) if by_holm else both

    def _tested(self, metric: str, own: Indices, other: Indices) -> pd.DataFrame:
        pooling = self.pooling
        above, below = pooling.fraction(metric)
        usable = pooling.finished & ~np.isnan(above + below)
        shared = np.where(usable[:, own] & usable[:, other], 1, np.nan)
        # The ratio of times is 1 plus their difference as a share of the other's.
        is_ratio = metric == "seconds"
        sides = [
            (shared * above[:, x], shared * (above[:, other] if is_ratio else below[:, x]))
            for x in (own, other)
        ]
        one, two = (pooling.pooled(metric, *side) for side in sides)
        *figures, p = paired_test(
            one, two, pooling.sample_of, self._resamples, self._seed, self._intervals, self.comparisons
        )
        estimate, low, high = (
            rounded(np.maximum(each + 1, 0) if is_ratio else each.round(10)) for each in figures
        )

        # An outage can lose appointments where none were requested.
        first, second = (pooling.by_sample(x) / np.maximum(pooling.by_sample(y), 1e-12) for x, y in sides)
        lead = np.sign(first - second) * ~np.isclose(first, second, rtol=1e-11, atol=0)
        lead *= 1 if higher_is_better(self.grid, metric) else -1
        lead[pooling.by_sample(shared) == 0] = np.nan  # without a value there is no tie either
        failures = pooling.by_sample(~pooling.finished)
        lead = np.where(failures[:, own] == failures[:, other], lead, failures[:, other] - failures[:, own])
        names = np.array(pooling.solvers, object)
        return pd.DataFrame(
            {
                "scenario": self.scenario,
                "metric": metric,
                "solver": names[own],
                "against": names[other],
                "estimate": estimate,
                "low": low,
                "high": high,
                "wins": (lead > 0).sum(0),
                "ties": (lead == 0).sum(0),
                "losses": (lead < 0).sum(0),
                "p": p,
                "p_holm": np.nan,
                "comparisons": self.comparisons,
                "instances": pooling.samples,
                "unfinished": (failures[:, own] + failures[:, other] > 0).sum(0),
            }
        )


def _turned(tests: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The same tests, as the other solver sees them."""
    opposite = {"solver": "against", "low": "high", "wins": "losses"}
    turned = tests.rename(columns=opposite | {other: name for name, other in opposite.items()})
    figures = turned[["estimate", "low", "high"]]
    turned[figures.columns] = 1 / figures if metric == "seconds" else 0 - figures
    return turned
