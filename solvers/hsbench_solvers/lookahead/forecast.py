"""Forecasts arrivals, period by period, from those so far and from training instances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsbench import Constraints

Floats = NDArray[np.float64]

_REMEMBERED = 60  # periods
_TRAINING_PATIENTS = 100  # all training instances together weigh as much as so many arrivals
_PHASE_PATIENTS = 40  # the own rate of a weekday, or of a time of day, counts half after so many
_SILENCE = 10  # once so many expected patients have not come, it expects nobody
_WEEK = 7


class Expected(NamedTuple):
    by_period: Floats  # arrivals, from now on
    by_slot: Floats  # the same for the first few periods
    pattern: Floats  # the share of each slot of a period
    rate: float  # in a usual period
    seen: float  # the periods that the forecast rests on


class Forecast:
    """Demand has a rate for each phase: the weekday, or the time of day where periods are shorter than days.

    Args:
        length: The slots of a period.
        times: Of each arrival so far. The caller appends to it.
        training: The same for other runs. Their last periods do not count, so nothing tells when arrivals end.
    """

    def __init__(
        self, constraints: Constraints, opening: Floats, length: int, times: list[int], training: list[list[int]]
    ) -> None:
        self.length, self._times, self._training = length, times, training
        day, starts = constraints.clinic.slots_per_day, np.arange(0, len(opening), length)
        self._is_daily = length == day
        self._phase = np.array(constraints.dates) % _WEEK if self._is_daily else starts % day // length
        # At first, demand is taken to follow the opening hours.
        hours = np.bincount(self._phase, np.add.reduceat(opening, starts)) / np.bincount(self._phase).clip(1)
        self._capacity = max(hours.max(), 1)
        self._usual = (hours / max(hours.max(), 1)).clip(0.02)
        self._hours = np.bincount(np.arange(len(opening)) % length, opening, length) + 1e-9
        self._period = -1

    def expected(self, now: int, periods: int, shares_slots: bool, slots: float, presumed: float) -> Expected | None:
        """None if nobody is expected. `shares_slots` says whether more steps may come in this slot."""
        period, slot = divmod(now, self.length)
        if period != self._period:
            self._sum_up(period)
        times = np.array(self._times[self._earlier :], int)
        found, exposure, phases = self._found, self._exposure, self._phase[period : period + periods]
        is_first = not found.any()
        at_once = is_first and (times == now).all()
        if at_once and not (len(times) and (shares_slots or self._is_daily)):
            return None
        pattern = np.arange(self.length) == slot if at_once else self._hours if is_first else self._pattern
        pattern = pattern / pattern.sum()
        this_slot = int((times == now).sum()) if shares_slots and not at_once else 0
        elapsed = self._usual[phases[0]] * pattern[: slot + (not this_slot)].sum()
        seen = (exposure * self._usual).sum() + elapsed
        presumed *= not (at_once and not self._is_daily)
        elapsed *= 0.5 if at_once and shares_slots and self._is_daily else 1
        seen = (exposure * self._usual).sum() + elapsed
        rate = (found.sum() + len(times) - this_slot + presumed) / (seen + presumed * slots / (0.9 * self._capacity))
        if not rate or rate * self._usual[self._phase[self._last + 1 : period]].sum() > _SILENCE * (1 + len(times)):
            return None
        prior = _PHASE_PATIENTS / rate
        by_period = ((found + prior * rate * self._usual) / (exposure + prior))[phases]
        by_slot = np.outer(by_period[: 3 if self._is_daily else 8], pattern).ravel()[slot:]
        by_slot[0] = max(by_slot[0] - this_slot, 0) if shares_slots else 0
        by_period[0] = by_slot[: self.length - slot].sum()
        if at_once and not self._is_daily:  # perhaps all come before the day begins
            by_period[1:] = by_slot[1:] = 0
        return Expected(by_period, by_slot, pattern, rate, seen + period - self._first - self._own_periods)

    def _sum_up(self, period: int) -> None:
        """Count the arrivals of the periods that are over."""
        times = np.array(self._times, int)
        self._period, self._earlier = period, int((times < period * self.length).sum())
        self._first, self._last = times[[0, -1]] // self.length if len(times) else (period, period)
        first = max(self._first, period - _REMEMBERED)
        self._own_periods = period - first
        runs = [(np.array(each), each[0] // self.length, each[-1] // self.length) for each in self._training]
        taught = sum(int((each < last * self.length).sum()) for each, _, last in runs)
        weights = [1.0, *[min(_TRAINING_PATIENTS / max(taught, 1), 1.0)] * len(runs)]
        self._found, self._exposure = np.zeros((2, len(self._usual)))
        self._pattern = np.zeros(self.length)
        for weight, (run, begins, ends) in zip(weights, [(times, first, period), *runs], strict=True):
            counted = run[(run >= begins * self.length) & (run < ends * self.length)]
            self._found += weight * np.bincount(self._phase[counted // self.length], minlength=len(self._usual))
            self._exposure += weight * np.bincount(self._phase[begins:ends], minlength=len(self._usual))
            self._pattern += weight * np.bincount(counted % self.length, minlength=self.length)
