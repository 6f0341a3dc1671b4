"""The mutable state behind a `Schedule`."""

from collections import deque
from copy import copy

from msgspec.structs import replace

from hsbench.model.instance import Appointment, Booking, Clinic, Link, Patient, Step, Windows
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Claim, Constraints, Pool
from hsbench.schedule.feed import Feed, changes_before_arrivals
from hsbench.schedule.occupancy import Occupancy
from hsbench.schedule.windows import contains, intersect, tidy


class Ledger:
    """Steps and answers queue up until someone looks, so only solvers that use it pay for it."""

    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self.constraints = Constraints(clinic)
        self.history: list[tuple[Step, Answer]] = []
        self._backlog: deque[Step | Answer] = deque()
        self.step = Step(0)
        self.time = 0
        self.workplaces = {workplace.id: workplace for workplace in clinic.workplaces}
        self.open = {each.id: tidy(each.available, clinic.horizon) for each in clinic.workplaces}
        self.present = {each.id: tidy(each.available, clinic.horizon) for each in clinic.resources}

        self.patients: dict[str, Patient] = {}
        self.appointments: dict[str, Appointment] = {}
        self.owner: dict[str, str] = {}
        self.links: dict[str, tuple[tuple[str, Link], ...]] = {}  # at both ends, each with the later one's id
        self.bookings: dict[str, Booking] = {}
        self.booked_price = 0
        self.entry_priority: dict[str, int] = {}
        self.occupancy = Occupancy()
        self.arrivals: tuple[Patient, ...] = ()
        self.displaced: dict[str, Patient] = {}
        self.broken: frozenset[str] = frozenset()
        self._active: dict[str, None] = {}
        self._windows: dict[str, Windows] = {}
        self._seniority: dict[str, int] = {}
        for patient in clinic.booked:
            self._register(patient)
            for appointment in patient.appointments:
                self._rebook(appointment.id, appointment.at)

    def copy(self) -> "Ledger":
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | deque | Occupancy):
                setattr(twin, name, value.copy())
        return twin

    def begin(self, step: Step) -> None:
        self.step = step
        self._backlog.append(step)

    def commit(self, answer: Answer) -> None:
        self.history.append((self.step, answer))
        self._backlog.append(answer)

    def current(self) -> "Ledger":
        while self._backlog:
            event = self._backlog.popleft()
            if isinstance(event, Step):
                self._begin(event)
            else:
                self._commit(event)
        return self

    def claims(self, appointment: str, workplace: str) -> tuple[Claim, ...]:
        patient = self.patients[self.owner[appointment]]
        return self.constraints.claims(self.appointments[appointment], workplace, patient)

    def duration(self, appointment: str, workplace: str) -> int:
        return self.constraints.duration(self.appointments[appointment], workplace)

    def price(self, appointment: str, booking: Booking) -> int:
        priority = self.entry_priority[self.owner[appointment]]
        return self.constraints.price(self.appointments[appointment], priority, booking)

    def earliest(self, appointment: str) -> int:
        """The first start that the time and the notice period allow."""
        if appointment not in self.bookings:
            return self.time
        return self.constraints.changes_from(self.time, self.owner[appointment] in self.displaced)

    def windows(self, appointment: str) -> Windows:
        """The slots that the patient, the appointment and the resources that it needs all allow."""
        if appointment not in self._windows:
            own, patient = self.appointments[appointment], self.patients[self.owner[appointment]]
            self._windows[appointment] = self.constraints.windows(patient.available, own.available)
        allowed = self._windows[appointment]
        for resource in self.appointments[appointment].needs:
            allowed = intersect(allowed, self.present[resource])
        return allowed

    def available(self, appointment: str, booking: Booking) -> bool:
        end = booking.start + self.duration(appointment, booking.workplace)
        return contains(self.open[booking.workplace], booking.start, end) and contains(
            self.windows(appointment), booking.start, end
        )

    def unstarted(self, patient: str) -> list[str]:
        """The patient's booked appointments that have not started."""
        return [
            each.id
            for each in self.patients[patient].appointments
            if each.id in self.bookings and self.bookings[each.id].start >= self.time
        ]

    def waiting(self) -> list[Patient]:
        arriving = {patient.id for patient in self.arrivals}
        self._active = {each: None for each in self._active if each in arriving or self.unstarted(each)}
        return [self.patients[each] for each in self._active if each not in arriving]

    def _register(self, patient: Patient) -> None:
        self._seniority[patient.id] = len(self.patients)
        self.patients[patient.id] = patient
        self.entry_priority[patient.id] = patient.priority
        self._active[patient.id] = None
        for appointment in patient.appointments:
            self.appointments[appointment.id] = appointment
            self.owner[appointment.id] = patient.id
            for link in appointment.after:
                for end in (appointment.id, link.appointment):
                    self.links[end] = (*self.links.get(end, ()), (appointment.id, link))

    def _rebook(self, appointment: str, booking: Booking | None) -> None:
        if (old := self.bookings.pop(appointment, None)) is not None:
            self.occupancy.remove(appointment, self.claims(appointment, old.workplace), old.start)
            self.booked_price -= self.price(appointment, old)
        if booking is not None:
            self.bookings[appointment] = booking
            self.occupancy.add(appointment, self.claims(appointment, booking.workplace), booking.start)
            self.booked_price += self.price(appointment, booking)

    def _remove(self, patient: str) -> None:
        for appointment in self.unstarted(patient):
            self._rebook(appointment, None)

    def _update(self, update: Feed.Updated) -> list[str]:
        unstarted = self.unstarted(update.patient)
        if unstarted:
            patient = self.patients[update.patient]
            self.patients[patient.id] = replace(
                patient,
                priority=patient.priority if update.priority is None else update.priority,
                available=patient.available if update.available is None else update.available,
            )
            for appointment in patient.appointments:
                self._windows.pop(appointment.id, None)
        return unstarted

    def _close(self, windows: dict[str, Windows], pool: Pool, start: int, end: int) -> list[str]:
        """Returns the unstarted appointments that hold the pool in the closed slots."""
        around = self.constraints.windows(((0, start), (end, self.clinic.horizon)))
        windows[pool[1]] = intersect(around, windows[pool[1]])
        return [name for first, _, name in self.occupancy.during(pool, start, end) if first >= self.time]

    def _begin(self, step: Step) -> None:
        self.time = step.time
        touched = []
        for change in changes_before_arrivals(step):
            match change:
                case Feed.Cancelled(patient):
                    self._remove(patient)
                case Feed.Updated():
                    touched += self._update(change)
                case Feed.Closed(pool, start, end):
                    touched += self._close(
                        self.open if pool[0] == "workplace" else self.present, pool, start, end
                    )
        self.broken = frozenset(each for each in touched if not self.available(each, self.bookings[each]))
        owners = sorted({self.owner[each] for each in self.broken}, key=self._seniority.__getitem__)
        self.displaced = {patient: self.patients[patient] for patient in owners}
        self.arrivals = step.arrivals
        for patient in step.arrivals:
            self._register(patient)

    def _commit(self, answer: Answer) -> None:
        for appointment, booking in answer.book.items():
            self._rebook(appointment, booking)
        for patient in answer.drop:
            self._remove(patient)
