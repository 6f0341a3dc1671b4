"""Closes rooms and resources at the times at which the bookings do not show them to be free."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from hsbench.model.instance import Clinic, Patient, Resource, Windows, Workplace
from hsbench.sources.replay.log import Assumed, Visit, Visits

Mask = NDArray[np.bool_]  # an entry for each slot

_MANY = 20  # bookings; with fewer, a gap between them may be chance
_LONGEST_RUN_UP = 7  # days from the first request to the first booking, in a log that holds all bookings


class Hours:
    """Every booking of the hospital stays legal."""

    def __init__(self, clinic: Clinic, patients: Iterable[Patient], visits: Visits) -> None:
        self._horizon, self._day = clinic.horizon, clinic.slots_per_day
        self._in_room: defaultdict[str, list[tuple[Visit, str]]] = defaultdict(list)
        self._with_resource: defaultdict[str, list[Visit]] = defaultdict(list)
        for appointment in (each for patient in patients for each in patient.appointments):
            if visit := visits.get(appointment.id):
                self._in_room[visit.workplace].append((visit, appointment.treatment))
                for resource in appointment.needs:
                    self._with_resource[resource].append(visit)
        self._first_day = min((each.start for each in visits.values()), default=0) // self._day

    def room(self, room: Workplace, assumed: Assumed) -> Workplace:
        """A derived room is open from its first booked day to its last, and keeps the rests that it had."""
        if assumed == "nothing":
            is_cut = self._first_day > _LONGEST_RUN_UP
            return self.without(room, [(0, self._first_day * self._day)] * is_cut)
        booked = sorted(self._in_room[room.id])
        visits = [visit for visit, _ in booked]
        by_treatment = defaultdict(list)
        for visit, treatment in booked:
            by_treatment[treatment].append(visit)
        rest = self._rest(visits)
        treatments = {
            name: replace(terms, change=max(rest, self._rest(by_treatment[name])))
            for name, terms in room.treatments.items()
        }
        shown = self._period(visits) if assumed == "rooms" else self._shown(visits)
        return replace(room, treatments=treatments, available=_windows(self._mask(room.available) & shown))

    def resource(self, resource: Resource) -> Resource:
        if resource.available is not None:
            return resource
        return replace(resource, available=_windows(self._shown(self._with_resource[resource.id])))

    def without(self, room: Workplace, taken: list[tuple[int, int]]) -> Workplace:
        if not taken:
            return room
        booked = self._mask(visit[:2] for visit, _ in self._in_room[room.id])
        return replace(room, available=_windows(self._mask(room.available) & (booked | ~self._mask(taken))))

    def _mask(self, windows: Iterable[tuple[int, int]] | None) -> Mask:
        return _mask(windows, self._horizon)

    def _used(self, visits: list[Visit]) -> Mask:
        """With a row for each day."""
        return self._mask(each[:2] for each in visits).reshape(-1, self._day)

    def _period(self, visits: list[Visit]) -> Mask:
        booked = self._used(visits).max(axis=1)
        return np.repeat(_first_to_last(booked), self._day)

    def _shown(self, visits: list[Visit]) -> Mask:
        """Each day's own hours, and those that at least half of its weekday's booked days had."""
        used = self._used(visits)
        hours, is_booked = _first_to_last(used), used.max(axis=1)
        for weekday in range(7):
            if len(own := hours[weekday::7][is_booked[weekday::7]]):
                hours[weekday::7] |= own.mean(axis=0) >= 0.5
        if len(visits) >= _MANY:  # then an empty day was a closure, and a time never booked is a break
            hours &= is_booked[:, None] & used.max(axis=0)
        return hours.ravel() & self._period(visits)

    def _rest(self, visits: list[Visit]) -> int:
        """The shortest gap, if many follow another on their day."""
        pairs = list(pairwise(visits))
        if sum(first.start // self._day == second.start // self._day for first, second in pairs) < _MANY:
            return 0
        return max(0, min(second.start - first.end for first, second in pairs))


def uncovered(spans: Iterable[tuple[int, int]], windows: Windows | None, horizon: int) -> Windows:
    return _windows(_mask(spans, horizon) & ~_mask(windows, horizon))


def _mask(windows: Iterable[tuple[int, int]] | None, horizon: int) -> Mask:
    mask = np.full(horizon, windows is None)
    for start, end in windows or ():
        mask[max(start, 0) : max(end, 0)] = True
    return mask


def _first_to_last(mask: Mask) -> Mask:
    """Fills the gaps within each row."""
    begun, unfinished = (np.logical_or.accumulate(each, axis=-1) for each in (mask, mask[..., ::-1]))
    return begun & unfinished[..., ::-1]


def _windows(mask: Mask) -> Windows:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))
