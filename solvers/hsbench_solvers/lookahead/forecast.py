"""Forecasts arrivals, period by period, from those so far, the history and training instances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsbench import Constraints

Floats = NDArray[np.float64]

_REMEMBERED = 60  # periods
# Each of these weighs as much as so many arrivals: a first guess, the training instances together, and the
# rate of all phases against that of one.
_GUESSED, _TAUGHT, _POOLED = 5, 100, 40
_GUESSED_LOAD = 0.9
_SILENCE = 10  # once so many expected patients have not come, it expects nobody
_WEEK = 7


class Times(NamedTuple):
    """When patients came."""

    own: list[int]
    history: list[int]
    training: list[list[int]]
    shares_slots: bool  # whether several steps may bring patients in one slot


class Expected(NamedTuple):
    by_period: Floats  # arrivals, from now on
    by_slot: Floats  # the same for the first few periods
    pattern: Floats  # the share of each slot of a period
    rate: float  # in a usual period
    seen: float  # the periods that the forecast rests on


class Forecast:
    """Demand has a rate for each phase: the weekday, or the time of day where periods are shorter than days.

    Args:
        opening: For each slot, the workplaces that have regular hours then.
        length: The slots of a period.
        slots: What the average patient takes.
    """

    def __init__(self, constraints: Constraints, opening: Floats, length: int, slots: float) -> None:
        day, starts = constraints.clinic.slots_per_day, np.arange(0, len(opening), length)
        self._length, self._is_daily, self._period = length, length == day, -1
        self._phase = np.array(constraints.dates) % _WEEK if self._is_daily else starts % day // length
        # At first, demand is taken to follow the opening hours.
        hours = np.bincount(self._phase, np.add.reduceat(opening, starts)) / np.bincount(self._phase).clip(1)
        self._usual = (hours / max(hours.max(), 1)).clip(0.02)
        self._guessed_rate = _GUESSED_LOAD * max(hours.max(), 1) / slots
        self._hours = np.bincount(np.arange(len(opening)) % length, opening, length) + 1e-9

    def expected(self, times: Times, now: int, periods: int) -> Expected | None:
        """None if nobody is expected."""
        period, slot = divmod(now, self._length)
        if period != self._period:
            self._sum_up(times, period)
        recent, found, phases = (
            times.own[self._earlier :],
            self._found,
            self._phase[period : period + periods],
        )
        this_slot, pattern = recent.count(now), self._pattern if found.any() else self._hours
        if at_once := not found.any() and this_slot == len(recent):
            if not (recent and (times.shares_slots or self._is_daily)):
                return None
            pattern = np.arange(self._length) == slot
        pattern, is_unfinished = pattern / pattern.sum(), times.shares_slots and this_slot > 0
        if at_once and not self._is_daily:  # they may all come before the day begins, and as many again
            by_period = np.append(float(this_slot), np.zeros(len(phases) - 1))
            return Expected(by_period, by_period[:1], pattern, this_slot, 1)
        elapsed = pattern[:slot].sum() + pattern[slot] * (0.5 * at_once if is_unfinished else 1)
        seen = (self._exposure * self._usual).sum() + self._usual[phases[0]] * elapsed
        count = found.sum() + len(recent) - this_slot * (is_unfinished and not at_once)
        rate = (count + _GUESSED) / (seen + _GUESSED / self._guessed_rate)
        if not recent and rate * self._silent > _SILENCE:
            return None
        by_period = ((found + _POOLED * self._usual) / (self._exposure + _POOLED / rate))[phases]
        by_slot = np.outer(by_period[: 3 if self._is_daily else 8], pattern).ravel()[slot:]
        by_slot[0] = max(by_slot[0] - this_slot, 0) * times.shares_slots
        by_period[0] = by_slot[: self._length - slot].sum()
        return Expected(by_period, by_slot, pattern, rate, seen + self._forgotten)

    def _sum_up(self, times: Times, period: int) -> None:
        """Count the arrivals of the periods that are over.

        The last period of another run is left out, so nothing tells on which day or after whom arrivals end.
        """
        own, length, phases = np.array(times.own, int), self._length, len(self._usual)
        self._period, self._earlier = period, int((own < period * length).sum())
        first, last = own[[0, -1]] // length if len(own) else (period, period)
        self._forgotten = max(period - first - _REMEMBERED, 0)
        self._silent = self._usual[self._phase[last + 1 : period]].sum()
        runs = [(1.0, own, first + self._forgotten, period)]
        if times.history and not self._forgotten:
            first, last = times.history[0] // length, times.history[-1] // length
            runs.append((1.0, np.array(times.history), max(first, last - _REMEMBERED), last))
        taught = sum(time // length < each[-1] // length for each in times.training for time in each)
        for each in times.training:
            runs.append(
                (_TAUGHT / max(taught, _TAUGHT), np.array(each), each[0] // length, each[-1] // length)
            )
        self._found, self._exposure, self._pattern = np.zeros(phases), np.zeros(phases), np.zeros(length)
        for weight, run, begins, ends in runs:
            counted = run[(run >= begins * length) & (run < ends * length)]
            self._found += weight * np.bincount(self._phase[counted // length], minlength=phases)
            self._exposure += weight * np.bincount(self._phase[begins:ends], minlength=phases)
            self._pattern += weight * np.bincount(counted % length, minlength=length)
