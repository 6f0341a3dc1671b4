"""Whether a solver became slower, judged from two timings of the same steps.

Medians of the steps' ratios ignore a stalled step, and so work for steps of microseconds. Totals
catch what medians miss, a few steps that became much slower, but must allow for one stall.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, inf, sqrt
from typing import NamedTuple

import numpy as np
from scipy import stats

STALL = 0.05  # seconds that a system may take from a process on a quiet machine
_SIGMAS = 3.0
_LONE_MARGIN = 0.5  # as a power of the threshold; one instance is noisier than many together
_LARGEST_CORRECTION = 0.75  # as a power of the threshold
_TICK = 1e-7  # a clock's reading of zero would have no ratio


class Timed(NamedTuple):
    """The seconds of one run's steps, before and after, and how many times as slow the machine became."""

    instance: str
    old: Sequence[float]
    new: Sequence[float]
    drift: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Timing:
    """One solver's time in two result folders.

    Attributes:
        solver: The solver's name.
        old_seconds: Its time over all paired runs, before.
        new_seconds: The same, after.
        measure: Of `typical step`, `long steps`, `total` and `one instance`, the nearest to an alarm.
        ratio: New time to old by that measure, allowing for the machine's pace.
        noise: The ratio that chance could explain.
        slower: Whether the ratio is past both the threshold and the noise.
        instances: If so, those that are slower, worst first.
    """

    solver: str
    old_seconds: float
    new_seconds: float
    measure: str
    ratio: float
    noise: float
    slower: bool
    instances: tuple[str, ...]


class _Reading(NamedTuple):
    measure: str
    ratio: float
    noise: float

    def excess(self, threshold: float) -> float:
        """Above 1 if the ratio is past both the threshold and the noise."""
        return self.ratio / max(threshold, self.noise)


def judge_time(solver: str, runs: Sequence[Timed], threshold: float) -> Timing:
    new_seconds = sum(sum(run.new) for run in runs)
    # Correct for the machine's speed, but by less than the threshold: not all solvers slow down with it.
    most = threshold**_LARGEST_CORRECTION
    runs = [run._replace(new=np.divide(run.new, np.clip(run.drift, 1 / most, most)).tolist()) for run in runs]
    totals: dict[str, tuple[float, float]] = {}
    for run in runs:
        before, after = totals.get(run.instance, (_TICK, _TICK))
        totals[run.instance] = before + sum(run.old), after + sum(run.new)
    old = np.maximum(np.concatenate([run.old for run in runs]), _TICK)
    new = np.maximum(np.concatenate([run.new for run in runs]), _TICK)
    allowed = threshold ** (1 + _LONE_MARGIN) * _chance_factor(runs, totals)
    single = {name: _total("one instance", *both, allowed) for name, both in totals.items()}
    readings = [
        _median("typical step", new / old, np.ones_like(old)),
        _median("long steps", new / old, np.minimum(old, new)),
        _total("total", float(old.sum()), float(new.sum()), threshold),
    ]
    alone = [name for name, reading in single.items() if reading.excess(threshold) > 1]
    worst = max(readings, key=lambda reading: reading.excess(threshold))
    if worst.excess(threshold) > 1:
        named = [name for name, reading in single.items() if reading.ratio > threshold] or list(single)
    else:
        named = alone
        worst = max((single[name] for name in alone), key=lambda each: each.ratio, default=worst)
    return Timing(
        solver=solver,
        old_seconds=float(old.sum()),
        new_seconds=new_seconds,
        **worst._asdict(),
        slower=bool(named),
        instances=tuple(sorted(named, key=lambda name: -single[name].ratio)),
    )


def _chance_factor(runs: Sequence[Timed], totals: dict[str, tuple[float, float]]) -> float:
    """How far chance may slow one instance: as far as it sped one up, or by twice the runs' deviation."""
    speed_up = max((before - STALL) / after for before, after in totals.values())
    logs = [np.median(np.log(np.maximum(run.new, _TICK) / np.maximum(run.old, _TICK))) for run in runs]
    deviation = stats.median_abs_deviation(logs, scale="normal") if len(runs) > 2 else 0
    return max(speed_up, exp(2 * deviation))


def _total(measure: str, old: float, new: float, allowed: float) -> _Reading:
    return _Reading(measure, new / old, allowed + STALL / old)


def _median(measure: str, ratios: np.ndarray, weights: np.ndarray) -> _Reading:
    """A weighted median. It is past the noise if a sign test says so, and 3 steps in 4 are slower.

    The second condition is there because the steps of one run share that run's noise.
    """
    count = weights.sum() ** 2 / (weights**2).sum()  # the effective number of steps
    share = min(0.25, 0.5 - _SIGMAS * 0.5 / sqrt(count))
    low, median = np.quantile(ratios, [max(share, 0), 0.5], weights=weights, method="inverted_cdf")
    return _Reading(measure, float(median), float(median / low) if share > 0 else inf)
