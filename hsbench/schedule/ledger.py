"""The mutable state behind a `Schedule`."""

from collections import deque

from msgspec.structs import replace

from hsbench.model.instance import Appointment, Booking, Clinic, Patient, Step, Update, Windows
from hsbench.model.trace import Answer
from hsbench.schedule.occupancy import Occupancy, Stay
from hsbench.schedule.windows import contains, intersect, tidy


class Ledger:
    """Steps and answers queue up in `backlog` until someone looks, so only solvers that use it pay for it."""

    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self.backlog: deque[Step | Answer] = deque()
        self.time = 0
        self.workplaces = {workplace.id: workplace for workplace in clinic.workplaces}
        self.units = {unit.id: unit for unit in clinic.units}
        self.open = {each.id: tidy(each.available, clinic.horizon) for each in clinic.workplaces}
        self.offering: dict[str, list[str]] = {}
        self.members: dict[str, list[str]] = {}
        for workplace in clinic.workplaces:
            for treatment in workplace.treatments:
                self.offering.setdefault(treatment, []).append(workplace.id)
            if workplace.unit is not None:
                self.members.setdefault(workplace.unit, []).append(workplace.id)

        self.patients: dict[str, Patient] = {}
        self.appointments: dict[str, Appointment] = {}
        self.owner: dict[str, str] = {}
        self.bookings: dict[str, Booking] = {}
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

    def current(self) -> "Ledger":
        while self.backlog:
            event = self.backlog.popleft()
            if isinstance(event, Step):
                self._begin(event)
            else:
                self._commit(event)
        return self

    def stay(self, appointment: str, booking: Booking) -> Stay:
        treatment = self.appointments[appointment].treatment
        duration = self.workplaces[booking.workplace].treatments[treatment].duration
        return Stay(booking.start, booking.start + duration, appointment, treatment)

    def windows(self, appointment: str) -> Windows:
        """The slots that both the patient and the appointment allow."""
        if appointment not in self._windows:
            own = tidy(self.appointments[appointment].available, self.clinic.horizon)
            patient = tidy(self.patients[self.owner[appointment]].available, self.clinic.horizon)
            self._windows[appointment] = intersect(own, patient)
        return self._windows[appointment]

    def available(self, appointment: str, booking: Booking) -> bool:
        end = self.stay(appointment, booking).end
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
        self._active[patient.id] = None
        for appointment in patient.appointments:
            self.appointments[appointment.id] = appointment
            self.owner[appointment.id] = patient.id

    def _rebook(self, appointment: str, booking: Booking | None) -> None:
        if (old := self.bookings.pop(appointment, None)) is not None:
            self.occupancy.remove(old.workplace, self.stay(appointment, old))
        if booking is not None:
            self.bookings[appointment] = booking
            self.occupancy.add(booking.workplace, self.stay(appointment, booking))

    def _remove(self, patient: str) -> None:
        for appointment in self.unstarted(patient):
            self._rebook(appointment, None)

    def _update(self, update: Update) -> list[str]:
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

    def _begin(self, step: Step) -> None:
        self.time = step.time
        for cancelled in step.cancellations:
            self._remove(cancelled)
        touched = [appointment for update in step.updates for appointment in self._update(update)]
        for outage in step.outages:
            around = tidy(((0, outage.start), (outage.end, self.clinic.horizon)), self.clinic.horizon)
            self.open[outage.workplace] = intersect(around, self.open[outage.workplace])
            stays = self.occupancy.during(outage.workplace, outage.start, outage.end)
            touched += (stay.appointment for stay in stays if stay.start >= step.time)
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
