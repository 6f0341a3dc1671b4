"""The referee's own record of the clinic and its bookings. It stores; `rules` judges."""

from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass

from hsbench.model.instance import Appointment, Booking, Clinic, Patient, Treatment, Unit, Windows
from hsbench.referee.pricing import booking_prices
from hsbench.referee.slots import SlotSet, Timeline


@dataclass(slots=True, eq=False)
class Case:
    """A patient as they are now. An update replaces the case, so that copies of a state can share it."""

    patient: Patient
    priority: int
    windows: Windows | None
    available: SlotSet  # the same windows
    arrived: int | None  # None for the starting schedule
    rank: int  # how many patients came before


class State:
    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self.time = 0
        self.workplaces = {workplace.id: workplace for workplace in clinic.workplaces}
        self.open = {each.id: SlotSet(each.available, clinic.horizon) for each in clinic.workplaces}
        units = {unit.id: unit for unit in clinic.units}
        self.unit_of: dict[str, Unit] = {each.id: units[each.unit] for each in clinic.workplaces if each.unit}
        self.resources = {each.id: each for each in clinic.resources}
        self.present = {each.id: SlotSet(each.available, clinic.horizon) for each in clinic.resources}
        self.overtime = {
            each.id: SlotSet(each.overtime, clinic.horizon) for each in clinic.workplaces if each.overtime
        }
        self.regular: dict[str, SlotSet] = {}  # opening hours without overtime, made when first needed

        self.cases: dict[str, Case] = {}
        self.appointments: dict[str, Appointment] = {}
        self.case_of: dict[str, Case] = {}

        self.bookings: dict[str, Booking] = {}
        self.real_ends: dict[str, int] = {}  # those reported so far
        self.deferred: set[str] = set()  # patients who await a decision
        self.at_workplace: defaultdict[str, Timeline] = defaultdict(Timeline)
        self.of_treatment: defaultdict[tuple[str, str], Timeline] = defaultdict(Timeline)
        self.running: defaultdict[str, Counter[int]] = defaultdict(Counter)  # unit -> slot -> appointments
        self.daily: Counter[tuple[str, str, int]] = Counter()  # (unit, treatment, day) -> starts
        self.holders: dict[tuple[str, int], tuple[str, ...]] = {}  # (resource, slot) -> appointments
        self.in_period: Counter[tuple[str, int]] = Counter()  # (resource, period) -> starts
        self.prices: dict[str, int] = {}  # of the bookings that have one
        self.price = 0  # their sum

    def copy(self) -> "State":
        twin = copy(self)
        for name in ("cases", "appointments", "case_of", "bookings", "daily", "holders", "prices"):
            setattr(twin, name, getattr(self, name).copy())
        for name in ("real_ends", "deferred", "in_period"):
            setattr(twin, name, getattr(self, name).copy())
        for name in ("open", "present", "at_workplace", "of_treatment", "running"):
            setattr(twin, name, mapping := getattr(self, name).copy())
            mapping.update({key: value.copy() for key, value in mapping.items()})
        return twin

    def register(self, patient: Patient, arrived: int | None) -> Case:
        slots = SlotSet(patient.available, self.clinic.horizon)
        return self.enter(Case(patient, patient.priority, patient.available, slots, arrived, len(self.cases)))

    def enter(self, case: Case) -> Case:
        self.cases[case.patient.id] = case
        for appointment in case.patient.appointments:
            self.appointments[appointment.id] = appointment
            self.case_of[appointment.id] = case
        return case

    def day(self, slot: int) -> int:
        return slot // self.clinic.slots_per_day

    def date(self, day: int) -> int:
        """A day's number on the real calendar."""
        return day if self.clinic.calendar is None else self.clinic.calendar[day]

    def terms(self, appointment: str, booking: Booking) -> Treatment:
        return self.workplaces[booking.workplace].treatments[self.appointments[appointment].treatment]

    def end(self, appointment: str, booking: Booking) -> int:
        """The real end once it is reported, and the booked one until then."""
        return self.real_ends.get(appointment) or self.booked_end(appointment, booking)

    def booked_end(self, appointment: str, booking: Booking) -> int:
        return booking.start + (
            self.appointments[appointment].duration or self.terms(appointment, booking).duration
        )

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
        self._count_starts(appointment, booking.start, +1)
        for held in self._held(appointment, booking.start, end):
            self.holders[held] = (*self.holders.get(held, ()), appointment)
        if price := sum(booking_prices(self, appointment, booking)):
            self.prices[appointment] = price
            self.price += price

    def remove(self, appointment: str) -> None:
        booking = self.bookings.pop(appointment)
        treatment, end = self.appointments[appointment].treatment, self.end(appointment, booking)
        self.at_workplace[booking.workplace].remove(booking.start, end, appointment)
        self.of_treatment[booking.workplace, treatment].remove(booking.start, end, appointment)
        self._count(treatment, booking, end, -1)
        self._count_starts(appointment, booking.start, -1)
        for held in self._held(appointment, booking.start, end):
            self.holders[held] = tuple(each for each in self.holders[held] if each != appointment)
        self.price -= self.prices.pop(appointment, 0)

    def _held(self, appointment: str, start: int, end: int) -> list[tuple[str, int]]:
        return [
            (resource, slot)
            for resource in self.appointments[appointment].needs
            for slot in range(start, end)
        ]

    def _count_starts(self, appointment: str, start: int, change: int) -> None:
        for resource in self.appointments[appointment].needs:
            if period := self.resources[resource].period:
                self.in_period[resource, start // period] += change

    def _count(self, treatment: str, booking: Booking, end: int, change: int) -> None:
        unit = self.unit_of.get(booking.workplace)
        if unit is None:
            return
        self.daily[unit.id, treatment, self.day(booking.start)] += change
        if unit.staff is not None:
            running = self.running[unit.id]
            for slot in range(booking.start, end):
                running[slot] += change
