"""Paired differences between solvers, with intervals, tests and win counts."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hsbench.analysis.published.baselines import PUBLISHED
from hsbench.analysis.ranking.grid import Runs, as_frame, scenarios
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import label_in, selected_grid
from hsbench.analysis.ranking.statistics import PERMUTATIONS


def differences(
    runs: Runs,
    *,
    against: str | None = None,
    per_scenario: bool = False,
    resamples: int = PERMUTATIONS,
    seed: int = 0,
    metrics: Sequence[str] = (),
    mine: str | None = None,
    rivals: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Compare solvers in pairs, instance by instance.

    The estimate, its interval and p are all about one difference: that of the two solvers' figures on the
    leaderboard, over the instances that both finished. An instance counts once, whatever its seeds, sweeps
    and copies. Every pair of the solvers counts in the correction, also those that are not asked for.

    Args:
        runs: A result folder, or a frame of runs as from `load_results`.
        against: The solver that every other is set against; by default all pairs are compared. With
            `"published"`, each of these solvers is set against each bundled solver's published runs.
        per_scenario: Whether each scenario gets rows of its own.
        resamples: How many permutations the test draws, and no fewer than 999.
        seed: Of the permutations.
        metrics: Further columns of the runs, or solvers' counters, to compare. Those that `measure` made
            are compared anyway, and so are late days where appointments have due days.
        mine: The solver that is set against every other: `against`, the other way round.
        rivals: As for `leaderboard`. The solvers of `mine` and `against` stay.
        labels: As for `leaderboard`.

    Returns:
        A row for each pair and metric. `estimate` is the solver's figure minus the other's, or for `seconds`
        their ratio. Its 95% interval, from `low` to `high`, is infinite under six instances. `p` is from a
        paired permutation test, and `p_holm` is corrected over `comparisons` pairs. `wins`, `ties` and
        `losses` count instances, a failure as a loss. Times from different machines get no rows.

    Raises:
        InputError: If there are no runs, or a name is unknown.
    """
    with_ours = against == PUBLISHED and PUBLISHED not in set(as_frame(runs)["solver"])
    added, rival = (PUBLISHED, None) if with_ours else (None, against)
    grid = selected_grid(runs, metrics, added, None, rivals, labels, kept=[mine, rival])
    own, others = (None if name is None else [label_in(grid, name)] for name in (mine, rival))
    if with_ours:
        others = sorted(set(grid.loc[grid["published"], "solver"]))
        own = own or sorted(set(grid["solver"]) - set(others))
    tests = (PairTests(rows, name, resamples, seed) for name, rows in scenarios(grid, per_scenario))
    found = pd.concat((each.of((), own, others) for each in tests), ignore_index=True)
    found.attrs["notes"] = grid.attrs["notes"]
    return found
