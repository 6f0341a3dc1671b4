"""A solver's tentative changes, laid over the schedule."""

from collections.abc import Collection, Iterator

from hsbench.model.instance import Booking
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Claim, Pool
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.occupancy import Occupancy, Stay, Stretch, full_stretches
from hsbench.schedule.values import legal_values, remaining, start_ranges

_FIRST_STRETCH = 32  # starts that `free_values` reads at once; doubled each time, since most callers want one


class Draft:
    """An answer in the making, good for the current step. `Schedule.draft` makes one.

    Appointments and patients are passed by their ids, as to a `Schedule`.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._changes: dict[str, Booking | None] = {}
        self._occupancy = Occupancy(over=ledger.occupancy)
        self._version = 0

    def booking(self, appointment: str) -> Booking | None:
        """Where the appointment is in this draft, or None."""
        return self._changes.get(appointment, self._ledger.bookings.get(appointment))

    def book(self, appointment: str, booking: Booking) -> None:
        """Book or move an appointment. This checks nothing, so ask `conflicts` first."""
        self.unbook(appointment)
        self._changes[appointment] = booking
        self._occupancy.add(appointment, self._ledger.claims(appointment, booking.workplace), booking.start)

    def unbook(self, appointment: str) -> None:
        """Take an appointment out, if it is booked."""
        if (old := self.booking(appointment)) is not None:
            self._occupancy.remove(appointment, self._ledger.claims(appointment, old.workplace), old.start)
        self._changes[appointment] = None
        self._version += 1

    def remove(self, patient: str) -> None:
        """Unbook all that the patient has not started."""
        for appointment in self._ledger.patients[patient].appointments:
            booking = self.booking(appointment.id)
            if booking is not None and booking.start >= self._ledger.time:
                self.unbook(appointment.id)

    def answer(self) -> Answer:
        """The draft as an answer to the step.

        A patient left with an unbooked appointment is refused if arriving, and otherwise dropped.
        """
        ledger = self._ledger
        lost = {
            patient: None
            for patient in dict.fromkeys(ledger.owner[each] for each in self._changes)
            if any(self.booking(each.id) is None for each in ledger.patients[patient].appointments)
        }
        book = {
            appointment: booking
            for appointment, booking in self._changes.items()
            if booking is not None
            and booking != ledger.bookings.get(appointment)
            and ledger.owner[appointment] not in lost
        }
        return Answer(book, tuple(patient for patient in lost if ledger.unstarted(patient)))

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
        found = {}
        for workplace, ranges in start_ranges(self._ledger, appointment, within, among).items():
            first, stop = ranges[0].start, ranges[-1].stop
            for _, allowed in (
                self._linked(appointment, workplace) if appointment in self._ledger.links else ()
            ):
                first, stop = max(first, allowed.start), min(stop, allowed.stop)
            if first >= stop:
                continue
            barred = [
                (start if claim.whole_day else start - claim.length + 1, end)
                for claim in self._ledger.claims(appointment, workplace)
                for start, end, _ in self._full(appointment, claim, first, stop - 1)
            ]
            if free := remaining(ranges, [(0, first), *barred, (stop, ranges[-1].stop)]):
                found[workplace] = free
        return found

    def free_values(self, appointment: str) -> Iterator[Booking]:
        """The legal values without a conflict: by earliest start, then in workplace order."""
        ledger, length = self._ledger, _FIRST_STRETCH
        places, windows = (
            ledger.constraints.workplaces(ledger.appointments[appointment]),
            ledger.windows(appointment),
        )
        if not (places and windows):
            return
        start, stop = max(windows[0][0], ledger.time), windows[-1][1]
        if appointment in ledger.links:
            bounds = [[allowed for _, allowed in self._linked(appointment, each)] for each in places]
            if bounds[0]:
                start = max(start, min(max(each.start for each in allowed) for allowed in bounds))
                stop = min(stop, max(min(each.stop for each in allowed) for allowed in bounds))
        given = Booking("", -1)
        while start < stop:
            version = self._version
            for value in legal_values(self.free_starts(appointment, range(start, start + length))):
                if value.start == given.start and places.index(value.workplace) <= places.index(
                    given.workplace
                ):
                    continue
                yield (given := value)
                if version != self._version:  # what was found ahead may be wrong now
                    start = value.start
                    break
            else:
                start, length = start + length, 2 * length

    def cheapest(self, appointment: str) -> Booking | None:
        """The first of `free_values` with the lowest price, or None if there is no free value."""
        ledger, best, lowest = self._ledger, None, 0
        wanted, priority = ledger.appointments[appointment], ledger.entry_priority[ledger.owner[appointment]]
        for booking in self.free_values(appointment):
            price = ledger.price(appointment, booking)
            if best is None or price < lowest:
                best, lowest = booking, price
            if lowest <= ledger.constraints.late_price(wanted, priority, booking.start):
                break
        return best

    def conflicts(self, appointment: str, booking: Booking) -> set[str]:
        """Who is in the way of a booking.

        Args:
            appointment: The one to book.
            booking: One of its `Schedule.legal_values`.

        Returns:
            The other appointments in the way; none if it can be booked. Where staff, a resource or a daily
                limit is used up, this holds all who share it, though fewer need to leave.
        """
        found = {
            other
            for other, allowed in self._linked(appointment, booking.workplace)
            if booking.start not in allowed
        }
        for claim in self._ledger.claims(appointment, booking.workplace):
            for _, _, holders in self._full(appointment, claim, booking.start, booking.start):
                found.update(holders)
        return found

    def holders(self, pool: Pool, start: int, end: int) -> list[Stay]:
        """Who holds a pool in the slots from `start` to `end`: (start, end, appointment), in order."""
        return self._occupancy.during(pool, start, end)

    def _full(self, appointment: str, claim: Claim, first: int, last: int) -> list[Stretch]:
        """Where others use up the pool, in the slots that the starts from `first` to `last` would claim."""
        start, end = claim.slots(first)[0], claim.slots(last)[1]
        if not (stays := self.holders(claim.pool, start, end)):
            return []
        return full_stretches([stay for stay in stays if stay[2] != appointment], claim.capacity, start, end)

    def _linked(self, appointment: str, workplace: str) -> Iterator[tuple[str, range]]:
        """Each booked appointment that this one is linked with, and the starts that it allows there."""
        ledger = self._ledger
        for later, link in ledger.links.get(appointment, ()):
            other = link.appointment if later == appointment else later
            if (theirs := self.booking(other)) is not None:
                duration = ledger.duration(
                    link.appointment, workplace if other == later else theirs.workplace
                )
                window = ledger.constraints.link_window(link, duration)
                if window.same_workplace and theirs.workplace != workplace:
                    yield other, range(0)
                else:
                    yield (
                        other,
                        (window.earlier_starts if other == later else window.later_starts)(theirs.start),
                    )
