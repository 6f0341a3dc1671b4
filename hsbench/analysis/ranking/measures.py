"""How each metric is taken over many runs, and which way is better."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import overall_cost
from hsbench.analysis.ranking.orders import ORDERS
from hsbench.analysis.ranking.statistics import (
    RESAMPLES,
    Floats,
    Pooled,
    bootstrap_weights,
    divided,
    percentile_interval,
    ratio_of_sums,
)
from hsbench.model.errors import InputError, did_you_mean

# A ratio is the sum of its numerators over that of its denominators. Any other metric but cost is a mean.
_RATIOS: dict[str, Callable[[Callable[[str], Floats]], tuple[Floats, Floats]]] = {
    "ref_pct": lambda of: (100 * of("lost"), of("requested")),
    "size_pct": lambda of: (100 * (of("placed") + of("moves")), of("placed")),
    "ru_pct": lambda of: (100 * of("busy_slots"), of("span_slots")),
    "mean_wait": lambda of: (of("wait_slots"), of("patients_waiting")),
    "regret": lambda of: (100 * (of("lost") - of("bound")), of("requested")),
    "mean_late_days": lambda of: (of("late_days"), of("with_due")),
    "mean_wait_days": lambda of: (of("wait_days"), of("with_due")),
    "preferred_share": lambda of: (of("with_preference") - of("unpreferred"), of("with_preference")),
    "combination_share": lambda of: (of("patients_combined"), of("patients_combinable")),
}
_COSTS = ("cost", "cost_regret")
_HIGHER_IS_BETTER = (
    *("ru_pct", "placed", "min_service_level", "min_on_time_share", "min_treatment_service_level"),
    *("preferred_share", "combination_share", "patients_combined", "mean_notice", "optimal_steps"),
)


class Pooling:
    """The metrics of a full grid. Every array is instances × solvers, with NaN for unknown."""

    def __init__(self, grid: pd.DataFrame) -> None:
        self.grid, self.solvers = grid, list(grid["solver"].unique())
        cells = grid[["instance", "scenario", "sample"]].iloc[:: len(self.solvers)]
        self._first_seeds = np.flatnonzero(~cells["instance"].duplicated())
        self.scenario_of, self.sample_of = (
            pd.factorize(cells[name].iloc[self._first_seeds], use_na_sentinel=False)[0]
            for name in ("scenario", "sample")
        )
        self.samples = int(self.sample_of.max()) + 1
        self._ok = grid["ok"].to_numpy().reshape(len(cells), -1)
        self.finished = np.logical_and.reduceat(self._ok, self._first_seeds)  # with every seed

    def values(self, column: "pd.Series[float] | str") -> Floats:
        """The mean over finished seeds. Where one solver's run has no value, no solver's counts."""
        given = self.grid[column] if isinstance(column, str) else column
        cells = given.to_numpy(float, na_value=np.nan).reshape(self._ok.shape)
        known = self._ok & ~np.isnan(cells)
        known &= ~(self._ok & ~known & known.any(axis=0)).any(axis=1, keepdims=True)
        sums, seeds = (np.add.reduceat(np.where(known, each, 0.0), self._first_seeds) for each in (cells, 1))
        return divided(sums, seeds)

    def fraction(self, metric: str) -> tuple[Floats, Floats]:
        """Each instance's numerator and denominator."""
        if metric in _RATIOS:
            return _RATIOS[metric](self.values)
        if metric == "cost_regret":  # the cost where there is a bound, from which that is taken
            values = self.values(self.grid["cost"].where(self.grid["cost_bound"].notna()))
        else:
            values = self.values(metric)
        return values, np.ones_like(values)

    def pooled(self, metric: str, above: Floats, below: Floats) -> Pooled:
        return overall_cost(above, self.scenario_of) if metric in _COSTS else ratio_of_sums(above, below)

    def by_sample(self, values: Floats) -> Floats:
        return pd.DataFrame(values).groupby(self.sample_of).sum().to_numpy(float)

    def estimates(self, metrics: Sequence[str], resamples: int = RESAMPLES, seed: int = 0) -> pd.DataFrame:
        """Solvers × each metric `x`, with its 95% bootstrap interval in `x_low` and `x_high`.

        A suite's scenarios are fixed and its instances drawn, so cost is resampled within each scenario.
        """
        strata = self.scenario_of[np.unique(self.sample_of, return_index=True)[1]]
        within, across = (  # the instances as they are come first
            np.vstack([np.ones(self.samples), bootstrap_weights(each, resamples, seed)])[:, self.sample_of]
            for each in (strata, 0 * strata)
        )
        columns: dict[str, Floats] = {}
        for metric in metrics:
            above, below = self.fraction(metric)
            draws = self.pooled(metric, above, below).weighted(within if metric in _COSTS else across)
            if metric == "cost_regret":
                draws -= overall_cost(self.values("cost_bound"), self.scenario_of).weighted(within)
            known = (self.by_sample(~np.isnan(above + below)) > 0).sum(axis=0)
            figures = map(rounded, (draws[0], *percentile_interval(draws[1:], known)))
            columns.update(zip((metric, f"{metric}_low", f"{metric}_high"), figures, strict=True))
        return pd.DataFrame(columns, pd.Index(self.solvers, name="solver"))


def rounded(values: Floats) -> Floats:
    """To twelve digits, so that rounding errors neither break a tie nor turn a cost of 300 into 299.99…."""
    return np.array([float(f"{each:.12g}") for each in values])


def overall(runs: pd.DataFrame, metric: str) -> float:
    """The leaderboard's figure for the finished runs of one solver, which have `instance` and `scenario`."""
    pooling = Pooling(runs.assign(solver="", ok=True, sample=0).sort_values("instance"))
    return float(rounded(pooling.pooled(metric, *pooling.fraction(metric)).whole())[0])


def late_days(grid: pd.DataFrame) -> list[str]:
    """That metric, where appointments have due days."""
    return ["late_days"] if grid["with_due"].gt(0).any() else []


def own_metrics(runs: pd.DataFrame) -> list[str]:
    return [name for name in runs.attrs.get("own_metrics", ()) if name in runs]


def higher_is_better(runs: pd.DataFrame, metric: str) -> bool:
    return bool(runs.attrs.get("own_metrics", {}).get(metric, metric in _HIGHER_IS_BETTER))


def with_metrics(grid: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """Checks the names, makes a column of each counter, and notes the metrics that leave instances out."""
    counted = {name for each in grid["counters"] for name in each}
    known = [*_RATIOS, *_COSTS, *map(str, grid.select_dtypes(["number", "bool"]))]
    notes = list(grid.attrs.get("notes", ()))
    for name in metrics:
        if name in counted and name not in grid:
            counts = grid["counters"].map(lambda each, name=name: each.get(name, np.nan)).astype(float)
            is_kept = counts.notna().groupby(grid["solver"]).transform("any")
            grid = grid.assign(**{name: counts.fillna(0).where(is_kept)})
        elif name not in known:
            hint = did_you_mean(str(name), [*ORDERS, *known, *counted])
            raise InputError(f"no metric {name!r}{hint or '; use a column of numbers in runs.csv'}")
    pooling = Pooling(grid)
    instances = pooling.finished.any(axis=1).sum()
    for name in dict.fromkeys(each for each in (*metrics, "seconds") if each not in (*_RATIOS, *_COSTS)):
        if 0 < (covered := (~np.isnan(pooling.values(name))).any(axis=1).sum()) < instances:
            notes.append(
                f"{'Time' if name == 'seconds' else name} leaves out {instances - covered} of {instances} "
                f"instances, and is over the {covered} on which it is known for all solvers that have it."
            )
    grid.attrs["notes"] = notes
    return grid
