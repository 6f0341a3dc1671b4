"""Solvers in order, with pooled metrics, their intervals, and whether the leader's lead is real."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.grid import COUNTERS, MISSING, RARE_METRICS, Runs, scenarios, times_comparable
from hsbench.analysis.ranking.measures import Pooling, higher_is_better
from hsbench.analysis.ranking.orders import DEFAULT_ORDER, ORDERS
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.quoted import quoted_rows
from hsbench.analysis.ranking.selection import listed_names, selected_grid
from hsbench.analysis.ranking.statistics import RESAMPLES, SIGNIFICANCE
from hsbench.model.errors import InputError

_METRICS = (
    *("ref_pct", "size_pct", "ru_pct", "moves", "mean_wait", "regret", "seconds", "cost", "cost_regret"),
    *("late_days", "mean_late_days", "mean_wait_days", "min_on_time_share", "min_service_level"),
    *("min_treatment_service_level", *RARE_METRICS),
)


def leaderboard(
    runs: Runs,
    *,
    order: str = DEFAULT_ORDER,
    per_scenario: bool = False,
    bounds: pd.DataFrame | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
    metrics: Sequence[str] = (),
    against: str | None = None,
    rivals: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Put solvers in order.

    Args:
        runs: A result folder, or a frame of runs as from `load_results`.
        order: `cost`, `ref`, `size`, `moves`, `ru`, `wait`, `late` or `time`; or the name of any metric,
            your own too.
        per_scenario: Whether each scenario gets rows and an order of its own.
        bounds: What regret is measured against; by default the folder's `bounds.csv`.
        resamples: How often the bootstrap draws.
        seed: Of the bootstrap and the test.
        metrics: Further columns of the runs, or solvers' counters, to include. Those that `measure` made
            are included anyway.
        against: `"published"` adds the published runs of the bundled solvers on the same instances.
            Their rows are marked in the column `published`, and yours in `other_limits` if they ran under
            another time limit, patience or number of threads. Those take no place from the others.
        rivals: The solvers to show, by default all. Those with a label are shown too, and so are your own
            among published ones. Here and in `labels`, a name may leave out the solver's parameters.
        labels: For some solvers, the name to show in place of their own.

    Returns:
        A row for each solver (and scenario), best first. Each metric `x` has a 95% bootstrap interval over
        instances in `x_low` and `x_high`, and is NaN where it does not apply. Where `complete` is false the
        metrics cover only the solver's finished runs, and cannot be set against the others'.
        `p_holm` is that of `differences` against the leader, in the metric of the order, and `tied` says
        that the solver cannot be told from the leader. `marks` holds the signs that tables show, and
        `trials` the number of trials in which a solver was tuned.
        Results quoted from papers, on the same instances, are in its `attrs["quoted"]`.

    Raises:
        InputError: If there are no runs, a name is unknown, or times that cannot be compared would decide.
    """
    asked = [*[order] * (order not in ORDERS), *listed_names(metrics)]
    grid = selected_grid(runs, asked, against, bounds, rivals, labels)
    tests = (
        PairTests(rows, name, seed=seed, intervals=False) for name, rows in scenarios(grid, per_scenario)
    )
    return joined([ranked(each, order, resamples, seed) for each in tests])


def ranked(tests: PairTests, order: str, resamples: int = RESAMPLES, seed: int = 0) -> pd.DataFrame:
    """The leaderboard of one scenario, or of all together."""
    grid = tests.grid
    figures = _figures(tests.pooling, resamples, seed)
    board = _placed(figures, tests, ORDERS.get(order, order)).assign(order=order)
    board.insert(0, "scenario", tests.scenario)
    board.attrs["metrics"] = {name: higher_is_better(grid, name) for name in grid.attrs["metrics"]}
    board.attrs["notes"] = grid.attrs["notes"]
    board.attrs["quoted"] = quoted_rows(grid, tests.scenario)
    return board


def joined(boards: list[pd.DataFrame]) -> pd.DataFrame:
    whole = pd.concat(boards, ignore_index=True)
    whole.attrs = boards[0].attrs | {"quoted": [row for each in boards for row in each.attrs["quoted"]]}
    return whole


def _figures(pooling: Pooling, resamples: int, seed: int) -> pd.DataFrame:
    grid, asked = pooling.grid, pooling.grid.attrs["metrics"]
    figures = pooling.estimates(list(dict.fromkeys([*_METRICS, *asked])), resamples, seed)
    applies = dict.fromkeys(("late_days", "min_on_time_share"), grid["with_due"].gt(0).any()) | {
        "min_service_level": grid["patients_by_priority"].map(len).max() > 1,
        "min_treatment_service_level": grid["patients_by_treatment"].map(len).max() > 1,
    }
    for name in (name for name in applies if not applies[name] and name not in asked):
        figures[[name, f"{name}_low", f"{name}_high"]] = np.nan
    lost = _mean_counts(grid, "lost_by_priority")
    levels = {level for each in (*lost.values(), *grid["patients_by_priority"]) for level in each}
    nothing_lost, counters = dict.fromkeys(sorted(levels, reverse=True), 0.0), _mean_counts(grid, "counters")
    details = {
        "step_median": pd.DataFrame(pooling.values("step_median"), columns=figures.index).median(),
        "times_comparable": times_comparable(grid),
        "lost_by_priority": [nothing_lost | lost[each] if each in lost else {} for each in figures.index],
        "counters": [counters.get(each, {}) for each in figures.index],
    }
    both = pd.concat([_counts(grid), figures, pd.DataFrame(details, figures.index)], axis=1)
    return both.loc[:, ~both.columns.duplicated()].assign(**{name: figures[name] for name in asked})


def _counts(grid: pd.DataFrame) -> pd.DataFrame:
    missing = grid["status"] == MISSING
    flags = {"runs": True, "failed": ~grid["ok"] & ~missing, "missing": missing}
    flags |= {"training_runs": grid["training"], "tuned_runs": grid["tuned_on"]}
    flags |= {name: grid[name] for name in ("published", "other_limits", *COUNTERS, "clock_stops")}
    counts = pd.DataFrame(flags).groupby(grid["solver"]).sum().astype(int)
    instances = grid[["instance", "sample", "bound", "bound_gap", "cost_bound"]].drop_duplicates("instance")
    return counts.assign(
        published=counts["published"] > 0,
        other_limits=counts["other_limits"] > 0,
        complete=counts["failed"] + counts["missing"] == 0,
        trials=grid.groupby("solver")["trials"].max(),
        instances=len(instances),
        samples=instances["sample"].nunique(),
        bounded_instances=instances["bound"].count(),
        closed_bounds=instances["bound_gap"].eq(0).sum(),
        cost_bounded_instances=instances["cost_bound"].count(),
    )


def _mean_counts(grid: pd.DataFrame, column: str) -> dict[Any, dict[Any, float]]:
    """For each solver, the mean per finished run of a column of mappings, with seeds averaged first."""
    runs = grid.loc[grid["ok"], ["solver", "instance", column]]
    counts = pd.DataFrame(list(runs[column]), runs.index, dtype=float)
    weights = 1 / runs.groupby(["solver", "instance"])["solver"].transform("size")
    totals = counts.mul(weights, axis=0).groupby(runs["solver"]).sum(min_count=1)
    means = totals.div(weights.groupby(runs["solver"]).sum(), axis=0).round(8).T.to_dict()
    return {solver: {key: x for key, x in own.items() if pd.notna(x)} for solver, own in means.items()}


def _placed(board: pd.DataFrame, tests: PairTests, metric: str) -> pd.DataFrame:
    """Equals share a place. A pooled figure leaves failed runs out, so their number decides first.

    A solver that ran under other limits than the published ones takes no place from anybody, and cannot lead.
    """
    if metric == "seconds" and not board["times_comparable"].all():
        raise InputError("cannot order by time: the runs come from different machines or loads")
    sign = -1 if higher_is_better(tests.grid, metric) else 1
    unfinished, values = board["failed"] + board["missing"], (sign * board[metric]).fillna(np.inf)
    keys = pd.Series(list(zip(unfinished, values, strict=True)), board.index)
    ranks = keys.rank().sort_values(kind="stable")
    competing = ranks if board["other_limits"].all() else ranks.drop(board.index[board["other_limits"]])
    board, leader = board.loc[ranks.index], competing.index[0]
    board.insert(0, "place", 1 + competing.searchsorted(ranks))
    found = tests.of([metric], None, [leader]).set_index("solver").reindex(competing.index)
    found = found[(unfinished[found.index] == unfinished[leader]) & board.loc[found.index, metric].notna()]
    is_worse = sign * (found["estimate"] - (metric == "seconds")) > 0
    tied = found["p_holm"].notna() & ~(is_worse & (found["p_holm"] < SIGNIFICANCE))
    verdict = {"p_holm": found["p_holm"], "tied": tied.reindex(board.index, fill_value=False)}
    return board.assign(**verdict, comparisons=tests.comparisons, marks=tests.marks).reset_index()
