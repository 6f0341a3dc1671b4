"""Patients' agents trade slots until no trade is left that harms nobody."""

from itertools import islice
from typing import Literal

from hsbench import Booking, Patient
from hsbench_solvers.toolkit.bits import first, span
from hsbench_solvers.toolkit.board import Domain, values
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import own_starts
from hsbench_solvers.toolkit.roster import RosterBoard

Deal = Literal["free slot", "exchange"]

NODES_PER_TURN = 10  # besides one for each booking looked at


class Market:
    """Remembers whose turn is due, so that a step that only adds bookings asks only its arrivals."""

    def __init__(self) -> None:
        self._due: dict[str, None] = {}
        self._another_round = True

    def trade(self, board: RosterBoard, budget: Budget, news: bool) -> None:
        """With `news`, slots were vacated or windows changed. Turns beyond the budget carry over."""
        schedule = board.schedule
        arrivals = dict.fromkeys(patient.id for patient in schedule.arrivals)
        self._due = arrivals | self._due
        self._another_round |= news
        while self._due or self._another_round:
            if not self._due:
                self._due = dict.fromkeys(patient.id for patient in schedule.waiting()) | arrivals
                self._another_round = False
            for name in list(self._due):
                if not budget.spend(NODES_PER_TURN):
                    return
                looked_at = board.roster.looked_at
                while deal := _finish_sooner(board, schedule.patient(name), budget):
                    # The slot that a lone arrival leaves was free a moment ago, and nobody wanted it.
                    self._another_round |= deal == "exchange" or news or list(arrivals) != [name]
                budget.left -= board.roster.looked_at - looked_at
                del self._due[name]


def _finish_sooner(board: RosterBoard, patient: Patient, budget: Budget) -> Deal | None:
    """The agent asks for earlier slots for its last appointment, until it gets one."""
    if any(each.id not in board.at for each in patient.appointments):
        return None
    completion, last = _completion(board, patient)
    if not board.schedule.movable(last):
        return None
    free, holders = _offers(board, last, completion)
    offers = [(booking, "") for booking in islice(values(free), 1)] + holders
    for booking, holder in sorted(offers, key=lambda offer: (offer[0].start, board.rank[offer[0].workplace])):
        if not holder:
            board.unbook(last)
            board.book(last, booking)
            return "free slot"
        if budget.in_time() and _exchange(board, last, booking, holder):
            return "exchange"
    return None


def _completion(board: RosterBoard, patient: Patient) -> tuple[int, str]:
    """When the patient's plan ends, and with which appointment."""
    last = max((each.id for each in patient.appointments), key=lambda name: board.at[name].start)
    return board.at[last].start + board.duration(last, board.at[last].workplace), last


def _offers(board: RosterBoard, last: str, completion: int) -> tuple[Domain, list[tuple[Booking, str]]]:
    """The values that end sooner: those that are free, and the first that each other booking alone bars."""
    free: Domain = {}
    holders: list[tuple[Booking, str]] = []
    for workplace, starts in board.legal(last).items():
        starts &= span(0, completion - board.duration(last, workplace))
        for _, allowed in own_starts(board, board.at, last, workplace) if starts else ():
            starts &= allowed
        if not starts:
            continue
        barred_by: dict[str, int] = {}
        untaken = starts
        for others, barred in board.roster.clashes(last, workplace, starts):
            untaken &= ~barred
            if len(others) == 1 and board.at[others[0]].workplace == workplace:
                barred_by[others[0]] = barred_by.get(others[0], 0) | barred
        once = twice = 0
        for barred in barred_by.values():
            once, twice = once | barred, twice | (once & barred)
        holders += (
            (Booking(workplace, first(alone)), holder)
            for holder, barred in barred_by.items()
            if (alone := barred & ~twice)
        )
        if untaken:
            free[workplace] = untaken
    return free, holders


def _exchange(board: RosterBoard, last: str, wanted: Booking, holder: str) -> bool:
    """The holder takes the slot that `last` leaves, if all rules hold and their own plan ends no later."""
    offered, held = board.at[last], board.at[holder]
    if board.treatment(holder) not in board.terms[offered.workplace] or not board.schedule.movable(holder):
        return False
    partner = board.schedule.patient_of(holder)
    if partner.id == board.schedule.patient_of(last).id:
        return False
    completion, _ = _completion(board, partner)
    if offered.start + board.duration(holder, offered.workplace) > completion:
        return False
    if not board.legal(holder).get(offered.workplace, 0) >> offered.start & 1:
        return False
    swapped, roster = {last: wanted, holder: offered}, board.roster
    for name, booking in swapped.items():
        roster.put(name, booking)
    legal = not any(any(roster.clashes(name, new.workplace, 1 << new.start)) for name, new in swapped.items())
    roster.put(last, offered)
    roster.put(holder, held)
    if legal:
        board.unbook(last)
        board.unbook(holder)
        board.restore(swapped)
    return legal
