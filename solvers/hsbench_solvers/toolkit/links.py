"""Narrows a patient's values along the links, so that a chain can be booked without backtracking."""

from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from operator import or_

from hsbench import Appointment, Booking, Link, Patient
from hsbench_solvers.toolkit.bits import first, span
from hsbench_solvers.toolkit.board import Board, Domain


def in_link_order(patient: Patient) -> list[Appointment]:
    """In listed order, except that an appointment comes after those that it is linked to."""
    by_id = {each.id: each for each in patient.appointments}
    ordered: dict[str, Appointment] = {}
    stack = list(reversed(patient.appointments))
    while stack:
        missing = [by_id[link.appointment] for link in stack[-1].after if link.appointment not in ordered]
        if missing:
            stack += reversed(missing)
        else:
            ordered.setdefault(stack[-1].id, stack.pop())
    return list(ordered.values())


def open_domains(board: Board, patient: Patient) -> dict[str, Domain] | None:
    """The values of the patient's unbooked appointments, in link order; None if one has none left."""
    order, taken = in_link_order(patient), board.taken(patient)
    domains: dict[str, Domain] = {}
    for each in order:
        if (booking := board.at.get(each.id)) is not None:
            domains[each.id] = {booking.workplace: 1 << booking.start}
        else:
            domains[each.id] = board.free(each.id, taken)
        for link in each.after:
            domains[each.id] = following(board, link, domains[link.appointment], domains[each.id])
        if not domains[each.id]:
            return None
    for each in reversed(order):
        for link in each.after:
            domains[link.appointment] = _preceding(board, link, domains[link.appointment], domains[each.id])
            if not domains[link.appointment]:
                return None
    return {name: domain for name, domain in domains.items() if name not in board.at}


def own_starts(
    board: Board, at: Mapping[str, Booking], appointment: str, workplace: str
) -> Iterator[tuple[str, int]]:
    """Each of the patient's other appointments in `at`, with the starts at the workplace that it allows."""
    siblings = board.schedule.patient_of(appointment).appointments
    if len(siblings) == 1:
        return
    after, duration = board.schedule.appointment(appointment).after, board.duration(appointment, workplace)

    def linked(link: Link, other: Booking, direction: int) -> int:
        if link.same_workplace and other.workplace != workplace:
            return 0
        if link.days is None:
            return -1
        morning = (other.start // board.day + direction * link.days) * board.day
        return span(max(morning, 0), min(morning + board.day, board.horizon))

    for sibling in siblings:
        if sibling.id == appointment or (other := at.get(sibling.id)) is None:
            continue
        end = other.start + board.terms[other.workplace][sibling.treatment].duration
        allowed = ~span(max(other.start - duration + 1, 0), end)
        for link in after:
            if link.appointment == sibling.id:
                allowed &= span(end + link.min_gap, board.horizon) & linked(link, other, +1)
        for link in sibling.after:
            if link.appointment == appointment:
                allowed &= span(0, other.start - link.min_gap - duration + 1) & linked(link, other, -1)
        yield sibling.id, allowed


def following(board: Board, link: Link, earlier: Domain, later: Domain) -> Domain:
    """The values of `later` that some value of `earlier` allows."""
    allowed = {
        workplace: _starts_after(board, starts, _lag(board, link, workplace), link.days)
        for workplace, starts in earlier.items()
    }
    if not link.same_workplace:
        allowed = dict.fromkeys(later, reduce(or_, allowed.values(), 0))
    return {name: left for name, starts in later.items() if (left := starts & allowed.get(name, 0))}


def _preceding(board: Board, link: Link, earlier: Domain, later: Domain) -> Domain:
    anywhere = reduce(or_, later.values())
    narrowed = {}
    for workplace, starts in earlier.items():
        ahead = later.get(workplace, 0) if link.same_workplace else anywhere
        if left := starts & _starts_before(board, ahead, _lag(board, link, workplace), link.days):
            narrowed[workplace] = left
    return narrowed


def _lag(board: Board, link: Link, workplace: str) -> int:
    return min(board.duration(link.appointment, workplace) + link.min_gap, board.horizon)


@lru_cache(maxsize=512)
def _each_day(start: int, end: int, day: int, horizon: int) -> int:
    """The slots from `start` to `end` of every day."""
    mornings = span(0, -(-horizon // day) * day) // span(0, day)
    return mornings * span(max(start, 0), min(end, day))


def _starts_after(board: Board, starts: int, lag: int, days: int | None) -> int:
    day, horizon = min(board.day, board.horizon), board.horizon
    if days is None:
        return span(first(starts) + lag, horizon)
    if days * day >= horizon:
        return 0
    for stride in (1 << power for power in range((day - 1).bit_length())):  # fill each day to its end
        starts |= (starts << stride) & _each_day(stride, day, day, horizon)
    edge = (
        lag - days * day
    )  # the lag binds up to a day after this offset; later, any start of the day will do
    mornings = ((starts >> (day - 1)) & _each_day(0, 1, day, horizon)) << (days * day)
    bound = (starts << lag) & _each_day(edge, edge + day, day, horizon)
    return bound | mornings * span(max(edge + day, 0), day)


def _starts_before(board: Board, starts: int, lag: int, days: int | None) -> int:
    day, horizon = min(board.day, board.horizon), board.horizon
    if days is None:
        return span(0, starts.bit_length() - lag)
    for stride in (1 << power for power in range((day - 1).bit_length())):  # fill each day from its start
        starts |= (starts >> stride) & _each_day(0, day - stride, day, horizon)
    edge = days * day - lag  # before this offset the lag does not bind
    mornings = (starts & _each_day(0, 1, day, horizon)) >> (days * day)
    bound = (starts >> lag) & _each_day(edge, edge + day, day, horizon)
    return bound | mornings * span(0, min(edge, day))
