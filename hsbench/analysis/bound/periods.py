"""What one appointment would claim and cost in each period, which is a slot or a day."""

from collections import defaultdict
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from hsbench.analysis.bound.possible_bookings import Domain, PossibleBookings, fitting, values
from hsbench.model.instance import Appointment
from hsbench.schedule.constraints import Claim, Constraints, Pool

_nothing = partial(Domain.from_values, [])


class Offer(NamedTuple):
    """The periods in which an appointment may start at one group of workplaces, with a row for each."""

    periods: np.ndarray
    prices: np.ndarray
    rows: np.ndarray  # the capacities that it draws on,
    amounts: np.ndarray  # and how much of each


class Periods:
    """Pools the workplaces that are alike, and numbers the capacities: one for each pool and period.

    Within a day, an appointment counts as starting wherever it claims and costs least.
    """

    def __init__(self, everyone: list[PossibleBookings], rules: Constraints, length: int) -> None:
        self._rules, self._length, self._horizon = rules, length, rules.clinic.horizon
        self._count = -(-self._horizon // length)
        tariffs = (rules.tariff(each, 0) for who in everyone for each in who.patient.appointments)
        charging = {fee.workplace for tariff in tariffs for fee in tariff.fees}
        alike: dict[Hashable, str] = {}
        self._leader = {}
        for each in rules.clinic.workplaces:
            terms = frozenset(each.treatments.items()), each.unit, each.overtime
            self._leader[each.id] = each.id if each.id in charging else alike.setdefault(terms, each.id)
        self._first_rows: dict[Pool, int] = {}
        self._claimed: defaultdict[Claim, Domain] = defaultdict(_nothing)
        self._offers: dict[Hashable, dict[str, Offer]] = {}
        self._prices: dict[Hashable, np.ndarray] = {}

    def size(self, who: PossibleBookings) -> int:
        """At most so many entries are in the offers of a patient."""
        total = 0
        for each in who.patient.appointments:
            starts = who.starts[each.id]
            for leader, name in {self._leader[name]: name for name in starts}.items():
                periods = min(starts[name].size(), self._count - starts[name].min() // self._length)
                total += periods * (1 + sum(map(self._width, self._claims(each, leader))))
        return total

    def offers(self, who: PossibleBookings, appointment: Appointment) -> dict[str, Offer]:
        """By the first workplace of each group."""
        starts, tariff = who.starts[appointment.id], self._rules.tariff(appointment, who.patient.priority)
        key = id(starts), self._rules.kind(appointment), tariff, who.cancelled_at
        if key not in self._offers:
            groups: defaultdict[str, Domain] = defaultdict(_nothing)
            for name, domain in starts.items():
                groups[self._leader[name]] = groups[self._leader[name]].union_with(domain)
                for claim in self._claims(appointment, name):
                    self._claimed[claim] = self._claimed[claim].union_with(domain)
            self._offers[key] = {name: self._offer(who, appointment, name, groups[name]) for name in groups}
        return self._offers[key]

    def capacities(self) -> np.ndarray:
        """For the offers so far. A slot counts only if one of them could claim it, so closed ones do not."""
        reach: defaultdict[tuple[Pool, int, bool], Domain] = defaultdict(_nothing)
        for claim, starts in self._claimed.items():
            key = claim.pool, claim.capacity, claim.whole_day
            reach[key] = reach[key].union_with(starts.addition_with(Domain(0, claim.length - 1)))
        capacities = np.zeros((len(self._first_rows), self._count))
        for (pool, capacity, whole_day), slots in reach.items():
            periods = values(slots.intersection_with(Domain(0, self._horizon - 1))) // self._length
            units = 1 if whole_day else np.bincount(periods, minlength=self._count)
            capacities[self._first_row(pool) // self._count] += capacity * units
        return capacities.ravel()

    def _claims(self, appointment: Appointment, workplace: str) -> list[Claim]:
        """By day, a limit on starts counts only if its runs of slots are whole days."""
        claims = self._rules.claims(appointment, workplace)
        return [each for each in claims if not (each.whole_day and each.length % self._length)]

    def _width(self, claim: Claim) -> int:
        return 1 if claim.whole_day or self._length > 1 else claim.length

    def _first_row(self, pool: Pool) -> int:
        if pool[0] in ("workplace", "change"):
            pool = (pool[0], self._leader[pool[1]], *pool[2:])
        return self._first_rows.setdefault(pool, len(self._first_rows) * self._count)

    def _offer(self, who: PossibleBookings, appointment: Appointment, workplace: str, at: Domain) -> Offer:
        starts = values(at)
        latest = starts[np.diff(starts // self._length, append=self._count) > 0]
        periods, takes_place = latest // self._length, latest < who.cancelled_at
        rows, amounts = [], []
        for claim in self._claims(appointment, workplace):
            first = (latest - latest % claim.length) // self._length if claim.whole_day else periods
            for period in (first + offset for offset in range(self._width(claim))):
                # What runs over into the next day, or past the horizon, is not counted.
                room = np.minimum((period + 1) * self._length, self._horizon) - latest
                held = np.minimum(room, claim.length) if self._length > 1 else period < self._count
                rows.append(self._first_row(claim.pool) + np.minimum(period, self._count - 1))
                amounts.append(takes_place * (1 if claim.whole_day else held))
        prices = self._start_prices(appointment, who.patient.priority, workplace, latest)
        return Offer(
            periods, prices * takes_place, np.array(rows, np.int32).T, np.array(amounts, np.float32).T
        )

    def _start_prices(
        self, appointment: Appointment, priority: int, workplace: str, starts: np.ndarray
    ) -> np.ndarray:
        """By day, only late days have a price."""
        rules, day = self._rules, self._rules.clinic.slots_per_day
        tariff, duration = rules.tariff(appointment, priority), rules.duration(appointment, workplace)
        if (key := (tariff.due_day, tariff.late_row)) not in self._prices:
            late = [rules.late_price(appointment, priority, each) for each in range(0, self._horizon, day)]
            self._prices[key] = np.array(late, float)
        prices: np.ndarray = self._prices[key][starts // day]
        if self._length > 1:
            return prices
        if workplace not in self._prices:
            by_slot = np.zeros(self._horizon + 1)
            for start, end, price in rules.slot_prices(workplace):
                by_slot[start + 1 : end + 1] = price
            self._prices[workplace] = np.cumsum(by_slot)
        ends = np.minimum(starts + duration, self._horizon)
        prices += self._prices[workplace][ends] - self._prices[workplace][starts]
        for fee in (each for each in tariff.fees if each.workplace in (None, workplace)):
            inside = fitting(fee.windows, duration if fee.unless_inside else 1, self._horizon)
            prices += fee.price * (np.isin(starts, values(inside)) != fee.unless_inside)
        return prices
