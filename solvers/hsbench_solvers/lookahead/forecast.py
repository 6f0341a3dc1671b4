"""Forecasts arrivals and outages from the steps so far, and from training instances."""

from collections import Counter, deque
from typing import NamedTuple

import numpy as np

from hsbench import Patient
from hsbench_solvers.lookahead.kernels.layout import FORECAST_SLOTS, TOLL_DAYS, Array
from hsbench_solvers.lookahead.tables import Tables
from hsbench_solvers.lookahead.training import Arrivals

_DAYS_REMEMBERED, _PATIENTS_REMEMBERED = 60, 800
_TRAINING_PATIENTS = 40  # the training instances' rate weighs as much as that of so many arrivals
_WEEKDAY_PATIENTS = 40  # a weekday's own rate counts half once so many were expected on it
_SLOT_PATIENTS = 10  # likewise for a time of day
_CALM_DAYS = 3  # without an outage, assumed to have come before the first step
_WEEK = 7


class Outlook(NamedTuple):
    """Expected arrivals from now on, added up."""

    by_slot: Array
    by_day: Array


class Forecast:
    def __init__(self, tables: Tables, training: list[Arrivals]) -> None:
        clinic = tables.constraints.clinic
        self._tables, self._length = tables, clinic.slots_per_day
        self._days = -(-clinic.horizon // self._length)
        self._weekday = tables.calendar[: self._days] % _WEEK
        self._is_open = tables.is_open.any(axis=0)
        hours = np.add.reduceat(tables.is_open.sum(axis=0), np.arange(0, clinic.horizon, self._length))
        self._opening = hours / max(hours.max(), 1)  # a day's demand is first taken to follow its capacity
        self._by_day = np.zeros(self._days)
        self._by_time = np.zeros(min(self._length, clinic.horizon))  # of the days that are over
        self._today: Counter[int] = Counter()
        self._first_day: int | None = None
        self._time, self._shares_slots = -1, False
        self._arrived = self._cancelled = 0
        self._seen: deque[int] = deque(maxlen=_PATIENTS_REMEMBERED)
        self._fallen_out: Counter[str] = Counter()  # slots, by kind of pool
        self.top_priority = 0
        self._training = training
        self._twins = set(range(len(training)))  # the instances whose arrivals so far are this run's
        everybody = [(index, *each) for index, arrivals in enumerate(training) for each in arrivals]
        order = np.random.default_rng(0).permutation(len(everybody))
        drawn = (everybody[each] for each in order[:_PATIENTS_REMEMBERED])
        self._sample = [(index, tables.add_patient(patient, time)) for index, time, patient in drawn]
        self._learn(set())

    def note_time(self, time: int) -> None:
        """A step begins."""
        if time // self._length != self._time // self._length:
            for slot, count in self._today.items():
                self._by_time[slot] += count
            self._today.clear()
        self._shares_slots |= time == self._time
        self._time = time
        if self._first_day is None:
            self._first_day = min(time // self._length, self._days - 1)

    def note_closing(self, kind: str, start: int, end: int) -> None:
        """Count an outage or absence. Only its first day counts, since long ones are too rare to forecast."""
        self._fallen_out[kind] += int(self._is_open[start : min(end, start + self._length)].sum())

    def note_arrival(self, row: int, patient: Patient, time: int) -> None:
        this = slice(self._arrived, self._arrived + 1)
        twins = {index for index in self._twins if self._training[index][this] == [(time, patient)]}
        if twins != self._twins:  # a twin may be this very instance, so it teaches nothing until it differs
            self._twins = twins
            self._learn(set(range(len(self._training))) - twins)
        self._seen.append(row)
        self._arrived += 1
        self.top_priority = max(self.top_priority, patient.priority)
        if time < len(self._is_open):
            self._by_day[time // self._length] += 1
            self._today[time % self._length] += 1

    def note_cancellation(self, row: int) -> None:
        if row in self._seen:
            self._seen.remove(row)
            self._cancelled += 1

    def templates(self) -> list[int]:
        """The rows of the patients whom phantoms copy: this run's, filled up with training patients."""
        return [*self._seen, *self._taught[: _PATIENTS_REMEMBERED - len(self._seen)]]

    def uptime(self) -> Array:
        """For each group of pools, the share of its slots that outages and absences are expected to leave."""
        tables, lost = self._tables, np.zeros(len(self._tables.groups))
        calm = min(_CALM_DAYS * self._length, tables.horizon)
        elapsed = tables.open_before[[tables.now, calm]].sum()
        for kind, slots in self._fallen_out.items():  # too few to tell one workplace from another
            members = [index for name, index in tables.pool_rows.items() if name[0] == kind]
            lost[tables.pools["group"][members]] = slots / max(len(members) * elapsed, 1)
        return 1 - np.minimum(lost, 0.5)

    def outlook(self, now: int, days_ahead: int) -> Outlook | None:
        """The expected arrivals, or None while there is nothing to estimate them from."""
        (today, time), horizon = divmod(now, self._length), len(self._is_open)
        if now >= horizon or not (self._seen or self._taught):
            return None
        pattern = self._daily_pattern(today, time)
        rate, weekly = self._rates(today, time, pattern)
        days = np.arange(today, min(today + min(days_ahead, TOLL_DAYS), self._days))
        volume = rate * weekly[self._weekday[days]] * self._opening[days]
        slots = np.arange(now, min(now + FORECAST_SLOTS - 1, horizon, (days[-1] + 1) * self._length))
        by_slot = volume[slots // self._length - today] * pattern[slots % self._length]
        by_slot[0] = max(by_slot[0] - self._today[time], 0) if self._shares_slots else 0
        volume[0] = by_slot[0] + volume[0] * pattern[time + 1 : horizon - today * self._length + 1].sum()
        return Outlook(np.cumsum(by_slot), np.cumsum(volume)) if volume.any() else None

    def _daily_pattern(self, today: int, time: int) -> Array:
        """The share of a day's arrivals in each of its slots."""
        weights = self._by_time + self._taught_times
        weights += _SLOT_PATIENTS * (weights > 0)
        if not weights.any():
            is_open = self._is_open[today * self._length : (today + 1) * self._length]
            if is_open[:time].any():
                weights[: len(is_open)] = is_open
            else:  # all may come as the day begins
                weights[time] = 1
        return weights / weights.sum()

    def _rates(self, today: int, time: int, pattern: Array) -> tuple[float, Array]:
        """Arrivals on a fully open day, less those who will cancel; and each weekday's factor."""
        past = np.arange(max(self._first_day or 0, today - _DAYS_REMEMBERED), today)
        counts, exposure = self._by_day[past], self._opening[past]
        count = counts.sum() + self._by_day[today]
        elapsed = exposure.sum() + self._opening[today] * pattern[: time + 1].sum()
        unfinished = self._opening[today] * pattern[time]
        if self._shares_slots and (elapsed - unfinished > 1e-9 or self._taught_rate):
            count, elapsed = count - self._today[time], elapsed - unfinished
        if self._taught_rate:
            count, elapsed = count + _TRAINING_PATIENTS, elapsed + _TRAINING_PATIENTS / self._taught_rate
        rate = count / elapsed if elapsed > 1e-9 else 0.0
        found, expected = self._taught_weekdays + _WEEKDAY_PATIENTS
        found += np.bincount(self._weekday[past], counts, _WEEK)
        expected += np.bincount(self._weekday[past], exposure * rate, _WEEK)
        return rate * (1 - self._cancelled / (self._arrived + 1)), found / expected

    def _learn(self, training: set[int]) -> None:
        """Learn from these training instances, each as a run that is still under way at its last arrival.

        Nothing therefore tells on which day, at what time or after how many patients arrivals end.
        """
        self._taught = [row for index, row in self._sample if index in training]
        priorities = self._tables.patients["priority"][self._taught]
        self.top_priority = int(priorities.max(initial=self.top_priority))
        length = self._length
        runs = [np.array([time for time, _ in self._training[each]]) for each in sorted(training)]
        runs = [times for times in runs if len(times) and times[0] < times[-1]]
        self._taught_times = weights = np.zeros_like(self._by_time)
        for times in runs:
            np.add.at(weights, times[times // length < times[-1] // length] % length, 1)
        if runs and not weights.any():  # no day is over, so all opening hours are alike
            weights[np.flatnonzero(self._is_open) % length] = 1
        found, exposure = np.zeros((2, _WEEK))
        for times in runs:
            (last, time), first = divmod(times[-1], length), times[0] // length
            shares = np.append(np.ones(last - first), weights[:time].sum() / max(weights.sum(), 1))
            exposure += np.bincount(
                self._weekday[first : last + 1], shares * self._opening[first : last + 1], _WEEK
            )
            found += np.bincount(self._weekday[times[times < times[-1]] // length], minlength=_WEEK)
        self._taught_rate = found.sum() / exposure.sum() if exposure.any() else 0.0
        self._taught_weekdays = np.array([found, exposure * self._taught_rate])  # found, and expected
