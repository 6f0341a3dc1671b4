"""A solver's tentative changes, laid over the schedule."""

from collections.abc import Iterator

from hsbench.model.instance import Booking, Link, Patient
from hsbench.model.trace import Answer
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.occupancy import Occupancy, Stay
from hsbench.schedule.values import legal_values, start_ranges


class Draft:
    """An answer in the making, good for the current step. `book` checks nothing: ask `conflicts` first."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._changes: dict[str, Booking | None] = {}
        self._occupancy = Occupancy()

    def booking(self, appointment: str) -> Booking | None:
        return self._changes.get(appointment, self._ledger.bookings.get(appointment))

    def book(self, appointment: str, booking: Booking) -> None:
        self.unbook(appointment)
        self._changes[appointment] = booking
        self._occupancy.add(booking.workplace, self._ledger.stay(appointment, booking))

    def unbook(self, appointment: str) -> None:
        if (old := self._changes.get(appointment)) is not None:
            self._occupancy.remove(old.workplace, self._ledger.stay(appointment, old))
        self._changes[appointment] = None

    def remove(self, patient: str) -> None:
        """Unbook all that the patient has not started."""
        for appointment in self._ledger.patients[patient].appointments:
            booking = self.booking(appointment.id)
            if booking is not None and booking.start >= self._ledger.time:
                self.unbook(appointment.id)

    def answer(self) -> Answer:
        """A patient left with an unbooked appointment is refused if arriving, and otherwise dropped."""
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

    def free_values(self, appointment: str) -> Iterator[Booking]:
        """The legal values without a conflict: by earliest start, then in workplace order."""
        ledger, length = self._ledger, self._ledger.clinic.slots_per_day
        earliest, before = 0, ledger.clinic.horizon
        for link in ledger.appointments[appointment].after:
            if (earlier := self.booking(link.appointment)) is not None:
                earliest = max(earliest, ledger.stay(link.appointment, earlier).end + link.min_gap)
                if link.days is not None:
                    day = earlier.start // length + link.days
                    earliest, before = max(earliest, day * length), min(before, (day + 1) * length)
        for booking in legal_values(start_ranges(ledger, appointment, earliest, before)):
            if next(self._conflicts(appointment, booking), None) is None:
                yield booking

    def conflicts(self, appointment: str, booking: Booking) -> set[str]:
        """The other appointments in the way of a legal value; none if it can be booked.

        Where staff or a daily limit is used up, this holds all who share it, though fewer need to leave.
        """
        return set(self._conflicts(appointment, booking))

    def _conflicts(self, appointment: str, booking: Booking) -> Iterator[str]:
        stay = self._ledger.stay(appointment, booking)
        yield from self._at_workplace(booking.workplace, stay)
        patient = self._ledger.patients[self._ledger.owner[appointment]]
        if len(patient.appointments) > 1:
            yield from self._of_patient(patient, booking, stay)
        yield from self._in_unit(booking.workplace, stay)

    def _others(self, workplace: str, start: int, end: int, appointment: str) -> list[Stay]:
        kept = self._ledger.occupancy.during(workplace, start, end)
        stays = [stay for stay in kept if stay.appointment not in self._changes]
        stays += self._occupancy.during(workplace, start, end)
        return [stay for stay in stays if stay.appointment != appointment]

    def _at_workplace(self, workplace: str, stay: Stay) -> Iterator[str]:
        change = self._ledger.workplaces[workplace].treatments[stay.treatment].change
        for other in self._others(workplace, stay.start - change, stay.end + change, stay.appointment):
            if other.treatment == stay.treatment or (other.start < stay.end and stay.start < other.end):
                yield other.appointment

    def _of_patient(self, patient: Patient, booking: Booking, stay: Stay) -> Iterator[str]:
        for link in self._ledger.appointments[stay.appointment].after:
            earlier = self.booking(link.appointment)
            if earlier is not None and not self._link_holds(link, earlier, booking):
                yield link.appointment
        for sibling in patient.appointments:
            other = self.booking(sibling.id)
            if other is None or sibling.id == stay.appointment:
                continue
            overlaps = other.start < stay.end and stay.start < self._ledger.stay(sibling.id, other).end
            if overlaps or any(
                link.appointment == stay.appointment and not self._link_holds(link, booking, other)
                for link in sibling.after
            ):
                yield sibling.id

    def _link_holds(self, link: Link, earlier: Booking, later: Booking) -> bool:
        length = self._ledger.clinic.slots_per_day
        return (
            later.start >= self._ledger.stay(link.appointment, earlier).end + link.min_gap
            and link.days in (None, later.start // length - earlier.start // length)
            and (not link.same_workplace or later.workplace == earlier.workplace)
        )

    def _in_unit(self, workplace: str, stay: Stay) -> Iterator[str]:
        ledger = self._ledger
        unit = ledger.units.get(ledger.workplaces[workplace].unit or "")
        if unit is None:
            return

        def sharing(start: int, end: int) -> list[Stay]:
            members = ledger.members[unit.id]
            return [each for name in members for each in self._others(name, start, end, stay.appointment)]

        if unit.staff is not None and len(others := sharing(stay.start, stay.end)) >= unit.staff:
            for slot in sorted({max(stay.start, other.start) for other in others}):
                running = [other.appointment for other in others if other.start <= slot < other.end]
                if len(running) >= unit.staff:
                    yield from running
        if (limit := unit.daily_limits.get(stay.treatment)) is not None:
            morning = stay.start - stay.start % ledger.clinic.slots_per_day
            that_day = [
                other.appointment
                for other in sharing(morning, morning + ledger.clinic.slots_per_day)
                if other.treatment == stay.treatment and other.start >= morning
            ]
            if len(that_day) >= limit:
                yield from that_day
