"""Where each patient can be booked in any legal run, read from the instance alone.

An appointment ends up kept, cancelled or lost. A kept one obeys the changes announced up to its own start,
since later ones leave history alone. A cancelled one obeyed those before its cancellation, and holds no
resource in the end. A start must suit the booked length, but what takes place holds its real length.
Whatever is unsure is allowed, so a bound that rests on this stays sound.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from msgspec.structs import replace
from ortools.sat.python import cp_model

from hsbench.model.instance import Appointment, Instance, Patient, Windows, all_patients
from hsbench.schedule.constraints import Constraints, Pool
from hsbench.schedule.windows import tidy

Domain: TypeAlias = cp_model.Domain
Starts: TypeAlias = dict[str, Domain]  # by workplace; no domain is empty


@dataclass(frozen=True)
class PossibleBookings:
    patient: Patient  # with the lengths that their appointments hold in the end
    starts: dict[str, Starts]  # by appointment, where its last booking may start; equal ones are one object
    cancelled_at: int  # a booking from this slot on is cancelled; the horizon if there is no cancellation
    displaced_until: int  # a patient who is dropped keeps at most what starts before this slot
    losable: bool
    loss_prices: dict[str, int]  # by appointment, at the cheapest priority that the patient ever has


def possible_bookings(instance: Instance, rules: Constraints) -> Iterator[PossibleBookings]:
    """The starting schedule first, then the arrivals in their order."""
    events = _Events(instance, rules)
    for patient in instance.booked:
        yield events.bookings_of(patient, arrival=None)
    for index, step in enumerate(instance.steps):
        for patient in step.arrivals:
            if not events.may_cancel_while_deferred(patient):  # that needs no booking, and costs nothing
                yield events.bookings_of(patient, arrival=index)


def values(domain: Domain) -> np.ndarray:
    firsts, lasts = np.array(domain.flattened_intervals(), dtype=int).reshape(-1, 2).T
    lengths = lasts - firsts + 1
    return np.asarray(np.arange(lengths.sum()) + np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths))


def fitting(windows: Windows | None, duration: int, horizon: int) -> Domain:
    """The starts from which so many slots lie within the windows."""
    merged = tidy(windows, horizon)
    return Domain.from_intervals([[low, high - duration] for low, high in merged if high - low >= duration])


class _Events:
    """Changes are kept with the index of their step, since steps may share a time."""

    def __init__(self, instance: Instance, rules: Constraints) -> None:
        self._rules, self._horizon = rules, instance.horizon
        self._times = [step.time for step in instance.steps]
        self._hours = rules.opening_hours()
        self._closures: defaultdict[Pool, list[tuple[int, int, int]]] = defaultdict(list)  # step, start, end
        self._cancellation: dict[str, int] = {}
        self._new_windows: defaultdict[str, list[tuple[int, Windows]]] = defaultdict(list)
        self._known_starts: dict[Hashable, Starts] = {}
        self._known_hours: dict[Hashable, Domain] = {}
        patients = all_patients(instance)
        self._priorities = {patient.id: [patient.priority] for patient in patients}
        real = [each for patient in patients for each in patient.appointments if each.actual is not None]
        self._has_ends = bool(real)
        self._has_overruns = any(each.actual and each.actual > self._shortest(each) for each in real)
        for index, step in enumerate(instance.steps):
            for name in step.cancellations:
                self._cancellation.setdefault(name, index)
            for outage in step.outages:
                self._closures["workplace", outage.workplace].append((index, outage.start, outage.end))
            for away in step.absences:
                self._closures["resource", away.resource].append((index, away.start, away.end))
            for update in step.updates:
                if update.available is not None:
                    self._new_windows[update.patient].append((index, update.available))
                if update.priority is not None:
                    self._priorities[update.patient].append(update.priority)
        self._most_urgent = max(map(max, self._priorities.values()), default=0)

    def may_cancel_while_deferred(self, patient: Patient) -> bool:
        step = self._cancellation.get(patient.id)
        return step is not None and patient.decide_by is not None and self._times[step] <= patient.decide_by

    def bookings_of(self, patient: Patient, arrival: int | None) -> PossibleBookings:
        first, end = arrival or 0, self._cancellation.get(patient.id, len(self._times))
        now = self._times[first] if self._times else self._horizon
        if arrival is None and self._has_ends:
            now = 0  # a real end may cause a step before the instance's first
        threats = [self._times[index] for index in self._displacing_steps(patient) if first <= index < end]
        booked = {each.id: each.at for each in patient.appointments if each.at}
        held = {
            name for name, at in booked.items() if not self._rules.may_move(patient, at.start, now, False)
        }
        if threats and booked and held == set(booked) and self._is_never_displaced(patient, end):
            threats = []
        if self._has_overruns:
            threats = [self._horizon]  # anyone may be displaced, at any time
        fixed = {
            name: {at.workplace: Domain(at.start, at.start)}
            for name, at in booked.items()
            if name in held and (not threats or at.start < now)
        }
        starts = {
            each.id: fixed.get(each.id) or self._starts(patient, each, now, end)
            for each in patient.appointments
        }
        is_decided_at_once = arrival is not None and patient.decide_by is None
        on_arrival = (self._starts(patient, each, now, first + 1) for each in patient.appointments)
        if is_decided_at_once and threats and not all(on_arrival):
            starts = {name: {} for name in starts}  # refused, whatever an update would have allowed later
        priorities = self._priorities[patient.id]
        may_be_bumped = not fixed and min(priorities) < self._most_urgent
        return PossibleBookings(
            self._with_real_lengths(patient) if self._has_ends else patient,
            starts,
            cancelled_at=self._times[end] if end < len(self._times) else self._horizon,
            displaced_until=max(threats, default=0),
            losable=arrival is not None or bool(threats) or may_be_bumped,
            loss_prices={
                each.id: min(self._rules.loss_price(priority, each) for priority in priorities)
                for each in patient.appointments
            },
        )

    def _with_real_lengths(self, patient: Patient) -> Patient:
        """Preferences and maximum gaps also depend on the booked length, so they are left out."""
        differing = {each.id for each in patient.appointments if each.actual is not None}
        appointments = []
        for each in patient.appointments:
            if each.actual is not None:
                # What is cancelled never overruns, and no real end is past the horizon.
                most = self._shortest(each) if patient.id in self._cancellation else self._horizon
                each = replace(each, duration=min(max(each.actual, 1), most), preferred=None)
            links = (replace(k, max_gap=None) if k.appointment in differing else k for k in each.after)
            appointments.append(replace(each, after=tuple(links)))
        return replace(patient, appointments=tuple(appointments))

    def _shortest(self, appointment: Appointment) -> int:
        durations = (self._rules.duration(appointment, name) for name in self._rules.workplaces(appointment))
        return min(durations, default=self._horizon)

    def _closable(self, appointment: Appointment, workplace: str) -> list[Pool]:
        return [each.pool for each in self._rules.claims(appointment, workplace) if each.pool in self._hours]

    def _displacing_steps(self, patient: Patient) -> Iterator[int]:
        """The steps that might displace a patient."""
        yield from (index for index, _ in self._new_windows[patient.id])
        for appointment in {self._rules.kind(each): each for each in patient.appointments}.values():
            for workplace in self._rules.workplaces(appointment):
                for pool in self._closable(appointment, workplace):
                    yield from (index for index, _, _ in self._closures[pool])

    def _is_never_displaced(self, patient: Patient, end: int) -> bool:
        """Whether the starting bookings stay legal. One update may break what the next allows again."""
        checks = {end, *(index + 1 for index, _ in self._new_windows[patient.id] if index < end)}
        for each in patient.appointments:
            assert each.at is not None
            duration = self._rules.duration(each, each.at.workplace)
            if not self._open(each, each.at.workplace, end).contains(each.at.start):
                return False
            if not all(self._present(patient, duration, until).contains(each.at.start) for until in checks):
                return False
        return True

    def _starts(self, patient: Patient, appointment: Appointment, now: int, end: int) -> Starts:
        """The legal starts from `now` on, given the steps before `end`."""
        whose = patient.id if self._new_windows[patient.id] else None
        key = (whose, patient.available, appointment.available, self._rules.kind(appointment), now, end)
        if (found := self._known_starts.get(key)) is None:
            found = self._known_starts[key] = {}
            wanted: dict[int, Domain] = {}
            for workplace in self._rules.workplaces(appointment):
                if (duration := self._rules.duration(appointment, workplace)) not in wanted:
                    wanted[duration] = (
                        fitting(appointment.available, duration, self._horizon)
                        .intersection_with(Domain(now, self._horizon))
                        .intersection_with(self._present(patient, duration, end))
                    )
                domain = wanted[duration].intersection_with(self._open(appointment, workplace, end))
                if not domain.is_empty():
                    found[workplace] = domain
        return found

    def _open(self, appointment: Appointment, workplace: str, end: int) -> Domain:
        """The starts that the workplace and the resources allow."""
        key = (workplace, self._rules.kind(appointment), end)
        if key not in self._known_hours:
            duration, domain = self._rules.duration(appointment, workplace), Domain(0, self._horizon)
            for pool in self._closable(appointment, workplace):
                closed = [
                    [max(self._times[index], start - duration + 1), until - 1]
                    for index, start, until in self._closures[pool]
                    if index < end and max(self._times[index], start) < until
                ]
                domain = domain.intersection_with(fitting(self._hours[pool], duration, self._horizon))
                domain = domain.intersection_with(Domain.from_intervals(closed).complement())
            self._known_hours[key] = domain
        return self._known_hours[key]

    def _present(self, patient: Patient, duration: int, end: int) -> Domain:
        updates = [(self._times[index], new) for index, new in self._new_windows[patient.id] if index < end]
        periods = [(0, patient.available), *updates, (self._horizon, None)]
        domain = Domain.from_intervals([])
        for (since, windows), (until, _) in pairwise(periods):
            if since < until:
                during = fitting(windows, duration, self._horizon).intersection_with(Domain(since, until - 1))
                domain = domain.union_with(during)
        return domain
