"""The referee's own record of the clinic and its bookings. It stores; `rules` judges."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass

from hsbench.model.instance import Appointment, Booking, Clinic, Patient, Unit, Windows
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
        self.members: defaultdict[str | None, list[str]] = defaultdict(list)  # workplaces by unit
        for workplace in clinic.workplaces:
            self.members[workplace.unit].append(workplace.id)
        self._overtime: dict[str, SlotSet] = {}

        self.cases: dict[str, Case] = {}
        self.appointments: dict[str, Appointment] = {}
        self.case_of: dict[str, Case] = {}

        self.bookings: dict[str, Booking] = {}
        self.ends: dict[str, int] = {}  # the `end` of each one's latest booking
        self.real_ends: dict[str, int] = {}  # those reported so far
        self.deferred: set[str] = set()  # patients who await a decision
        self.at_workplace: defaultdict[str, Timeline] = defaultdict(Timeline)
        self.of_treatment: defaultdict[tuple[str, str], Timeline] = defaultdict(Timeline)  # if they rest
        self.running: defaultdict[str, Counter[int]] = defaultdict(Counter)  # unit -> slot -> appointments
        self.daily: Counter[tuple[str, str, int]] = Counter()  # (unit, treatment, day) -> starts
        self.holders: dict[tuple[str, int], tuple[str, ...]] = {}  # (resource, slot) -> appointments
        self.in_period: Counter[tuple[str, int]] = Counter()  # (resource, period) -> starts
        self.prices: dict[str, int] = {}  # of bookings, when `total_price` was last added up
        self.total_price = 0
        self.unpriced: set[str] = set()  # appointments placed or removed since then

    def copy(self) -> "State":
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | set):
                setattr(twin, name, value.copy())
        for name in ("open", "present", "at_workplace", "of_treatment", "running"):
            getattr(twin, name).update({key: copy(value) for key, value in getattr(self, name).items()})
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

    def overtime(self, name: str) -> SlotSet:
        """With the slots outside a workplace's opening hours, which only an overrun can take."""
        if name not in self._overtime:
            workplace, horizon = self.workplaces[name], self.clinic.horizon
            closed = SlotSet(workplace.available, horizon).gaps(0, horizon)
            self._overtime[name] = SlotSet((*closed, *workplace.overtime), horizon)
        return self._overtime[name]

    def day(self, slot: int) -> int:
        return slot // self.clinic.slots_per_day

    def date(self, day: int) -> int:
        """A day's number on the real calendar."""
        return day if self.clinic.calendar is None else self.clinic.calendar[day]

    def end(self, appointment: str, booking: Booking) -> int:
        """The real end once it is reported, and the booked one until then."""
        return self.real_ends.get(appointment) or self.booked_end(appointment, booking)

    def booked_end(self, appointment: str, booking: Booking) -> int:
        own = self.appointments[appointment]
        return booking.start + (
            own.duration or self.workplaces[booking.workplace].treatments[own.treatment].duration
        )

    def booked(self, case: Case) -> list[str]:
        return [each.id for each in case.patient.appointments if each.id in self.bookings]

    def has_started(self, appointment: str) -> bool:
        return self.bookings[appointment].start < self.time

    def unstarted(self, case: Case) -> list[str]:
        return [appointment for appointment in self.booked(case) if not self.has_started(appointment)]

    def place(self, appointment: str, booking: Booking) -> None:
        self.bookings[appointment] = booking
        self.ends[appointment] = self.end(appointment, booking)
        self._hold(appointment, booking, +1)

    def remove(self, appointment: str) -> Booking:
        self._hold(appointment, self.bookings[appointment], -1)
        return self.bookings.pop(appointment)

    def rebook(self, bookings: Mapping[str, Booking | None]) -> None:
        """Put each appointment there, or nowhere, whether or not it is booked now."""
        for appointment, booking in bookings.items():
            if appointment in self.bookings:
                self.remove(appointment)
            if booking is not None:
                self.place(appointment, booking)

    def _hold(self, name: str, booking: Booking, change: int) -> None:
        """Take what a booking holds (+1), or give it back (-1)."""
        appointment, workplace = self.appointments[name], booking.workplace
        start, end = booking.start, self.ends[name]
        self.unpriced.add(name)
        edit = Timeline.add if change > 0 else Timeline.discard
        edit(self.at_workplace[workplace], (start, end, name))
        if self.workplaces[workplace].treatments[appointment.treatment].change:
            edit(self.of_treatment[workplace, appointment.treatment], (start, end, name))
        if unit := self.unit_of.get(workplace):
            self.daily[unit.id, appointment.treatment, self.day(start)] += change
            if unit.staff is not None:
                running = self.running[unit.id]
                for slot in range(start, end):
                    running[slot] += change
        for resource in appointment.needs:
            if period := self.resources[resource].period:
                self.in_period[resource, start // period] += change
            for slot in range(start, end):
                held = self.holders.get((resource, slot), ())
                self.holders[resource, slot] = (
                    (*held, name) if change > 0 else tuple(each for each in held if each != name)
                )
