"""Linear relaxations for instances that are too large for the exact model.

Each request takes one of its options, or shares of several, and the options draw on capacities. Links
and a patient's own time are left out, but for the links that tie a course to set days at one workplace.
"""

from collections.abc import Iterator
from itertools import accumulate, takewhile
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from hsbench.analysis.bound.periods import Offer, Periods
from hsbench.analysis.bound.possible_bookings import PossibleBookings
from hsbench.schedule.constraints import Constraints, Course


class Relaxation(NamedTuple):
    """Options are columns, and those of a request lie together. Losing it is the first, if it may be lost."""

    firsts: np.ndarray  # each request's first option
    prices: np.ndarray
    losses: np.ndarray
    amounts: csc_array  # capacities × options
    capacities: np.ndarray
    has_courses: bool


def relaxations(everyone: list[PossibleBookings], rules: Constraints, largest: float) -> Iterator[Relaxation]:
    """By slot if that has at most `largest` entries; and by day if not, or if there are courses."""
    day = rules.clinic.slots_per_day
    in_slots = _within(everyone, Periods(everyone, rules, 1), largest)
    slots_fit = len(in_slots) == len(everyone)
    if slots_fit or day >= rules.clinic.horizon:  # pooling the only day says little
        yield relax(in_slots, rules, by_day=False)
    if not slots_fit or any(len(course) > 1 for who in everyone for course in _courses(who, rules)):
        yield relax(_within(everyone, Periods(everyone, rules, day), largest), rules, by_day=True)


def _within(everyone: list[PossibleBookings], periods: Periods, largest: float) -> list[PossibleBookings]:
    """The first patients. Leaving the others out can only lower the bound."""
    sizes = takewhile(lambda size: size <= largest, accumulate(map(periods.size, everyone)))
    return everyone[: len(list(sizes))]


def _courses(who: PossibleBookings, rules: Constraints, tied: bool = True) -> list[Course]:
    order = rules.in_link_order(who.patient)
    return list(rules.courses(order).values()) if tied else [[(each, 0)] for each in order]


def relax(everyone: list[PossibleBookings], rules: Constraints, by_day: bool) -> Relaxation:
    """Each appointment is a request, and each start an option; or by day, each course and each first day."""
    periods = Periods(everyone, rules, rules.clinic.slots_per_day if by_day else 1)
    requests = [(who, course) for who in everyone for course in _courses(who, rules, by_day)]
    offers: list[Offer] = []
    firsts, losses, nothing = [], list[int](), np.zeros((1, 0), np.int32)
    for who, course in requests:
        firsts.append(len(losses))
        if who.losable:
            # A course that is dropped on the way loses at least one session.
            each_price = [who.loss_prices[each.id] for each, _ in course]
            lost, price = (1, min(each_price)) if who.displaced_until else (len(course), sum(each_price))
            offers.append(Offer(np.zeros(1), np.array([price]), nothing, nothing))
            losses.append(lost)
        for offer in _course_offers(who, course, periods):
            offers.append(offer)
            losses += [0] * len(offer.prices)
    capacities = periods.capacities()
    shapes = np.array([each.rows.shape for each in offers], int).reshape(-1, 2)
    widths = np.repeat(shapes[:, 1], shapes[:, 0])
    entries = (
        np.concatenate([np.zeros(0, np.float32), *(each.amounts.ravel() for each in offers)], dtype=float),
        np.concatenate([np.zeros(0, np.int32), *(each.rows.ravel() for each in offers)]),
        np.cumsum(np.append(0, widths), dtype=np.int32),
    )
    prices = np.concatenate([[], *(each.prices for each in offers)])
    amounts = csc_array(entries, shape=(len(capacities), len(losses)))
    has_courses = any(len(course) > 1 for _, course in requests)
    return Relaxation(
        np.array(firsts, int), prices, np.array(losses, float), amounts, capacities, has_courses
    )


def _course_offers(who: PossibleBookings, course: Course, periods: Periods) -> Iterator[Offer]:
    """For each group of workplaces: the days on which all sessions can follow, with their sums."""
    sessions = [(periods.offers(who, appointment), days) for appointment, days in course]
    for group, head in sessions[0][0].items():
        if len(course) == 1:
            yield head
        elif all(group in offers for offers, _ in sessions):
            possible, places = np.ones(len(head.periods), bool), []
            for offers, days in sessions:
                known = offers[group].periods
                places.append(np.minimum(np.searchsorted(known, head.periods + days), len(known) - 1))
                possible &= known[places[-1]] == head.periods + days
            parts = [(offers[group], at[possible]) for (offers, _), at in zip(sessions, places, strict=True)]
            yield Offer(
                head.periods[possible],
                np.sum([offer.prices[at] for offer, at in parts], axis=0),
                np.hstack([offer.rows[at] for offer, at in parts]),
                np.hstack([offer.amounts[at] for offer, at in parts]),
            )
