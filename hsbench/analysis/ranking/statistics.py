"""Figures pooled over instances: bootstrap intervals, the paired permutation test and Holm's correction."""

from collections.abc import Callable, Iterator
from math import ceil
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hsbench.model.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

RESAMPLES = 2000
PERMUTATIONS = 9999
SIGNIFICANCE = 0.05
_FEWEST_SAMPLES = 6  # for an interval; the test cannot reach SIGNIFICANCE with fewer either
_FEW_SWAPS = 10
_TILTS = np.geomspace(1, 10_000, 24)  # each gives a bound, and the least is taken
_BATCH = 30_000  # numbers worked on at a time, so that they stay in the processor's cache


class Pooled(NamedTuple):
    """A figure for each column of a table of instances, as a function of sums over the instances.

    Resampling then only changes the weights in those sums, which is a product of matrices.
    """

    terms: list[tuple[Indices | slice, Floats]]  # the instances of each sum, and their values
    combine: Callable[[list[Floats]], Floats]
    shares: Floats  # how much of the figure each instance makes up

    def weighted(self, weights: Floats) -> Floats:
        return self.combine([weights[..., rows] @ values for rows, values in self.terms])

    def whole(self) -> Floats:
        return self.weighted(np.ones(len(self.shares)))


def ratio_of_sums(numerators: ArrayLike, denominators: ArrayLike) -> Pooled:
    """An instance with NaN in either is left out of that column."""
    above, below = np.broadcast_arrays(np.asarray(numerators, float), np.asarray(denominators, float))
    known = ~(np.isnan(above) | np.isnan(below))
    above, below = np.where(known, above, 0), np.where(known, below, 0)
    terms: list[tuple[Indices | slice, Floats]] = [(slice(None), above), (slice(None), below)]
    return Pooled(terms, lambda sums: divided(*sums), divided(below, below.sum(axis=0)))


def divided(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below == 0, np.nan, below))


def pooled_ratios(numerators: ArrayLike, denominators: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Each column's sum over its denominator's sum, with a 95% bootstrap interval from resampling rows."""
    pooled = ratio_of_sums(numerators, denominators)
    weights = bootstrap_weights(np.zeros(len(pooled.shares), int), RESAMPLES, 0)
    return pooled.whole(), *percentile_interval(pooled.weighted(weights), (pooled.shares > 0).sum(axis=0))


def bootstrap_weights(strata: Indices, resamples: int, seed: int) -> Floats:
    """Resamples × samples: how often each is drawn from its stratum. Strata of one are drawn together.

    It draws one sample fewer than there are (Rao and Wu). Drawing all would understate the variance of
    each small stratum, by half if it has two samples, however many strata there are.
    """
    if resamples < 1 or seed < 0:
        raise InputError("the bootstrap needs at least one resample, and a seed that is not negative")
    weights, draw = np.ones((resamples, len(strata))), np.random.default_rng(seed)
    groups, alone = grouped(strata)
    for rows in filter(len, (*groups, alone)):
        drawn = max(1, len(rows) - 1)
        weights[:, rows] = draw.multinomial(drawn, [1 / len(rows)] * len(rows), resamples) * len(rows) / drawn
    return weights


def grouped(keys: Indices) -> tuple[list[Indices], Indices]:
    """The rows of each key that occurs several times, and the rows whose key occurs once."""
    counts = np.bincount(keys)
    groups = [np.flatnonzero(keys == key) for key in np.flatnonzero(counts > 1)]
    return groups, np.flatnonzero(counts[keys] == 1)


def percentile_interval(draws: Floats, samples: Indices) -> tuple[Floats, Floats]:
    """A 95% interval for each column, without its NaN. Student's t widens it as few samples require."""
    ordered, last = np.sort(draws, axis=0), np.maximum(0, (~np.isnan(draws)).sum(axis=0) - 1)
    z = NormalDist().inv_cdf(SIGNIFICANCE / 2)
    student = z + (z**3 + z) / (4 * np.maximum(1, samples - 2))  # within 1%, and scipy is slow to load
    tail = np.array([NormalDist().cdf(each) for each in student])
    outside, columns = (last * tail).astype(int), np.arange(len(last))
    low, high = np.where(samples < _FEWEST_SAMPLES, np.nan, ordered[[outside, last - outside], columns])
    return low, high


def paired_test(
    own: Pooled,
    other: Pooled,
    sample_of: Indices,
    resamples: int,
    seed: int,
    interval: bool = True,
    comparisons: int = 1,
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each column: own figure minus the other, the ends of its 95% interval, and the two-sided p.

    The test swaps the two solvers' results on some samples, in every way or in `resamples` seeded ways.
    The interval holds the differences that this test would not reject, so it leaves out 0 exactly when
    p is below 0.05. Under six samples nothing is rejected, and it is infinite.

    Random swaps cannot show a p below 2 / `resamples`, which a correction over `comparisons` would multiply.
    Where hardly any swap reached the difference, `_tail_bound` lowers p, by that factor at most.
    """
    difference, samples = own.whole() - other.whole(), int(sample_of.max()) + 1
    infinite = np.full(len(difference), np.inf)
    if samples < 2 or not len(difference):
        return difference, -infinite, infinite, np.ones(len(difference))
    fall, shares = _effect_of_swaps(own, other, sample_of), own.shares + other.shares
    falls, swapped_shares = [], []
    for swapped in _swaps(samples, resamples, seed, 1 + _BATCH // max(samples // 4, len(difference))):
        falls.append(fall(swapped))
        if interval:
            swapped_shares.append(swapped[:, sample_of] @ shares)
    null, observed = np.vstack(falls), int(resamples < 2**samples)  # drawn swaps are joined by the data
    least, swaps = 2 / (resamples + 1), len(null) + observed
    p = np.minimum(1, 2 * ((np.minimum((null <= 0).sum(axis=0), (null >= 0).sum(axis=0)) + observed) / swaps))
    if observed and comparisons > 1 and (rare := p < _FEW_SWAPS * least).any():
        bound = _tail_bound(lambda swapped: (np.sign(difference) * fall(swapped))[..., rare], samples)
        p[rare] = np.minimum(p[rare], np.maximum(bound, least / comparisons))
    if not interval:
        return difference, -infinite, infinite, p
    with np.errstate(divide="ignore", invalid="ignore"):
        # The true difference at which a swap would change nothing.
        turning_points = (null / np.vstack(swapped_shares)).T
    outside = ceil(round(swaps * SIGNIFICANCE / 2, 9)) - 1 - observed
    low, high = (  # a swap that has no turning point widens the interval
        sign * np.partition(np.fmax(sign * turning_points, -np.inf, order="C"), outside)[:, outside]
        for sign in (1, -1)
    )
    return difference, low, high, p


def _swaps(samples: int, resamples: int, seed: int, rows: int) -> Iterator[Floats]:
    """All swaps, or those that scipy's test draws, `rows` at a time. Each has 1 for the samples it swaps."""
    draw, count = np.random.default_rng(seed), min(resamples, 2**samples)
    for numbers in np.array_split(np.arange(count), ceil(count / rows)):
        if count == 2**samples:
            yield (numbers[:, None] >> np.arange(samples)) % 2.0
        else:
            yield (draw.integers(2**32, size=(len(numbers), samples), dtype=np.uint32) % 2 == 0).astype(float)


def _effect_of_swaps(own: Pooled, other: Pooled, sample_of: Indices) -> Callable[[Floats], Floats]:
    """A function that tells how far swaps lower the difference, which ranks them as the difference does."""
    difference, rounding = own.whole() - other.whole(), 1e-11 * (abs(own.whole()) + abs(other.whole()))
    gaps = [(rows, one - two) for (rows, one), (_, two) in zip(own.terms, other.terms, strict=True)]
    own_sums, other_sums = ([values.sum(axis=0) for _, values in side.terms] for side in (own, other))
    # In a ratio whose denominators no swap changes, the effects of the swaps add up, which is much quicker.
    is_sum = isinstance(gaps[0][0], slice) and not gaps[1][1].any()

    def fall(swapped: Floats) -> Floats:
        swapped = swapped[..., sample_of]
        if is_sum:
            falls = swapped @ np.nan_to_num(divided(2 * gaps[0][1], own_sums[1]))
        else:
            moved = [swapped[..., rows] @ gap if gap.any() else 0 for rows, gap in gaps]
            one = own.combine([total - each for total, each in zip(own_sums, moved, strict=True)])
            two = other.combine([total + each for total, each in zip(other_sums, moved, strict=True)])
            falls = np.broadcast_to(difference - one + two, (*swapped.shape[:-1], len(difference)))
        return np.where(abs(falls) > rounding, falls, 0)

    return fall


def _tail_bound(fall: Callable[[Floats], Floats], samples: int) -> Floats:
    """Chernoff's bound on the two-sided p over all swaps, from the effect of swapping each sample alone.

    It is strict where those effects add up, as in a mean. Elsewhere they are taken both at the observed data
    and halfway to the opposite, where the solvers are level, and the larger bound counts.
    """
    bounds, rows = [], 1 + _BATCH // samples
    for start in (0, 0.5):
        alone = (np.eye(min(rows, samples - first), samples, first) for first in range(0, samples, rows))
        effects = np.vstack([fall(np.maximum(each, start)) for each in alone]) - fall(np.full(samples, start))
        effects /= np.maximum(np.linalg.norm(effects, axis=0), 1e-300)
        logs = [(np.logaddexp(0, -tilt * effects) - np.log(2)).sum(axis=0) for tilt in _TILTS]
        bounds.append(2 * np.exp(np.min(logs, axis=0)))
    return np.asarray(np.max(bounds, axis=0))


def holm(p_values: ArrayLike) -> Floats:
    """Holm's adjusted p-values, in the order given."""
    values = np.asarray(p_values, float)
    order = np.argsort(values)
    adjusted = np.empty(len(values))
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return np.minimum(adjusted, 1)
