"""Turns what has been seen into a step's outlook: the expected demand, and the tolls that follow from it."""

from math import isqrt

import numpy as np

from hsbench import Step
from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import CLOSED
from hsbench_solvers.engine.rows import dtype_of, in_numpy
from hsbench_solvers.lookahead.following import Follower
from hsbench_solvers.lookahead.forecast import Expected, Floats, Forecast
from hsbench_solvers.lookahead.kernels.layout import CapacityRow, DemandRow, KindRow, Outlook, StepRow, Tuning
from hsbench_solvers.lookahead.kernels.tolls import FIRST_ROUNDS, SAMPLES, find_tolls
from hsbench_solvers.lookahead.mix import Mix, clash_by_gap, mix_of

_MOST_PERIODS, _MOST_WITH_ARRIVALS, _FEWEST_WITH_ARRIVALS = 128, 50, 12
_FIRST_PERIODS = 2  # that every forecast is taken to rest on
_ROUNDS, _FEWEST_ROUNDS = 12, 3  # for one arrival, and for none
_KEPT = ["toll", "mean_toll", "drift", "noise"]


class Planner:
    def __init__(self, follower: Follower, tuning: Tuning) -> None:
        self._follower, self._tuning, constraints = follower, tuning, follower.constraints
        self._clinic, is_open = constraints.clinic, follower.tables.offers.grid != CLOSED
        self._slot_prices = np.zeros(is_open.shape, np.int32)
        for row, workplace in enumerate(self._clinic.workplaces):
            for start, end, price in constraints.slot_prices(workplace.id):
                self._slot_prices[row, start:end] = price
        self._opening = (is_open & (self._slot_prices == 0)).sum(axis=0, dtype=float)
        self._closes = (
            int((np.flatnonzero(is_open.any(axis=0)) % self._clinic.slots_per_day).max(initial=0)) + 1
        )
        # A clinic that is booked far ahead has been running for at least as long.
        starts = sorted(each.at.start for one in self._clinic.booked for each in one.appointments if each.at)
        self._booked_for = starts[9 * len(starts) // 10] - starts[0] if starts else 0
        self._described, self._learnt_from = 1, 0
        self._capacities, self._first_period, self._length = np.zeros((0, 0), dtype_of(CapacityRow)), 0, 0

    def expected(self, now: int) -> Expected | None:
        """The arrivals that it expects, if any. Comes before `look_ahead`."""
        follower, times = self._follower, self._follower.experience.times()
        self._examples = examples = np.array(follower.experience.examples(), np.int32)
        if not len(examples):
            return None
        if (known := len(times.own) + len(examples)) > 1.2 * self._learnt_from:
            self._learnt_from, arrivals = known, follower.arrays["requests"]["arrival"][examples]
            self._mix = mix_of(
                follower.tables.board, examples, arrivals, self._tuning.resolution, len(follower.overrun)
            )
            self._forecast = Forecast(follower.constraints, self._opening, self._mix.length, self._mix.slots)
        periods = min(max(3 * self._mix.reach, _FEWEST_WITH_ARRIVALS), _MOST_WITH_ARRIVALS)
        return self._forecast.expected(times, now, periods)

    def look_ahead(
        self, step: Step, expected: Expected | None, share: float, seed: int, work: int
    ) -> Outlook | None:
        """Find the tolls, of which `share` counts. None if a single round would be more than `work`."""
        follower, tuning, now, horizon = self._follower, self._tuning, step.time, self._clinic.horizon
        mix = (
            self._mix if expected else Mix(-((now - horizon) // (_MOST_PERIODS - 1)), 0, 0, 1, 1, np.zeros(1))
        )
        length, tables, experience = mix.length, follower.tables, follower.experience
        if length < self._clinic.slots_per_day:
            tuning = tuning._replace(haste=tuning.haste_by_hours)
        periods = min(-(-horizon // length) - now // length, _MOST_PERIODS)
        periods = (
            min(periods, len(expected.by_period) + min(mix.reach, _MOST_PERIODS // 2))
            if expected
            else periods
        )
        pools, offers = (
            len(self._slot_prices) + len(follower.arrays["pools"]),
            sum(b - a for a, b in follower.kinds),
        )
        if periods * (2 * offers + pools * length // 8 + SAMPLES // 4) > work:
            return None
        volume, discount, fade, wait = np.zeros(0), np.ones(periods), np.ones(1), horizon
        if expected:
            volume = expected.by_period * (1 - tuning.freed * experience.cancelling())
            past = max(expected.seen, self._booked_for / length) + _FIRST_PERIODS
            trusted = tuning.memory * past * (1 + past / tuning.settling)
            discount = tuning.trust * trusted / (trusted + np.arange(periods))
            fade = self._fade(now % length, expected, periods)
            wait = int(np.searchsorted(expected.by_slot.cumsum(), tuning.imminent)) + 1
        record = np.zeros(1, dtype_of(StepRow))
        given = (
            *(
                seed,
                length,
                now // length,
                periods,
                self._closes,
                self._described,
                tables.patients.rows.count,
            ),
            *(in_numpy(tables.board.run)["touched"][0], now + wait + self._clinic.notice, experience.down()),
            tuning.freed * min(experience.cancelling() / 2 + follower.unused / mix.duration, 1),
        )
        record[list(record.dtype.names or ())[: len(given)]] = given
        capacities = np.zeros((pools, periods + 1), dtype_of(CapacityRow))
        kept = self._capacities[:, now // length - self._first_period :]
        if goes_on := bool(kept.size and share and length == self._length):
            capacities[_KEPT][: len(kept), :-1] = kept[_KEPT][
                :, np.arange(periods).clip(0, kept.shape[1] - 1)
            ]
        overrun = tuning.slack * follower.overrun * bool(expected)
        outlook = Outlook(
            **follower.arrays,
            step=record,
            tuning=np.array([tuning], dtype_of(Tuning)),
            examples=self._examples,
            deferred=np.array(list(follower.deferred.values()), np.int32),
            volume=volume,
            discount=discount,
            fade=share * fade,
            waste=mix.waste,
            clash=clash_by_gap(follower.constraints, overrun, len(mix.waste)),
            overrun=overrun,
            slot_prices=self._slot_prices,
            kinds=np.array([(*each, 0) for each in follower.kinds], dtype_of(KindRow)),
            capacities=capacities,
            demand=np.zeros((len(follower.kinds), periods + 1), dtype_of(DemandRow)),
            shares=np.empty((tables.offers.tables["offers"].count, periods)),
            tolls=np.zeros((len(self._slot_prices), periods * length + 1)),
        )
        rounds = min(_FEWEST_ROUNDS + isqrt(_ROUNDS * _ROUNDS * len(step.arrivals)), FIRST_ROUNDS // 2)
        outlook = bundled(outlook)
        find_tolls(tables.board, outlook, bool(share) * (rounds if goes_on else FIRST_ROUNDS), work)
        self._described = tables.patients.rows.count
        if share:
            self._capacities, self._first_period, self._length = capacities[:, :-1], now // length, length
        return outlook

    def _fade(self, slot: int, expected: Expected, periods: int) -> Floats:
        """A slot is worth little while few could still ask for it. `slot` is now, within the period."""
        length, tuning, before = self._mix.length, self._tuning, expected.by_slot.cumsum()
        full = np.array(tuning.fade_by_hours * expected.rate)
        if length == self._clinic.slots_per_day:
            evenings = (np.arange(len(before)) + slot) // length * length + length - 1 - slot
            full = np.minimum(tuning.fade * expected.rate, before[evenings.clip(0, len(before) - 1)])
        # Those who need the day on which they come cannot use its earlier slots.
        fade = np.tile(1 - tuning.tilt * self._mix.same_day * (1 - expected.pattern.cumsum()), periods + 1)[
            slot:
        ]
        fade[: len(before)] = np.minimum(before / (full + 1e-9), fade[: len(before)])
        return fade
