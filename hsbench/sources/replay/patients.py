"""The rules that the bookings show between the appointments of one request, and of one person."""

from collections.abc import Iterable
from itertools import pairwise

from msgspec.structs import replace

from hsbench.model.instance import DEFAULT_PRICES, Appointment, Clinic, Link, Patient, Prices, Resource
from hsbench.model.limits import MAX_WORKPLACE_SLOTS, MAX_WORKPLACES
from hsbench.sources.replay.log import Visit, Visits


def in_sequence(patient: Patient, visits: Visits, slots_per_day: int) -> Patient:
    """Links each appointment to the one booked before it. A stated gap or spacing takes the link's place."""
    linked = {each.id: each for each in patient.appointments}
    for earlier, later in pairwise(sorted(patient.appointments, key=lambda each: visits[each.id])):
        if any(link != Link(link.appointment) for link in later.after):
            continue
        before, after = visits[earlier.id], visits[later.id]
        days, gap = after.start // slots_per_day - before.start // slots_per_day, after.start - before.end
        stays = earlier.treatment == later.treatment and before.workplace == after.workplace
        link = Link(earlier.id, days=days, same_workplace=stays)
        if spacing := after.spacing:
            link = replace(link, days=None, min_days=min(days, spacing[0]), max_days=max(days, spacing[1]))
        elif not days:
            link = replace(link, min_gap=gap, max_gap=gap)
        others = (each for each in later.after if each.appointment != earlier.id)
        linked[later.id] = replace(later, after=(*others, link))
    return replace(patient, appointments=tuple(linked.values()))


def not_before(appointment: Appointment, slot: int, horizon: int) -> Appointment:
    windows = ((0, horizon),) if appointment.available is None else appointment.available
    return replace(appointment, available=tuple((max(slot, a), b) for a, b in windows if slot < b))


def repeats(patients: Iterable[Patient], visits: Visits, slots_per_day: int) -> dict[str, int]:
    """Of one person's requests, the first slot for a treatment that an earlier request had too.

    It follows the hospital's earlier booking, on a later day if the hospital's did. So a course whose
    sessions were requested one by one does not shrink into a day.
    """
    booked = sorted(
        (each.treatment, visits[each.id], patient.id, each.id)
        for patient in patients
        for each in patient.appointments
        if each.id in visits
    )
    firsts = {}
    for (treatment, before, request, _), (same, after, other, appointment) in pairwise(booked):
        if treatment == same and request != other:
            midnight = (before.start // slots_per_day + 1) * slots_per_day
            firsts[appointment] = midnight if after.start >= midnight else min(before.end, after.start)
    return firsts


class People:
    """Nobody is in two rooms at once, so the requests of one person all need a resource of their own.

    Beyond the limit on resources, people whose bookings never coincide share one.
    """

    def __init__(self, clinic: Clinic, visits: Visits) -> None:
        self._visits = visits
        self._most = min(MAX_WORKPLACES, MAX_WORKPLACE_SLOTS // clinic.horizon) - len(clinic.resources)
        self._names = {each.id for each in clinic.resources}
        self._held: list[set[int]] = []
        self._turn = 0
        self.resources: list[Resource] = []

    def keep_apart(self, requests: list[Patient]) -> list[Patient]:
        """A request that the hospital itself let overlap an earlier one stays as it is."""
        slots, bound = set[int](), set[str]()
        for patient in requests:
            own = [self._visits[each.id] for each in patient.appointments if each.id in self._visits]
            if slots.isdisjoint(taken := _slots(own)):
                slots |= taken
                bound.add(patient.id)
        if len(bound) < 2 or (name := self._resource(slots)) is None:
            return requests
        return [_needing(each, name) if each.id in bound else each for each in requests]

    def _resource(self, slots: set[int]) -> str | None:
        if len(self.resources) < self._most:
            name = f"person {len(self.resources) + 1}"
            while name in self._names:
                name += "'"
            self.resources.append(Resource(name))
            self._held.append(slots)
            return name
        for _ in self.resources:
            self._turn = (self._turn + 1) % len(self.resources)
            if self._held[self._turn].isdisjoint(slots):
                self._held[self._turn] |= slots
                return self.resources[self._turn].id
        return None


def _slots(visits: list[Visit]) -> set[int]:
    return {slot for each in visits for slot in range(each.start, each.end)}


def _needing(patient: Patient, resource: str) -> Patient:
    appointments = (replace(each, needs=(*each.needs, resource)) for each in patient.appointments)
    return replace(patient, appointments=tuple(appointments))


def prices(patients: Iterable[Patient], visits: Visits, slots_per_day: int) -> Prices:
    """If the hospital turned nobody away, a loss costs more than its longest delay."""
    longest = 0
    for appointment in (each for patient in patients for each in patient.appointments):
        if appointment.id not in visits:
            return DEFAULT_PRICES
        if appointment.due is not None:
            longest = max(longest, visits[appointment.id].start // slots_per_day - appointment.due)
    factor = 1 + longest * DEFAULT_PRICES.late[0][0] // DEFAULT_PRICES.lost[0]
    return Prices(lost=tuple(factor * each for each in DEFAULT_PRICES.lost))
