"""Patients' agents trade slots until no trade is left that harms nobody."""

from collections import Counter
from itertools import islice
from typing import Literal

from hsbench import Booking, Draft, Patient
from hsbench.bits import Domain, first, has, held_by, span, values
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.clashes import Clashes
from hsbench_solvers.toolkit.links import own_starts

Deal = Literal["free slot", "exchange"]

NODES_PER_TURN = 10  # besides one for each booking looked at


class Market:
    """Remembers whose turn is due, so that a step that only adds bookings asks only its arrivals."""

    def __init__(self, counts: Counter[str]) -> None:
        self._due: dict[str, None] = {}
        self._another_round = True
        self.counts = counts

    def trade(self, draft: Draft, budget: Budget, news: bool) -> None:
        """With `news`, slots were vacated or windows changed. Turns beyond the budget carry over."""
        schedule, clashes = draft.schedule, Clashes(draft)
        arrivals = dict.fromkeys(patient.id for patient in schedule.arrivals)
        self._due = arrivals | self._due
        self._another_round |= news
        while self._due or self._another_round:
            if not self._due:
                self._due = dict.fromkeys(patient.id for patient in schedule.waiting()) | arrivals
                self._another_round = False
            self.counts["rounds"] += bool(self._due)
            for name in list(self._due):
                if not budget.spend(NODES_PER_TURN):
                    return
                looked_at = clashes.looked_at
                while deal := _finish_sooner(draft, clashes, schedule.patient(name), budget, self.counts):
                    # The slot that a lone arrival leaves was free a moment ago, and nobody wanted it.
                    self._another_round |= deal == "exchange" or news or list(arrivals) != [name]
                budget.left -= clashes.looked_at - looked_at
                del self._due[name]


def _finish_sooner(
    draft: Draft, clashes: Clashes, patient: Patient, budget: Budget, counts: Counter[str]
) -> Deal | None:
    """The agent asks for earlier slots for its last appointment, until it gets one.

    It takes a message and a reply to ask the resource, and to ask each holder.
    """
    if any(each.id not in draft.at for each in patient.appointments):
        return None
    completion, last = _completion(draft, patient)
    if not draft.schedule.movable(last):
        return None
    free, holders = _offers(draft, clashes, last, completion)
    counts["messages"] += 2
    offers = [(booking, "") for booking in islice(values(free), 1)] + holders
    for booking, holder in sorted(
        offers, key=lambda offer: (offer[0].start, draft.constraints.rank[offer[0].workplace])
    ):
        if not holder:
            draft.book(last, booking)
            return "free slot"
        counts["messages"] += 2
        if budget.in_time() and _exchange(draft, clashes, last, booking, holder):
            counts["exchanges"] += 1
            return "exchange"
    return None


def _completion(draft: Draft, patient: Patient) -> tuple[int, str]:
    """When the patient's plan ends, and with which appointment."""
    last = max((each.id for each in patient.appointments), key=lambda name: draft.at[name].start)
    return draft.at[last].start + draft.schedule.duration(last, draft.at[last].workplace), last


def _better(draft: Draft, last: str, completion: int) -> Domain:
    """The legal values that end sooner, at no higher price."""
    sooner = {
        workplace: some
        for workplace, starts in draft.legal(last).items()
        if (some := starts & span(0, completion - draft.schedule.duration(last, workplace)))
    }
    paid = draft.schedule.price(last, draft.at[last])
    for price, part in draft.schedule.by_price(last, sooner).items():
        for workplace, starts in part.items() if price > paid else ():
            sooner[workplace] &= ~starts
    return sooner


def _offers(
    draft: Draft, clashes: Clashes, last: str, completion: int
) -> tuple[Domain, list[tuple[Booking, str]]]:
    """Of the better values, those that are free, and the first that each other booking alone bars."""
    free: Domain = {}
    holders: list[tuple[Booking, str]] = []
    for workplace, starts in _better(draft, last, completion).items():
        for allowed in own_starts(draft, draft.booking, last, workplace).values():
            starts &= allowed
        if not starts:
            continue
        barred_by: dict[str, int] = {}
        untaken = starts
        for others, barred in clashes.among(last, workplace, starts):
            untaken &= ~barred
            if len(others) == 1 and draft.at[others[0]].workplace == workplace:
                barred_by[others[0]] = barred_by.get(others[0], 0) | barred
        twice = held_by(barred_by.values(), 2)
        holders += (
            (Booking(workplace, first(alone)), holder)
            for holder, barred in barred_by.items()
            if (alone := barred & ~twice)
        )
        if untaken:
            free[workplace] = untaken
    return free, holders


def _exchange(draft: Draft, clashes: Clashes, last: str, wanted: Booking, holder: str) -> bool:
    """The holder takes the slot that `last` leaves, if that is legal, no later and no dearer for them."""
    schedule, offered, held = draft.schedule, draft.at[last], draft.at[holder]
    if not has(draft.legal(holder, [offered.workplace]), offered):
        return False
    partner = schedule.patient_of(holder)
    if partner.id == schedule.patient_of(last).id or not schedule.movable(holder):
        return False
    if offered.start + schedule.duration(holder, offered.workplace) > _completion(draft, partner)[0]:
        return False
    if schedule.price(holder, offered) > schedule.price(holder, held):
        return False
    swapped = {last: wanted, holder: offered}
    draft.book_all(swapped)
    if any(clashes.among(name, new.workplace, 1 << new.start) for name, new in swapped.items()):
        draft.book_all({last: offered, holder: held})
        return False
    return True
