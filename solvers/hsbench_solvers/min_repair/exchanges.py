"""Lets a patient who pays for being late change places with a whole course that can wait more cheaply.

The search moves one appointment at a time, and within its budget it never gets a long course out of the way.
"""

from hsbench_solvers.engine.board import is_movable, lift, undo
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, allow, spend
from hsbench_solvers.engine.costs import step_price
from hsbench_solvers.engine.domains import propagate
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import UNLIMITED, KernelBoard
from hsbench_solvers.engine.prices import late_price

MOST_TRIES = 8  # for one patient

Rank = tuple[int, int]  # the gain that an exchange promises, and the other patient


@kernel
def exchange_places(board: KernelBoard, nodes: int) -> None:
    """For each of the step's patients, make the first exchange that lowers the step's price."""
    run = board.run[0]
    allow(board, nodes)
    for index in range(run.queued):
        patient, rank = board.queue[index], (UNLIMITED, 0)
        if board.appointments[board.patients[patient].first].price and _can_leave(board, patient):
            for _ in range(MOST_TRIES):
                rank = _next_partner(board, patient, rank)
                if not rank[1] or not spend(board, 1) or _exchange(board, patient, rank[1]):
                    break


@kernel
def _can_leave(board: KernelBoard, patient: int) -> bool:
    """Whether all their appointments are booked and may move."""
    whom = board.patients[patient]
    for appointment in range(whom.first, whom.stop):
        if not (board.appointments[appointment].offer and is_movable(board, appointment)):
            return False
    return spend(board, (whom.stop - whom.first) // 8)


@inlined
def _next_partner(board: KernelBoard, patient: int, below: Rank) -> Rank:
    """The best course that begins earlier where the patient could. Its gain is as if they swapped starts."""
    appointment, best = board.patients[patient].first, (0, 0)
    own = board.appointments[appointment]
    late = late_price(board, appointment, own.start)
    propagate(board, patient, False)
    for offer in range(own.first_offer, own.stop_offer if late else 0):
        terms = board.offers[offer]
        if not spend(board, 1 + 4 * (own.start - own.earliest) // LOOKS_PER_NODE):
            return 0, 0
        for slot in range(own.earliest, own.start):
            first = board.grid[terms.workplace, slot]
            if first <= 0 or board.appointments[first].start != slot:
                continue
            other = board.appointments[first]
            whom = board.patients[other.patient]
            if first == whom.first < whom.stop - 1 and board.offers[other.offer].duration >= terms.duration:
                delay = late_price(board, first, own.start) - late_price(board, first, slot)
                moves = board.run[0].move_price * (whom.stop - whom.first)
                rank = late - late_price(board, appointment, slot) - delay - moves, other.patient + 0
                if rank[0] > 0 and best < rank < below and _can_leave(board, other.patient):
                    best = rank
    return best


@inlined
def _exchange(board: KernelBoard, patient: int, other: int) -> bool:
    run, before = board.run[0], step_price(board)
    run.trail = 0
    lift(board, patient)
    lift(board, other)
    for turn in (patient + 0, other + 0):
        if not first_fit(board, turn, NO_BUMPING) or step_price(board) >= before:
            undo(board, 0)
            return False
    return True
