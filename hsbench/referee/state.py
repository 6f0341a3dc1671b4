"""The referee's own record of the clinic and its bookings. It stores; `rules` judges."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from hsbench.model.instance import Appointment, Booking, Clinic, Patient, Treatment, Unit
from hsbench.referee.slots import SlotSet, Timeline


@dataclass(slots=True, eq=False)
class Case:
    """A patient as they are now: updates change the priority and the windows."""

    patient: Patient
    priority: int
    available: SlotSet
    arrived: int | None  # None for the starting schedule


class State:
    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self.time = 0
        self.workplaces = {workplace.id: workplace for workplace in clinic.workplaces}
        self.open = {each.id: SlotSet(each.available, clinic.horizon) for each in clinic.workplaces}
        units = {unit.id: unit for unit in clinic.units}
        self.unit_of: dict[str, Unit] = {each.id: units[each.unit] for each in clinic.workplaces if each.unit}

        self.cases: dict[str, Case] = {}
        self.appointments: dict[str, Appointment] = {}
        self.case_of: dict[str, Case] = {}

        self.bookings: dict[str, Booking] = {}
        self.at_workplace: defaultdict[str, Timeline] = defaultdict(Timeline)
        self.of_treatment: defaultdict[tuple[str, str], Timeline] = defaultdict(Timeline)
        self.running: defaultdict[str, Counter[int]] = defaultdict(Counter)  # unit -> slot -> appointments
        self.daily: Counter[tuple[str, str, int]] = Counter()  # (unit, treatment, day) -> starts

    def register(self, patient: Patient, arrived: int | None) -> Case:
        case = Case(patient, patient.priority, SlotSet(patient.available, self.clinic.horizon), arrived)
        self.cases[patient.id] = case
        for appointment in patient.appointments:
            self.appointments[appointment.id] = appointment
            self.case_of[appointment.id] = case
        return case

    def day(self, slot: int) -> int:
        return slot // self.clinic.slots_per_day

    def terms(self, appointment: str, booking: Booking) -> Treatment:
        return self.workplaces[booking.workplace].treatments[self.appointments[appointment].treatment]

    def end(self, appointment: str, booking: Booking) -> int:
        return booking.start + self.terms(appointment, booking).duration

    def booked(self, case: Case) -> list[str]:
        return [each.id for each in case.patient.appointments if each.id in self.bookings]

    def has_started(self, appointment: str) -> bool:
        return self.bookings[appointment].start < self.time

    def unstarted(self, case: Case) -> list[str]:
        return [appointment for appointment in self.booked(case) if not self.has_started(appointment)]

    def place(self, appointment: str, booking: Booking) -> None:
        self.bookings[appointment] = booking
        treatment, end = self.appointments[appointment].treatment, self.end(appointment, booking)
        self.at_workplace[booking.workplace].add(booking.start, end, appointment)
        self.of_treatment[booking.workplace, treatment].add(booking.start, end, appointment)
        self._count(treatment, booking, end, +1)

    def remove(self, appointment: str) -> None:
        booking = self.bookings.pop(appointment)
        treatment, end = self.appointments[appointment].treatment, self.end(appointment, booking)
        self.at_workplace[booking.workplace].remove(booking.start, end)
        self.of_treatment[booking.workplace, treatment].remove(booking.start, end)
        self._count(treatment, booking, end, -1)

    def _count(self, treatment: str, booking: Booking, end: int, change: int) -> None:
        unit = self.unit_of.get(booking.workplace)
        if unit is None:
            return
        self.daily[unit.id, treatment, self.day(booking.start)] += change
        if unit.staff is not None:
            running = self.running[unit.id]
            for slot in range(booking.start, end):
                running[slot] += change
