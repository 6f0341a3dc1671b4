"""Closes rooms and resources at the times at which the bookings show that they were not free."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from hsbench.model.instance import Clinic, Resource, Windows, Workplace
from hsbench.sources.replay.log import Assumed, Visit

Mask = NDArray[np.bool_]  # an entry for each slot
Holder = TypeVar("Holder", Workplace, Resource)

_MANY = 20  # bookings; with fewer, a gap between them may be chance
_BUSY_DAY = 3  # bookings; where days have fewer, an empty one may be chance
_LONGEST_RUN_UP = 7  # days from the first request to the first booking, in a log that holds all bookings


def by_holder(visits: Iterable[Visit]) -> defaultdict[tuple[type, str], list[Visit]]:
    """In order of time, by the kind and name of each workplace and resource."""
    held = defaultdict[tuple[type, str], list[Visit]](list)
    for visit in sorted(visits):
        for key in ((Workplace, visit.workplace), *((Resource, each) for each in visit.needs)):
            held[key].append(visit)
    return held


class Hours:
    """Every booking of the hospital stays legal. `others` had a place, but are no request."""

    def __init__(self, clinic: Clinic, visits: list[Visit], others: list[Visit]) -> None:
        self._horizon, self._day = clinic.horizon, clinic.slots_per_day
        self._booked, self._taken = by_holder(visits), by_holder(others)
        self._first_day = min((each.start for each in visits), default=0) // self._day
        self._open_days = _open_days(self._used(visits).max(axis=1), len(visits))

    def room(self, room: Workplace, assumed: Assumed) -> Workplace:
        """A derived room is open from its first booked day to its last, and keeps the rests that it had."""
        hours, visits = _mask(room.available, self._horizon), self._booked[Workplace, room.id]
        if assumed == "nothing":
            hours[: self._first_day * self._day] = False
            return replace(room, available=_windows(hours)) if self._first_day > _LONGEST_RUN_UP else room
        by_treatment, rest = defaultdict(list), self._rest(visits)
        for visit in visits:
            by_treatment[visit.treatment].append(visit)
        treatments = {
            name: replace(terms, change=max(rest, self._rest(by_treatment[name])))
            for name, terms in room.treatments.items()
        }
        period = np.repeat(_usual(self._used(visits).max(axis=1)[None]), self._day)
        shown = hours & period if assumed == "rooms" else self._shown(visits)
        return replace(room, treatments=treatments, available=_windows(shown))

    def resource(self, resource: Resource) -> Resource:
        if resource.available is not None:
            return resource
        return replace(resource, available=_windows(self._shown(self._booked[Resource, resource.id])))

    def without_others(self, holder: Holder) -> Holder:
        if (key := (type(holder), holder.id)) not in self._taken:
            return holder
        is_free = (self._used(self._booked[key]) | ~self._used(self._taken[key])).ravel()
        return replace(holder, available=_windows(_mask(holder.available, self._horizon) & is_free))

    def _used(self, visits: list[Visit]) -> Mask:
        """With a row for each day."""
        return _mask(visits, self._horizon).reshape(-1, self._day)

    def _shown(self, visits: list[Visit]) -> Mask:
        """Each day's own hours, and the usual ones of a weekday that was booked in half of the weeks."""
        used, is_many = self._used(visits), len(visits) >= _MANY
        is_booked, hours = used.max(axis=1), _usual(used[:, None])
        period = _usual(is_booked[None])
        is_open = _open_days(is_booked, len(visits)) & self._open_days
        for days in (np.s_[weekday::7] for weekday in range(7)):
            if 2 * is_booked[days].sum() >= max(1, period[days].sum()):
                own = used[days][is_booked[days]]  # two days of a quiet room do not show a weekday's hours
                alike = own if is_many or len(own) > 2 else used[is_booked]
                hours[days] |= is_open[days, None] & _usual(alike)
        return (hours & used.max(axis=0) if is_many else hours).ravel()  # a time never booked is a break

    def _rest(self, visits: list[Visit]) -> int:
        """The shortest gap, if many follow another on their day."""
        pairs = list(pairwise(visits))
        if sum(first.start // self._day == second.start // self._day for first, second in pairs) < _MANY:
            return 0
        return max(0, min(second.start - first.end for first, second in pairs))


def _open_days(is_booked: Mask, bookings: int) -> Mask:
    return is_booked if bookings >= max(_MANY, _BUSY_DAY * int(is_booked.sum())) else _usual(is_booked[None])


def uncovered(visits: list[Visit], windows: Windows | None, horizon: int) -> Windows:
    return _windows(_mask(visits, horizon) & ~_mask(windows, horizon))


def _mask(windows: Sequence[tuple[int, int] | Visit] | None, horizon: int) -> Mask:
    mask = np.full(horizon, windows is None)
    for each in windows or ():
        mask[max(each[0], 0) : max(each[1], 0)] = True
    return mask


def _usual(rows: Mask) -> Mask:
    """From where over a quarter of the rows have begun to where as many go on. One row gives its span."""
    begun, ahead = (np.logical_or.accumulate(each, axis=-1).mean(axis=-2) for each in (rows, rows[..., ::-1]))
    return np.asarray(np.minimum(begun, ahead[..., ::-1]) > 0.25)


def _windows(mask: Mask) -> Windows:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))
