"""The schedule as sets of slots, which gives all free values of an appointment at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from heapq import merge
from itertools import repeat

from hsbench import Answer, Booking, Patient, Schedule, Step, Unit
from hsbench_solvers.toolkit.bits import fitting, from_windows, runs, span, tally, widened

Domain = dict[str, int]  # starts by workplace, in workplace order; no set is empty


def values(domain: Domain) -> Iterator[Booking]:
    """By earliest start, then in workplace order."""
    names = list(domain)
    streams = (
        zip((slot for run in runs(starts) for slot in range(*run)), repeat(index))
        for index, starts in enumerate(domain.values())
    )
    return (Booking(names[index], start) for start, index in merge(*streams))


class Board:
    """Starts as the schedule without its broken bookings. Book only what `free` offers."""

    def __init__(self, schedule: Schedule) -> None:
        clinic = schedule.clinic
        self.schedule = schedule
        self.time, self.horizon, self.day = schedule.time, clinic.horizon, clinic.slots_per_day
        self.terms = {each.id: each.treatments for each in clinic.workplaces}
        self.rank = {each.id: index for index, each in enumerate(clinic.workplaces)}
        units = {unit.id: unit for unit in clinic.units}
        self.unit_of: dict[str, Unit] = {each.id: units[each.unit] for each in clinic.workplaces if each.unit}
        self.offering: defaultdict[str, list[str]] = defaultdict(list)
        reach = self.day if any(unit.daily_limits for unit in clinic.units) else 0  # of history that matters
        for workplace, treatments in self.terms.items():
            for treatment, terms in treatments.items():
                self.offering[treatment].append(workplace)
                reach = max(reach, terms.duration + terms.change)

        self.at = dict(schedule.bookings.items())
        self.busy: defaultdict[str, int] = defaultdict(int)
        self.staffed: defaultdict[str, list[int]] = defaultdict(list)  # [k]: more than k appointments run
        self.daily: defaultdict[tuple[str, str], Counter[int]] = defaultdict(Counter)
        self._alike: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._room: defaultdict[str, dict[tuple[str, str], int]] = defaultdict(dict)  # by `_sharing`
        self._touched: dict[str, None] = {}
        for appointment in sorted(schedule.broken):
            del self.at[appointment]
            self._touched[appointment] = None
        for appointment, booking in self.at.items():
            if booking.start >= self.time - reach:
                self._mark(appointment, booking, +1)

    def advance(self, step: Step, given: Answer) -> None:
        """Go on to the next step, in time proportional to the change. `given` answered the last one."""
        schedule = self.schedule
        gone = map(schedule.patient, (*given.drop, *step.cancellations))
        stale = {*self._touched, *given.book, *schedule.broken}
        stale.update(each.id for patient in gone for each in patient.appointments)
        bookings, broken = schedule.bookings, schedule.broken
        wanted = {name: None if name in broken else bookings.get(name) for name in sorted(stale)}
        for name, booking in wanted.items():
            if name in self.at and self.at[name] != booking:
                self.unbook(name)
        for name, booking in wanted.items():
            if booking is not None and name not in self.at:
                self.book(name, booking)
        self._touched = dict.fromkeys(sorted(broken))
        if step.outages or step.time != self.time:
            self._room.clear()
        self.time = step.time

    def treatment(self, appointment: str) -> str:
        return self.schedule.appointment(appointment).treatment

    def duration(self, appointment: str, workplace: str) -> int:
        return self.terms[workplace][self.treatment(appointment)].duration

    def change(self, workplace: str, treatment: str) -> int:
        return min(self.terms[workplace][treatment].change, self.horizon)

    def slots(self, appointment: str, booking: Booking) -> int:
        return ((1 << self.duration(appointment, booking.workplace)) - 1) << booking.start

    def book(self, appointment: str, booking: Booking) -> None:
        self.at[appointment] = booking
        self._touched[appointment] = None
        self._mark(appointment, booking, +1)

    def unbook(self, appointment: str) -> None:
        self._touched[appointment] = None
        self._mark(appointment, self.at.pop(appointment), -1)

    def lift(self, patient: Patient) -> dict[str, Booking]:
        """Unbook all that the patient has not started. `restore` puts it back."""
        at, names = self.at, (each.id for each in patient.appointments)
        lifted = {name: at[name] for name in names if name in at and at[name].start >= self.time}
        for appointment in lifted:
            self.unbook(appointment)
        return lifted

    def restore(self, bookings: Mapping[str, Booking]) -> None:
        for appointment, booking in bookings.items():
            self.book(appointment, booking)

    def taken(self, patient: Patient) -> int:
        """The slots of the patient's own bookings."""
        return sum(
            self.slots(each.id, self.at[each.id]) for each in patient.appointments if each.id in self.at
        )

    def windows(self, appointment: str) -> int:
        """The slots that both the patient and the appointment allow."""
        allowed = from_windows(self.schedule.patient_of(appointment).available, self.horizon)
        own = self.schedule.appointment(appointment).available
        return allowed if own is None else allowed & from_windows(own, self.horizon)

    def open_slots(self, workplace: str) -> int:
        return from_windows(self.schedule.open_slots(workplace), self.horizon)

    def legal(self, appointment: str) -> Domain:
        """The values that the treatment, the time and all windows allow, taken or not."""
        allowed, treatment = self.windows(appointment) >> self.time << self.time, self.treatment(appointment)
        return {
            name: starts
            for name in self.offering[treatment]
            if (starts := fitting(allowed & self.open_slots(name), self.terms[name][treatment].duration))
        }

    def free(self, appointment: str, taken: int = 0) -> Domain:
        """The values that avoid `taken` and break no rule with other patients. Links are left to `links`."""
        wanted, allowed = self.schedule.appointment(appointment), self.windows(appointment) & ~taken
        domain, by_duration = {}, {}
        for workplace in self.offering[wanted.treatment]:
            duration = self.terms[workplace][wanted.treatment].duration
            if duration not in by_duration:
                by_duration[duration] = fitting(allowed, duration)
            if starts := by_duration[duration] & self.room(workplace, wanted.treatment):
                domain[workplace] = starts
        return domain

    def room(self, workplace: str, treatment: str) -> int:
        """The starts at which the workplace can take one more of the treatment."""
        known = self._room[self._sharing(workplace)]
        if (starts := known.get((workplace, treatment))) is None:
            starts = known[workplace, treatment] = self._find_room(workplace, treatment)
        return starts

    def has_room(self, appointment: str, booking: Booking) -> bool:
        """Whether no other patient is in the way of a legal value."""
        workplace, treatment = booking.workplace, self.treatment(appointment)
        if workplace in self.unit_of or self.terms[workplace][treatment].change:
            return bool(self.room(workplace, treatment) >> booking.start & 1)
        return not self.busy[workplace] & self.slots(appointment, booking)

    def answer(self) -> Answer:
        """A patient left with an unbooked appointment is refused if arriving, and otherwise dropped."""
        draft, before = self.schedule.draft(), self.schedule.bookings
        for appointment in self._touched:
            if appointment not in self.at:
                draft.unbook(appointment)
            elif self.at[appointment] != before.get(appointment):
                draft.book(appointment, self.at[appointment])
        return draft.answer()

    def _sharing(self, workplace: str) -> str:
        """Names the workplaces whose room a booking at this one can change."""
        return self.unit_of[workplace].id if workplace in self.unit_of else workplace

    def _find_room(self, workplace: str, treatment: str) -> int:
        blocked, full_days = self.busy[workplace] | span(0, min(self.time, self.horizon)), 0
        if change := self.change(workplace, treatment):
            blocked |= widened(self._alike[workplace, treatment], change, change)
        if (unit := self.unit_of.get(workplace)) is not None:
            limit = unit.daily_limits.get(treatment)
            if 0 in (unit.staff, limit):
                return 0
            if unit.staff is not None and len(self.staffed[unit.id]) >= unit.staff:
                blocked |= self.staffed[unit.id][unit.staff - 1]
            if limit is not None:
                for day, count in self.daily[unit.id, treatment].items():
                    if count >= limit:
                        full_days |= span(day * self.day, min((day + 1) * self.day, self.horizon))
        empty = self.open_slots(workplace) & ~blocked
        return fitting(empty, self.terms[workplace][treatment].duration) & ~full_days

    def _mark(self, appointment: str, booking: Booking, sign: int) -> None:
        workplace, treatment = booking.workplace, self.treatment(appointment)
        terms = self.terms[workplace][treatment]
        slots = ((1 << terms.duration) - 1) << booking.start
        self._room.pop(self._sharing(workplace), None)
        self.busy[workplace] ^= slots
        if terms.change:
            self._alike[workplace, treatment] ^= slots
        if (unit := self.unit_of.get(workplace)) is not None:
            if treatment in unit.daily_limits:
                self.daily[unit.id, treatment][booking.start // self.day] += sign
            if unit.staff is not None:
                tally(self.staffed[unit.id], slots, sign)
