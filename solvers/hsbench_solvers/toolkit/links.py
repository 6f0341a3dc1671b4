"""Narrows a patient's values along the links, so that a chain can be booked without backtracking."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache

from hsbench import Booking, Draft, Link, LinkWindow, Patient
from hsbench.bits import Domain, first, restricted, shifted, span, union


def open_domains(
    draft: Draft, patient: Patient, given: Mapping[str, Domain] | None = None
) -> dict[str, Domain] | None:
    """The values of the patient's unbooked appointments, in link order; None if one has none left.

    They are taken from the free values, or from those `given`.
    """
    order = draft.constraints.in_link_order(patient)
    domains: dict[str, Domain] = {}
    for each in order:
        if (booking := draft.booking(each.id)) is not None:
            domains[each.id] = {booking.workplace: 1 << booking.start}
        elif given is not None:
            domains[each.id] = given[each.id]
        else:
            tied = next((domains[link.appointment] for link in each.after if link.same_workplace), None)
            domains[each.id] = draft.with_room(each.id, tied)
        for link in each.after:
            domains[each.id] = _following(draft, link, domains[link.appointment], domains[each.id])
        if not domains[each.id]:
            return None
    for each in reversed(order):
        for link in each.after:
            domains[link.appointment] = _preceding(draft, link, domains[link.appointment], domains[each.id])
            if not domains[link.appointment]:
                return None
    return {name: domain for name, domain in domains.items() if draft.booking(name) is None}


def values_now(draft: Draft, appointment: str, within: Domain) -> Domain:
    """What is left of an open domain, now that the appointments before it in link order are booked."""
    for link in draft.schedule.appointment(appointment).after:
        earlier = draft.at[link.appointment]
        starts = draft.schedule.link_window(link, earlier.workplace).later_starts(earlier.start)
        if link.same_workplace:
            within = {earlier.workplace: within.get(earlier.workplace, 0)}
        within = restricted(within, span(starts.start, min(starts.stop, draft.horizon)))
    free = draft.with_room(appointment, within)
    return {name: left for name, starts in free.items() if (left := starts & within[name])}


def own_starts(
    draft: Draft, booking_of: Callable[[str], Booking | None], appointment: str, workplace: str
) -> dict[str, int]:
    """Each of the patient's other booked appointments, with the starts at the workplace that it allows."""
    schedule = draft.schedule
    duration, allowed = schedule.duration(appointment, workplace), {}
    for each in schedule.patient_of(appointment).appointments:
        if each.id != appointment and (other := booking_of(each.id)) is not None:
            end = other.start + schedule.duration(each.id, other.workplace)
            allowed[each.id] = ~span(other.start - duration + 1, end)
    for name, starts in schedule.linked(appointment, workplace, booking_of) if allowed else ():
        allowed[name] &= span(starts.start, min(starts.stop, draft.horizon))
    return allowed


def _following(draft: Draft, link: Link, earlier: Domain, later: Domain) -> Domain:
    """The values of `later` that some value of `earlier` allows."""
    window = draft.schedule.link_window
    if link.same_workplace:
        allowed = {at: _later(earlier[at], window(link, at), draft.horizon) for at in later if at in earlier}
        return {at: left for at, starts in allowed.items() if (left := starts & later[at])}
    by_window: dict[LinkWindow, int] = defaultdict(int)
    for name, starts in earlier.items():
        by_window[window(link, name)] |= starts
    return restricted(later, union(_later(starts, its, draft.horizon) for its, starts in by_window.items()))


def _preceding(draft: Draft, link: Link, earlier: Domain, later: Domain) -> Domain:
    anywhere, narrowed = union(later.values()), {}
    for name, starts in earlier.items():
        ahead = later.get(name, 0) if link.same_workplace else anywhere
        if ahead and (left := _earlier(starts, ahead, draft.schedule.link_window(link, name), draft.horizon)):
            narrowed[name] = left
    return narrowed


def _later(earlier: int, window: LinkWindow, horizon: int) -> int:
    """The later starts that some of the earlier ones allow."""
    if not _only_days_bind(earlier, window, horizon):
        return _linked(earlier, window, horizon, True)
    day = window.day
    return shifted(_whole_days(earlier, day, horizon), window.min_days * day, window.max_days * day)


def _earlier(earlier: int, later: int, window: LinkWindow, horizon: int) -> int:
    """Those of the earlier starts that some of the later ones allow."""
    if not _only_days_bind(earlier, window, horizon):
        return earlier & _linked(later, window, horizon, False)
    day = window.day
    return earlier & shifted(_whole_days(later, day, horizon), -window.max_days * day, -window.min_days * day)


def _only_days_bind(earlier: int, window: LinkWindow, horizon: int) -> bool:
    """Whether the time of day is no matter for these earlier starts, as between the sessions of a course."""
    day, end = window.day, (window.max_days + 1) * window.day
    too_late = window.min_slots + day - 1 - window.min_days * day  # so many starts at the end of each day
    if end > min(window.max_slots + 1, horizon) or too_late >= day:
        return False
    return too_late <= 0 or earlier & _before_last(too_late, day, horizon) == earlier


def _whole_days(starts: int, day: int, horizon: int) -> int:
    """All slots of the days that have a start. In the sum, each such day carries into its last slot."""
    early = _before_last(1, day, horizon)
    last = (((starts & early) + early | starts) | early) ^ early
    return (last << 1) - (last >> day - 1)


@lru_cache(maxsize=16)
def _linked(starts: int, window: LinkWindow, horizon: int, forwards: bool) -> int:
    """The starts at a link's other end that some of these allow.

    A distance of `min_days` to `max_days` whole days keeps the rule on days from any start. One that is
    less than a day beyond keeps it only if the excess does not cross midnight.
    """
    if starts.bit_count() == 1:
        allowed = (window.later_starts if forwards else window.earlier_starts)(starts.bit_length() - 1)
        return span(allowed.start, min(allowed.stop, horizon))
    day = min(window.day, horizon)
    least, most, low, high = window.min_slots, window.max_slots, window.min_days * day, window.max_days * day
    if min(most, high) >= horizon:
        lag = max(least, low)
        found = span(first(starts) + lag, horizon) if forwards else span(0, starts.bit_length() - lag)
    elif forwards:
        found = shifted(starts, max(least, low), min(most, high))
    else:
        found = shifted(starts, -min(most, high), -max(least, low))
    for whole, near, far, onwards in (
        (high, least - high, most - high, forwards),
        (low, low - most, low - least, not forwards),
    ):
        if (near := max(near, 1)) <= (far := min(far, day - 1)):
            moved = _within_day(starts, near, far, onwards, day, horizon)
            found |= moved << whole if forwards else moved >> whole
    return found


def _within_day(starts: int, near: int, far: int, onwards: bool, day: int, horizon: int) -> int:
    """Each start moved on, or back, by every distance from `near` to `far` that stays in its day."""
    covered, stride = -1, near
    while covered < far - near:
        stays = _before_last(stride, day, horizon)
        moved = (starts & stays) << stride if onwards else (starts >> stride) & stays
        starts, covered = (moved, 0) if covered < 0 else (starts | moved, covered + stride)
        stride = min(covered + 1, far - near - covered)
    return starts


@lru_cache(maxsize=256)
def _before_last(slots: int, day: int, horizon: int) -> int:
    """Every day without its last so many slots."""
    days, length = span(0, day - slots), day
    while length < horizon:
        days, length = days | days << length, 2 * length
    return days & span(0, horizon + day)
