"""One cost for a solver over many scenarios."""

from math import prod

import numpy as np

from hsbench.analysis.ranking.statistics import Floats, Indices, Pooled, divided, grouped, ratio_of_sums

SHIFT = 100  # keeps a scenario that costs next to nothing from deciding the mean
_FACTORS = 16  # so many cannot overflow, and one logarithm of their product is much quicker than one of each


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
        totals, counts = sums[2::2], sums[3::2]
        means = [
            1 + total / np.where(count > 0, count, 1) for total, count in zip(totals, counts, strict=True)
        ]
        logs = sums[0] + sum(np.log(prod(means[n : n + _FACTORS])) for n in range(0, len(means), _FACTORS))
        return SHIFT * np.expm1(divided(logs, sums[1] + sum(count > 0 for count in counts)))

    return Pooled(terms, combine, divided(shares, shares.sum(axis=0)))
