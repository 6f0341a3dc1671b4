"""A solver's tentative changes, laid over the schedule."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from copy import copy
from typing import TYPE_CHECKING, Self

from hsbench.bits import Domain, first, from_windows, runs, span, values
from hsbench.model.errors import InputError
from hsbench.model.instance import Booking, Patient
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Pool
from hsbench.schedule.occupancy import Occupancy, Stay

if TYPE_CHECKING:
    from hsbench.schedule.view import Schedule


class _Bookings(Mapping[str, Booking]):
    """The committed bookings with a draft's changes, of which None takes one out."""

    def __init__(self, committed: dict[str, Booking], changes: dict[str, Booking | None]) -> None:
        self._committed, self._changes = committed, changes

    def __getitem__(self, name: str) -> Booking:
        if (booking := self._changes[name] if name in self._changes else self._committed[name]) is None:
            raise KeyError(name)
        return booking

    def __contains__(self, name: object) -> bool:
        return self._changes[name] is not None if name in self._changes else name in self._committed

    def __iter__(self) -> Iterator[str]:
        return (name for name, booking in (self._committed | self._changes).items() if booking is not None)

    def __len__(self) -> int:
        old = self._committed
        return len(old) + sum((at is not None) - (name in old) for name, at in self._changes.items())


class Draft:
    """An answer in the making, good for the current step. `Schedule.draft` makes one.

    Appointments and patients are passed by their ids, as to a `Schedule`. A `Domain` gives the starts at each
    workplace as one integer, on which `hsbench.bits` works.

    Attributes:
        schedule: The one that it lies over, whose `constraints`, `time` and `horizon` it also has at hand.
        day: The slots of a day.
        at: Every booking of the draft, by appointment.
        narrowed: Whether a domain was cut off at `widest` workplaces.
    """

    def __init__(self, schedule: "Schedule", widest: int | None = None) -> None:
        self._ledger = ledger = schedule._ledger.current()
        self.schedule, self.constraints, self.time = schedule, ledger.constraints, ledger.time
        self.horizon, self.day = ledger.clinic.horizon, ledger.clinic.slots_per_day
        self._changes: dict[str, Booking | None] = {}
        self._deferrals: dict[str, int] = {}
        self._occupancy = Occupancy(ledger.usages, self.horizon)
        self.at: Mapping[str, Booking] = _Bookings(ledger.bookings, self._changes)
        self._version, self._widest, self.narrowed = 0, widest, False

    def fork(self) -> Self:
        """A draft with the same bookings, which goes on by itself."""
        twin = copy(self)
        twin._changes, twin._occupancy = self._changes.copy(), self._occupancy.copy()
        twin._deferrals = self._deferrals.copy()
        twin.at = _Bookings(self._ledger.bookings, twin._changes)
        return twin

    def booking(self, appointment: str) -> Booking | None:
        """Where the appointment is in this draft, or None."""
        changes = self._changes
        return changes[appointment] if appointment in changes else self._ledger.bookings.get(appointment)

    def book(self, appointment: str, booking: Booking | None) -> None:
        """Book or move an appointment; None takes it out. This checks nothing, so ask `conflicts` first."""
        claims, count = self._ledger.claims, self._occupancy.count
        if (old := self.booking(appointment)) is not None:
            count(appointment, claims(appointment, old.workplace), old.start, False)
        if booking is not None:
            count(appointment, claims(appointment, booking.workplace), booking.start, True)
        self._changes[appointment] = booking
        if booking is None and appointment not in self._ledger.bookings:
            del self._changes[appointment]
        self._version += 1

    def book_all(self, bookings: Mapping[str, Booking | None]) -> None:
        """`book` for each appointment."""
        for appointment, booking in bookings.items():
            self.book(appointment, booking)

    def unbook(self, appointment: str) -> None:
        """Take an appointment out, if it is booked."""
        self.book(appointment, None)

    def remove(self, patient: str) -> dict[str, Booking]:
        """Unbook all that the patient has not started. Returns these bookings."""
        return self._take_out(self._ledger.patients[patient], lambda _: self.time)

    def lift(self, patient: Patient) -> dict[str, Booking]:
        """Like `remove`, but it leaves what is too near to change. It ignores `pinned`."""
        return self._take_out(patient, self.schedule.earliest)

    def defer(self, patient: str, slot: int) -> None:
        """Unbook an arrival, and ask to see them again at a slot. Booking them after all takes that back.

        Raises:
            InputError: If the slot is not among the patient's `Schedule.deferral_slots`.
        """
        if slot not in (slots := self.schedule.deferral_slots(patient)):
            allowed = f"only to slots {slots[0]} to {slots[-1]}, not to {slot}" if slots else "no further"
            raise InputError(f"patient {patient!r} can be deferred {allowed}")
        self.remove(patient)
        self._deferrals[patient] = slot

    def answer(self) -> Answer:
        """The draft as an answer to the step.

        A patient left with an unbooked appointment is refused or deferred if arriving, and otherwise dropped.
        """
        ledger, lost = self._ledger, dict[str, None]()
        for patient in {ledger.owner[each]: None for each in self._changes}:
            for each in ledger.patients[patient].appointments:
                if self.booking(each.id) is None:
                    lost[patient] = None
        book = {
            appointment: booking
            for appointment, booking in self._changes.items()
            if booking is not None
            and booking != ledger.bookings.get(appointment)
            and ledger.owner[appointment] not in lost
        }
        ledger.drafted = self._changes, self._occupancy
        booked = {ledger.owner[each] for each in book} if self._deferrals else ()
        defer = {patient: slot for patient, slot in self._deferrals.items() if patient not in booked}
        return Answer(book, tuple([each for each in lost if ledger.unstarted(each)]), defer=defer)

    def legal(self, appointment: str, among: Iterable[str] | None = None) -> Domain:
        """`Schedule.legal_values` as a domain. `among` names the workplaces to look at, in order."""
        return self._domain(appointment, among, False)

    def with_room(self, appointment: str, among: Iterable[str] | None = None) -> Domain:
        """The legal values for which every pool has room for one more booking. It ignores links."""
        return self._domain(appointment, among, True)

    def free(self, appointment: str, among: Iterable[str] | None = None) -> Domain:
        """The legal values without a conflict, as a domain."""
        if self.booking(appointment) is not None:
            without = self.fork()
            without.unbook(appointment)
            return without.free(appointment, among)
        if (links := self._ledger.links.get(appointment)) is None:
            return self._domain(appointment, among, True)
        for other, link in links:
            if among is None and link.same_workplace and (theirs := self.booking(other)) is not None:
                among = (theirs.workplace,)
        domain = {}
        for workplace, starts in self._domain(appointment, among, True).items():
            for _, allowed in self.schedule.linked(appointment, workplace, self.booking):
                starts &= span(allowed.start, min(allowed.stop, self.horizon))
            if starts:
                domain[workplace] = starts
        return domain

    def free_starts(
        self, appointment: str, within: range | None = None, among: Collection[str] | None = None
    ) -> dict[str, list[range]]:
        """Where an appointment can be booked without moving any other.

        Args:
            appointment: The one to book.
            within: Looks only at these starts.
            among: Looks only at these workplaces.

        Returns:
            By workplace, the legal starts without a conflict. A workplace that has none is left out.
        """
        rank = self.constraints.rank
        wanted = -1 if within is None else span(within.start, min(within.stop, self.horizon))
        ordered = None if among is None else sorted(rank.keys() & among, key=rank.__getitem__)
        return {
            workplace: [range(*run) for run in runs(some)]
            for workplace, starts in self.free(appointment, ordered).items()
            if (some := starts & wanted)
        }

    def free_values(self, appointment: str) -> Iterator[Booking]:
        """The legal values without a conflict: by earliest start, then in workplace order."""
        rank, version, left = self.constraints.rank, self._version, values(self.free(appointment))
        while (value := next(left, None)) is not None:
            yield value
            if version != self._version:  # what was found ahead may be wrong now
                later = {
                    name: some
                    for name, starts in self.free(appointment).items()
                    if (some := starts & -1 << value.start + (rank[name] <= rank[value.workplace]))
                }
                version, left = self._version, values(later)

    def cheapest(self, appointment: str) -> Booking | None:
        """The first free value by `Schedule.cheapest_first`, or None if there is none."""
        return next(self.schedule.cheapest_first(appointment, self.free(appointment)), None)

    def has_room(self, appointment: str, booking: Booking) -> bool:
        """Whether every pool has room for one more booking at this legal value."""
        claims = self._ledger.claims(appointment, booking.workplace)
        return bool(self._occupancy.with_room(claims, 1 << booking.start))

    def conflicts(self, appointment: str, booking: Booking) -> set[str]:
        """Who is in the way of a booking.

        Args:
            appointment: The one to book.
            booking: One of its `Schedule.legal_values`.

        Returns:
            The other appointments in the way; none if it can be booked. Where staff, a resource or a daily
                limit is used up, this holds all who share it, though fewer need to leave.
        """
        return set(self.conflicts_at(appointment, booking.workplace, 1 << booking.start))

    def conflicts_at(
        self, appointment: str, workplace: str, starts: int, leaving: Iterable[str] = ()
    ) -> dict[str, int]:
        """`conflicts` for a set of legal starts: each one in the way, with the starts that it bars.

        Those in `leaving` are taken as unbooked.
        """
        reach, ignored = range(first(starts), starts.bit_length()), {appointment, *leaving}
        found: dict[str, int] = {}
        for other, allowed in self.schedule.linked(appointment, workplace, self.booking):
            some = starts & ~span(allowed.start, min(allowed.stop, reach.stop))
            if some and other not in ignored:
                found[other] = found.get(other, 0) | some
        for claim in self._ledger.claims(appointment, workplace):
            usage = self._occupancy.usage(claim.pool)
            for other, barred in usage.in_way(claim, reach, ignored) if usage else ():
                if some := barred << reach.start & starts:
                    found[other] = found.get(other, 0) | some
        return found

    def holders(self, pool: Pool, start: int, end: int) -> list[Stay]:
        """Who holds a pool in the slots from `start` to `end`: (start, end, appointment), in order."""
        return usage.during(start, end) if (usage := self._occupancy.usage(pool)) else []

    def in_use(self, pool: Pool, units: int = 1) -> int:
        """The set of slots in which at least so many units of a pool are held."""
        return usage.at_least(units) if (usage := self._occupancy.usage(pool)) else 0

    def _take_out(self, patient: Patient, earliest: Callable[[str], int]) -> dict[str, Booking]:
        taken = {
            each.id: booking
            for each in patient.appointments
            if (booking := self.booking(each.id)) is not None and booking.start >= earliest(each.id)
        }
        self.book_all(dict.fromkeys(taken))
        return taken

    def _domain(self, appointment: str, among: Iterable[str] | None, needs_room: bool) -> Domain:
        ledger, rules, with_room = self._ledger, self.constraints, self._occupancy.with_room
        wanted, patient = ledger.as_it_lasts(appointment), ledger.patients[ledger.owner[appointment]]
        offers = ledger.offers.setdefault(rules.kind(wanted), {})
        windows = rules.windows(patient.available, wanted.available)
        earliest = self.schedule.earliest(appointment)
        domain: Domain = {}
        by_duration: dict[int, int] = {}  # the starts that suit the patient
        for workplace in rules.offering(wanted.treatment) if among is None else among:
            if (offer := offers.get(workplace)) is None:
                offer = offers[workplace] = ledger.offer(wanted, workplace)
            duration, open_starts, claims = offer
            if not open_starts:
                continue
            if (starts := by_duration.get(duration)) is None:
                starts = from_windows(windows, duration) >> earliest << earliest
                if needs_room and len(patient.appointments) > 1:
                    starts = with_room(ledger.claims(appointment, workplace)[len(claims) :], starts)
                by_duration[duration] = starts
            if (starts := starts & open_starts) and needs_room:
                starts = with_room(claims, starts)
            if starts:
                if len(domain) == self._widest:
                    self.narrowed = True
                    break
                domain[workplace] = starts
        return domain
