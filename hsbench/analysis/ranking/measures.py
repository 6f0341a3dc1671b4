"""How each metric is taken over many runs, and which way is better."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import OverallCost
from hsbench.analysis.ranking.grid import by_instance
from hsbench.analysis.ranking.statistics import pooled_ratios
from hsbench.model.errors import InputError, did_you_mean

# A ratio is the sum of its numerators over that of its denominators. Any other metric is a mean.
_RATIOS: dict[str, Callable[[Callable[[str], pd.DataFrame]], tuple[pd.DataFrame, pd.DataFrame]]] = {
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
_HIGHER_IS_BETTER = (
    *("score", "ru_pct", "placed", "min_service_level", "min_on_time_share", "min_treatment_service_level"),
    *("preferred_share", "combination_share", "patients_combined", "mean_notice", "optimal_steps"),
)


def own_metrics(runs: pd.DataFrame) -> list[str]:
    return [name for name in runs.attrs.get("own_metrics", ()) if name in runs]


def higher_is_better(runs: pd.DataFrame, metric: str) -> bool:
    return bool(runs.attrs.get("own_metrics", {}).get(metric, metric in _HIGHER_IS_BETTER))


def with_metrics(grid: pd.DataFrame, metrics: Iterable[str], others: Iterable[str] = ()) -> pd.DataFrame:
    """Checks the names, and makes a column of each counter or ratio. `others` are suggested too."""
    counted = {name for each in grid["counters"] for name in each}
    numeric = [name for name in grid if pd.api.types.is_numeric_dtype(grid[name])]
    for name in metrics:
        if name in counted and name not in grid:
            grid = grid.assign(**{name: [each.get(name, np.nan) for each in grid["counters"]]})
        elif name in _RATIOS and name not in (*grid, "regret"):
            grid = grid.assign(**{name: _ratio_per_run(grid, name)})
        elif name not in numeric:
            hint = did_you_mean(str(name), [*others, *map(str, numeric), *counted])
            raise InputError(f"no metric {name!r}{hint or '; use a column of numbers in runs.csv'}")
    return grid


def _ratio_per_run(grid: pd.DataFrame, name: str) -> "pd.Series[float]":
    above, below = _RATIOS[name](lambda column: grid[column].astype(float).to_frame(name))
    return (above / below.replace(0, np.nan))[name]


def estimates(grid: pd.DataFrame, metrics: Sequence[str], resamples: int, seed: int) -> pd.DataFrame:
    """Solvers × each metric `x`, with its 95% bootstrap interval over instances in `x_low` and `x_high`."""
    plain = [name for name in metrics if name not in ("cost", "cost_regret")]
    figures = {}
    if plain:
        above, below = (np.hstack(side) for side in zip(*(_fraction(grid, x) for x in plain), strict=True))
        pooled = np.reshape(pooled_ratios(above, below, resamples=resamples, seed=seed), (3, len(plain), -1))
        figures = {name: tuple(pooled[:, index]) for index, name in enumerate(plain)}
    for name in (name for name in metrics if name not in plain):
        bounds = by_instance(grid, "cost_bound") if name == "cost_regret" else None
        figures[name] = OverallCost(grid, resamples, seed).with_interval(by_instance(grid, "cost"), bounds)
    columns = {
        name + suffix: values
        for name in metrics
        for suffix, values in zip(("", "_low", "_high"), figures[name], strict=True)
    }
    return pd.DataFrame(columns, pd.Index(sorted(set(grid["solver"])), name="solver"))


def _fraction(grid: pd.DataFrame, metric: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    if metric in _RATIOS:
        return _RATIOS[metric](lambda column: by_instance(grid, column))
    values = by_instance(grid, metric)
    return values, pd.DataFrame(1.0, values.index, values.columns)


def overall(runs: pd.DataFrame, metric: str) -> float:
    """The leaderboard's figure for the finished runs of one solver, which have `instance` and `scenario`."""
    return float(estimates(runs.assign(solver="", ok=True), [metric], 1, 0)[metric].iloc[0])
