"""One cost for a solver over many scenarios."""

import numpy as np

from hsbench.analysis.ranking.statistics import Floats, Indices, Pooled, divided, grouped, ratio_of_sums

SHIFT = 100  # keeps a scenario that costs next to nothing from deciding the mean


def overall_cost(costs: Floats, scenario_of: Indices) -> Pooled:
    """The shifted geometric mean, over scenarios, of the mean cost of their instances.

    `costs` is instances × anything, with NaN for unknown.
    """
    if not scenario_of.any():
        return ratio_of_sums(costs, 1)
    known, values = 1.0 - np.isnan(costs), np.nan_to_num(costs) / SHIFT
    groups, alone = grouped(scenario_of)  # scenarios of one instance, which may be many, make one sum
    terms: list[tuple[Indices | slice, Floats]] = [(alone, np.log1p(values[alone])), (alone, known[alone])]
    shares = known.copy()
    for rows in groups:
        terms += [(rows, values[rows]), (rows, known[rows])]
        shares[rows] /= np.maximum(known[rows].sum(axis=0), 1)

    def combine(sums: list[Floats]) -> Floats:
        logs, scenarios = sums[:2]
        for total, instances in zip(sums[2::2], sums[3::2], strict=True):
            logs = logs + np.log1p(total / np.where(instances > 0, instances, 1))
            scenarios = scenarios + (instances > 0)
        return SHIFT * np.expm1(divided(logs, scenarios))

    return Pooled(terms, combine, divided(shares, shares.sum(axis=0)))
