"""The rules as solvers, CP-SAT models and the bound read them. The referee has a reading of its own.

Every limit is a pool of capacity that bookings claim. Every link is a window on one start, given the
other. Every soft wish is a price on one booking.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from typing import NamedTuple

from hsbench.bits import fitting
from hsbench.model.instance import Appointment, Booking, Clinic, Link, Patient, Windows, Workplace
from hsbench.schedule.windows import contains, intersect, overlap, tidy

Pool = tuple[str, ...]  # its kind, then the ids that tell it from the others of that kind
Course = list[tuple[Appointment, int]]

_tidied = lru_cache(256)(tidy)  # an appointment's preferences are read for one start after another


class Claim(NamedTuple):
    """One unit of a pool, held for `length` slots. In no slot may a pool hold more than `capacity`.

    The slots begin at the booking's start. If `whole_day`, time is cut into periods of `length` slots, such
    as days, and the claim holds all of the period in which the booking starts.
    """

    pool: Pool
    capacity: int
    length: int
    whole_day: bool = False

    def slots(self, start: int) -> tuple[int, int]:
        """The first slot that a booking at `start` holds, and the one after the last."""
        first = start - start % self.length if self.whole_day else start
        return first, first + self.length

    def avoiding(self, slots: int) -> int:
        """The set of starts at which it holds none of this set of its pool's slots. The set has no end."""
        return ~slots if self.whole_day else fitting(~slots, self.length)


class LinkWindow(NamedTuple):
    """How far a link lets two starts lie apart, in slots and in days of `day` slots. Ends are included."""

    min_slots: int
    max_slots: int
    min_days: int
    max_days: int
    day: int
    same_workplace: bool

    def later_starts(self, earlier: int) -> range:
        """The starts that the later appointment may have, given the earlier one's."""
        morning = earlier - earlier % self.day
        return range(
            max(earlier + self.min_slots, morning + self.min_days * self.day),
            min(earlier + self.max_slots + 1, morning + (self.max_days + 1) * self.day),
        )

    def earlier_starts(self, later: int) -> range:
        """The starts that the earlier appointment may have, given the later one's."""
        morning = later - later % self.day
        return range(
            max(later - self.max_slots, morning - self.max_days * self.day, 0),
            min(later - self.min_slots + 1, morning - (self.min_days - 1) * self.day),
        )

    def holds(self, earlier: Booking, later: Booking) -> bool:
        """Whether two bookings keep the link."""
        apart = self.same_workplace and earlier.workplace != later.workplace
        return not apart and later.start in self.later_starts(earlier.start)


class Fee(NamedTuple):
    """A price for a booking at `workplace`, or at any if that is None, that starts in one of `windows`.

    If `unless_inside`, it is instead for a booking that does not lie wholly inside one of them.
    """

    price: int
    workplace: str | None
    windows: Windows  # sorted, and none touches another
    unless_inside: bool


class Tariff(NamedTuple):
    """What the bookings of one appointment cost, beside `Constraints.slot_prices`.

    A start after `due_day` pays for its late days by `Constraints.late_sums[late_row]`.
    """

    due_day: int | None
    late_row: int
    fees: tuple[Fee, ...]


_FREE = Tariff(None, 0, ())


class MovePrices(NamedTuple):
    """A move costs `fixed`, and `per_slot` for each slot between its two starts, up to `most_slots`."""

    fixed: int
    per_slot: int
    most_slots: int


class StepCost(NamedTuple):
    """The cost of an answer. Costs compare as tuples do, and the lowest is best."""

    lost: tuple[tuple[int, int], ...]  # (priority, appointments), the highest priority first
    dropped: int
    price: int  # of the answer's moves, and of all bookings after it


class Constraints:
    """The rules of one clinic, whatever is booked. A solver finds them in `Schedule.constraints`.

    Attributes:
        rank: The place of each workplace in the clinic's list.
        dates: The calendar day of each day. Late days are the difference of two of these.
        late_sums: For each `Tariff.late_row`, the price of 0, 1, 2 and more late days. The rows are equally
            long, and past their end each day adds as much as the last one did.
        move_prices: What `move_price` is made of.
    """

    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self._workplaces = {each.id: each for each in clinic.workplaces}
        self._units = {each.id: each for each in clinic.units}
        self._resources = {each.id: each for each in clinic.resources}
        self._overtime = {each.id: tidy(each.overtime, clinic.horizon) for each in clinic.workplaces}
        self._with_overtime = {
            name for each in clinic.workplaces if self._overtime[each.id] for name in each.treatments
        }
        self._days = -(-clinic.horizon // clinic.slots_per_day)
        self.dates: Sequence[int] = (
            range(self._days) if clinic.calendar is None else clinic.calendar[: self._days]
        )
        width = max(map(len, clinic.prices.late))
        self.late_sums = tuple(
            tuple(accumulate((*row, *row[-1:] * (width - len(row))), initial=0)) for row in clinic.prices.late
        )
        self.move_prices = MovePrices(clinic.prices.move, clinic.prices.shift, clinic.slots_per_day)
        self._claims: dict[Hashable, tuple[Claim, ...]] = {}
        self.rank = {each.id: index for index, each in enumerate(clinic.workplaces)}
        self._offering: dict[str, list[str]] = {}
        for workplace in clinic.workplaces:
            for treatment in workplace.treatments:
                self._offering.setdefault(treatment, []).append(workplace.id)

    @staticmethod
    def kind(appointment: Appointment) -> Hashable:
        """Equal for appointments that have the same workplaces, and the same claims at each."""
        if appointment.duration is None and not appointment.needs:
            return appointment.treatment
        return appointment.treatment, appointment.duration, *appointment.needs

    def workplace(self, workplace: str) -> Workplace:
        """A workplace as the clinic states it."""
        return self._workplaces[workplace]

    def offering(self, treatment: str) -> Sequence[str]:
        """The workplaces that offer a treatment, in listed order."""
        return self._offering.get(treatment, ())

    def workplaces(self, appointment: Appointment) -> list[str]:
        """The workplaces that offer its treatment and at which it claims no empty pool, in listed order."""
        offering = self.offering(appointment.treatment)
        return [name for name in offering if all(each.capacity for each in self.claims(appointment, name))]

    def duration(self, appointment: Appointment, workplace: str) -> int:
        """The slots that the appointment takes at a workplace that offers its treatment."""
        return appointment.duration or self._workplaces[workplace].treatments[appointment.treatment].duration

    def claims(
        self, appointment: Appointment, workplace: str, patient: Patient | None = None
    ) -> tuple[Claim, ...]:
        """What a booking at the workplace holds: the workplace itself first, and a given patient last."""
        key = workplace, self.kind(appointment)
        if (claims := self._claims.get(key)) is None:
            claims = self._claims[key] = tuple(self._shared_claims(appointment, workplace))
        if patient is None or len(patient.appointments) == 1:
            return claims
        return (*claims, Claim(("patient", patient.id), 1, claims[0].length))

    def _shared_claims(self, appointment: Appointment, workplace: str) -> Iterator[Claim]:
        place, treatment = self._workplaces[workplace], appointment.treatment
        duration = self.duration(appointment, workplace)
        yield Claim(("workplace", workplace), 1, duration)
        if change := min(place.treatments[treatment].change, self.clinic.horizon):
            yield Claim(("change", workplace, treatment), 1, duration + change)
        if place.unit is not None:
            unit = self._units[place.unit]
            if unit.staff is not None:
                yield Claim(("staff", unit.id), unit.staff, duration)
            if (limit := unit.daily_limits.get(treatment)) is not None:
                yield Claim(("daily", unit.id, treatment), limit, self.clinic.slots_per_day, whole_day=True)
        for resource in map(self._resources.__getitem__, appointment.needs):
            length = duration if resource.period is None else min(resource.period, self.clinic.horizon)
            yield Claim(("resource", resource.id), resource.capacity, length, resource.period is not None)

    def opening_hours(self) -> dict[Pool, Windows]:
        """The pools that can be closed, with the slots in which each is open before any step.

        A booking needs them open for its own duration, however long its claim on them is.
        """
        return {
            (kind, name): tidy(each.available, self.clinic.horizon)
            for kind, listed in (("workplace", self._workplaces), ("resource", self._resources))
            for name, each in listed.items()
        }

    def link_window(self, link: Link, earlier_duration: int) -> LinkWindow:
        """A link as a window. A side that it leaves open is the horizon, or the horizon's number of days."""
        horizon, days = self.clinic.horizon, self._days
        fewest, most = (link.min_days or 0, link.max_days) if link.days is None else (link.days, link.days)
        return LinkWindow(
            min(earlier_duration + link.min_gap, horizon),
            horizon if link.max_gap is None else min(earlier_duration + link.max_gap, horizon),
            min(fewest, days),
            days if most is None else min(most, days),
            self.clinic.slots_per_day,
            link.same_workplace,
        )

    @staticmethod
    def in_link_order(patient: Patient) -> list[Appointment]:
        """The appointments so that each is the first listed one whose predecessors have all come."""
        listed = patient.appointments
        if len(listed) == 1:
            return list(listed)
        position = {each.id: index for index, each in enumerate(listed)}
        earlier = {
            index: [position[link.appointment] for link in each.after] for index, each in enumerate(listed)
        }
        if all(other < index for index, others in earlier.items() for other in others):
            return list(listed)
        sorter, ordered = TopologicalSorter(earlier), []
        sorter.prepare()
        ready: list[int] = []
        while sorter.is_active():
            for index in sorter.get_ready():
                heappush(ready, index)
            ordered.append(listed[ready[0]])
            sorter.done(heappop(ready))
        return ordered

    @staticmethod
    def courses(order: Iterable[Appointment]) -> dict[str, Course]:
        """Groups appointments, given in link order, that links tie to set days at one workplace.

        Each course stands under the id of its first session, and has each session with its days after that.
        """
        courses: dict[str, Course] = {}
        places: dict[str, tuple[str, int]] = {}
        for each in order:
            head, days = each.id, 0
            for link in each.after:
                if link.same_workplace and link.days is not None and link.appointment in places:
                    head, days = places[link.appointment][0], places[link.appointment][1] + link.days
            places[each.id] = head, days
            courses.setdefault(head, []).append((each, days))
        return courses

    def windows(self, first: Windows | None, second: Windows | None = None) -> Windows:
        """The slots of the horizon in both lists, as sorted windows that do not touch. None means always."""
        tidied = tidy(first, self.clinic.horizon)
        return tidied if second is None else intersect(tidied, tidy(second, self.clinic.horizon))

    def changes_from(self, time: int, displaced: bool) -> int:
        """The earliest start that a step at `time` may move a patient's booking from or to."""
        return time if displaced else time + self.clinic.notice

    def may_move(self, patient: Patient, start: int, time: int, displaced: bool) -> bool:
        """Whether a step at `time` may move the patient's booking at `start`."""
        return start >= self.changes_from(time, displaced) and (displaced or not patient.pinned)

    def may_drop(
        self, patient: Patient, first_start: int, time: int, displaced: bool, for_priority: int
    ) -> bool:
        """Whether a booked patient may go, if the answer admits or keeps one of `for_priority`."""
        return displaced or (
            patient.priority < for_priority and self.may_move(patient, first_start, time, False)
        )

    def late_days(self, appointment: Appointment, start: int) -> int:
        """The calendar days by which a start within the horizon passes the due day."""
        day, calendar = start // self.clinic.slots_per_day, self.clinic.calendar
        if appointment.due is None or day <= appointment.due:
            return 0
        return day - appointment.due if calendar is None else calendar[day] - calendar[appointment.due]

    def late_price(self, appointment: Appointment, priority: int, start: int) -> int:
        """The part of `price` that is for late days. It never falls as the start rises."""
        days = self.late_days(appointment, start)
        sums = self.late_sums[min(priority, len(self.late_sums) - 1)]
        return sums[days] if days < len(sums) else sums[-1] + (days - len(sums) + 1) * (sums[-1] - sums[-2])

    def is_priced(self, appointment: Appointment) -> bool:
        """Whether some booking of the appointment could have a price."""
        return (
            appointment.due is not None
            or appointment.preferred is not None
            or appointment.treatment in self._with_overtime
            or bool(appointment.charges)
        )

    def tariff(self, appointment: Appointment, priority: int) -> Tariff:
        """With `slot_prices`, all that `price` is made of. `priority` is the one on entry."""
        if appointment.due is None and appointment.preferred is None and not appointment.charges:
            return _FREE
        fees: tuple[Fee, ...] = ()
        if appointment.preferred is not None:
            windows = _tidied(appointment.preferred, self.clinic.horizon)
            fees = (Fee(self.clinic.prices.unpreferred, None, windows, True),)
        for charge in appointment.charges:
            if charge.price:
                windows = _tidied(charge.during, self.clinic.horizon)
                fees += (Fee(charge.price, charge.workplace, windows, False),)
        return Tariff(appointment.due, min(priority, len(self.late_sums) - 1), fees)

    def slot_prices(self, workplace: str) -> list[tuple[int, int, int]]:
        """What any booking pays for each slot that it takes: (start, end, price), sorted and apart."""
        return [(start, end, self.clinic.prices.overtime) for start, end in self._overtime[workplace]]

    def price(self, appointment: Appointment, priority: int, booking: Booking) -> int:
        """The price of a booking's late days, preference, overtime and charges, by the priority on entry."""
        overtime, prices = self._overtime[booking.workplace], self.clinic.prices
        price = 0 if appointment.due is None else self.late_price(appointment, priority, booking.start)
        if not overtime and appointment.preferred is None and not appointment.charges:
            return price
        start, end = booking.start, booking.start + self.duration(appointment, booking.workplace)
        for fee, workplace, windows, whole in self.tariff(appointment, priority).fees:
            if workplace in (None, booking.workplace):
                price += fee * (contains(windows, start, end if whole else start + 1) != whole)
        return price + prices.overtime * overlap(overtime, start, end)

    def real_price(self, appointment: Appointment, priority: int, booking: Booking, end: int) -> int:
        """`price`, with overtime for the slots up to the real `end`, those outside the opening hours too."""
        workplace, start = booking.workplace, booking.start
        hours = intersect(
            ((start, end),), _tidied(self._workplaces[workplace].available, self.clinic.horizon)
        )
        overtime = self._overtime[workplace]
        regular = sum(stop - first - overlap(overtime, first, stop) for first, stop in hours)
        booked = overlap(overtime, start, start + self.duration(appointment, workplace))
        extra = end - start - regular - booked
        return self.price(appointment, priority, booking) + self.clinic.prices.overtime * extra

    def price_runs(
        self, appointment: Appointment, priority: int, workplace: str, starts: range
    ) -> Iterator[tuple[range, int]]:
        """Cuts consecutive starts into runs with one price each, and yields each run with its price."""
        duration, day = self.duration(appointment, workplace), self.clinic.slots_per_day
        reach: Windows = ((starts.start, starts.stop + duration),)
        edges = {starts.start, starts.stop}
        if appointment.due is not None:
            edges.update(range(max(appointment.due + 1, starts.start // day) * day, starts.stop, day))
        for fee in self.tariff(appointment, priority).fees:
            for start, end in intersect(reach, fee.windows):
                edges.update((start, end - duration + 1 if fee.unless_inside else end))
        for window in intersect(reach, self._overtime[workplace]):
            edges.update(start for edge in window for start in range(edge - duration + 1, edge + 1))
        for start, stop in pairwise(sorted(each for each in edges if starts.start <= each <= starts.stop)):
            yield range(start, stop), self.price(appointment, priority, Booking(workplace, start))

    def move_price(self, old: Booking | None, new: Booking) -> int:
        """The price of going from one booking to another: 0 if they are equal, or there was none."""
        if old is None or old == new:
            return 0
        fixed, per_slot, most_slots = self.move_prices
        return fixed + per_slot * min(abs(new.start - old.start), most_slots)

    def loss_price(self, priority: int, appointment: Appointment | None = None) -> int:
        """What a run pays for losing the appointment, or an ordinary one if none is given."""
        weight = 1 if appointment is None else appointment.weight
        return weight * self.clinic.prices.lost[min(priority, len(self.clinic.prices.lost) - 1)]

    def step_cost(
        self, lost: Iterable[tuple[int, int]], dropped: int, moves: int, booked_price: int
    ) -> StepCost:
        """`lost` has the priority and the number of lost appointments of each refused or dropped patient.

        Each of the `moves` pays `move_prices.fixed`. What they pay for their slots belongs in `booked_price`.
        """
        counts: dict[int, int] = {}
        for priority, appointments in lost:
            if appointments:
                counts[priority] = counts.get(priority, 0) + appointments
        by_priority = tuple(sorted(counts.items(), reverse=True))
        return StepCost(by_priority, dropped, self.clinic.prices.move * moves + booked_price)
