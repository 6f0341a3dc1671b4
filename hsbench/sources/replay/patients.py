"""The rules that the bookings show between the appointments of one request, and of one person."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count, islice, pairwise

from msgspec.structs import replace

from hsbench.model.instance import DEFAULT_PRICES, Clinic, Link, Prices, Resource
from hsbench.model.limits import MAX_WORKPLACE_SLOTS, MAX_WORKPLACES
from hsbench.sources.replay.log import Request


def keep_sequence(request: Request, slots_per_day: int) -> None:
    """Links each appointment to the one booked before it. A stated gap or spacing takes the link's place."""
    linked, visits = {each.id: each for each in request.appointments}, request.visits
    for earlier, later in pairwise(sorted(visits, key=visits.__getitem__)):
        if any(link != Link(link.appointment) for link in linked[later].after):
            continue
        before, after = visits[earlier], visits[later]
        days, gap = after.start // slots_per_day - before.start // slots_per_day, after.start - before.end
        stays = before.treatment == after.treatment and before.workplace == after.workplace
        link = Link(earlier, days=days, same_workplace=stays)
        if spacing := after.spacing:
            link = replace(link, days=None, min_days=min(days, spacing[0]), max_days=max(days, spacing[1]))
        elif not days:
            link = replace(link, min_gap=gap, max_gap=gap)
        others = (each for each in linked[later].after if each.appointment != earlier)
        linked[later] = replace(linked[later], after=(*others, link))
    request.change(linked.values())


def hold_back(requests: list[Request], clinic: Clinic) -> None:
    """Gives the appointments of one person the first start that the log allows.

    A request without a time of day may have come in at any time of that day before its booking. A treatment
    that is requested again follows the hospital's earlier booking, on a later day if the hospital's did. So
    a course whose sessions were requested one by one does not shrink into a day.
    """
    day, firsts = clinic.slots_per_day, {}
    kept = (each for each in requests if each.cancels is None)
    booked = [(at.treatment, at, own.patient.id, name) for own in kept for name, at in own.visits.items()]
    for (treatment, before, one, _), (same, after, other, name) in pairwise(sorted(booked)):
        if treatment == same and one != other:
            midnight = (before.start // day + 1) * day
            firsts[name] = midnight if after.start >= midnight else min(before.end, after.start)
    for request in requests:
        if request.arrives is None or (request.has_time and not firsts):
            continue
        known, appointments = request.arrives + day * (not request.has_time), []
        for each in request.appointments:
            start = request.visits[each.id].start if request.visits else known
            first = max(firsts.get(each.id, 0), min(known, start))
            allowed = each.available or [(0, clinic.horizon)]
            windows = tuple((max(first, low), high) for low, high in allowed if first < high)
            appointments.append(replace(each, available=windows) if first > request.arrives else each)
        request.change(appointments)


def keep_apart(people: Iterable[list[Request]], clinic: Clinic) -> Iterator[Resource]:
    """Nobody is in two rooms at once, so the requests of one person all need a resource of their own.

    A request that the hospital itself let overlap an earlier one stays as it is. Beyond the limit on
    resources, people whose bookings never coincide share one.
    """
    most = min(MAX_WORKPLACES, MAX_WORKPLACE_SLOTS // clinic.horizon) - len(clinic.resources)
    known, turns = {each.id for each in clinic.resources}, deque[tuple[str, set[int]]]()
    names = islice((name for number in count(1) if (name := f"person {number}") not in known), max(most, 0))
    for requests in (each for each in people if len(each) > 1):
        slots, bound = set[int](), []
        for request in requests:
            taken = {slot for each in request.visits.values() for slot in range(each.start, each.end)}
            if slots.isdisjoint(taken):
                slots |= taken
                bound.append(request)
        if len(bound) > 1 and (name := next(names, "")):
            turns.appendleft((name, set()))
            yield Resource(name)
        for _ in range(len(turns) if len(bound) > 1 else 0):
            turns.rotate(-1)
            name, held = turns[-1]
            if held.isdisjoint(slots):
                held |= slots
                for request in bound:
                    request.change(replace(each, needs=(*each.needs, name)) for each in request.appointments)
                break


def prices(requests: Iterable[Request], slots_per_day: int) -> Prices:
    """If the hospital turned nobody away, a loss costs more than the most late days of a request."""
    longest = 0
    for request in requests:
        if not request.visits:
            return DEFAULT_PRICES
        visits, dues = request.visits, {each.id: each.due for each in request.appointments}
        late = (visits[name].start // slots_per_day - due for name, due in dues.items() if due is not None)
        longest = max(longest, sum(days for days in late if days > 0))
    factor = 1 + longest * DEFAULT_PRICES.late[0][0] // DEFAULT_PRICES.lost[0]
    return Prices(lost=tuple(factor * each for each in DEFAULT_PRICES.lost))
