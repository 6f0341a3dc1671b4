"""A last resort for a patient whom an unfinished search loses: slide the others together to join their gaps.

On a fine grid of slots that takes dozens of moves, far more than a search reaches.
"""

from hsbench_solvers.engine.board import assign, is_movable, put, undo
from hsbench_solvers.engine.budget import allow, spend
from hsbench_solvers.engine.bumping import make_room
from hsbench_solvers.engine.costs import compare_losses
from hsbench_solvers.engine.domains import propagate
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import BookingRow, KernelBoard, LossRow
from hsbench_solvers.engine.obstacles import NOBODY, obstacles
from hsbench_solvers.engine.rows import Rows


@kernel
def squeeze_in(board: KernelBoard, count: int, nodes: int) -> None:
    """Try to book the first `count` lost patients, the costliest loss first. It overwrites their records."""
    run, losses = board.run[0], board.losses
    end = run.nodes + nodes
    while count and run.nodes < end:
        worst = 0
        for index in range(1, count):
            if compare_losses(losses[index:], 1, losses[worst:], 1) > 0:
                worst = index
        patient, count = losses[worst].patient, count - 1
        losses[worst] = losses[count]
        run.nodes += count
        _squeeze_one(board, patient, losses[count:], max(1, end - run.nodes))


@kernel
def _squeeze_one(board: KernelBoard, patient: int, scratch: Rows[LossRow], nodes: int) -> None:
    """Book a lost patient if that now loses only the less urgent. Otherwise nothing changes."""
    run = board.run[0]
    run.trail = 0
    allow(board, nodes)
    _slide_all(board, patient)
    slid = run.trail
    allow(board, nodes)
    fits = first_fit(board, patient, NO_BUMPING)  # even if nobody slid: a dropped course may fit as a whole
    if not fits and (not slid or make_room(board, patient, scratch, run.nodes + nodes) < 0):
        undo(board, 0)
        return
    for entry in range(slid - 2, -1, -2):  # each slide is an unbooking and a booking
        _slide_back(board, board.trail[entry])


@inlined
def _slide_all(board: KernelBoard, patient: int) -> None:
    """Everybody at the patient's workplaces, from the patient's first possible slot to their last."""
    whom, first, stop = board.patients[patient], board.run[0].horizon, 0
    propagate(board, patient, True)
    for own in board.appointments[whom.first : whom.stop]:
        if not own.offer:
            first, stop = min(first, own.earliest), max(stop, own.latest + own.shortest)
    previous = 0
    for own in board.appointments[whom.first : whom.stop]:
        if not own.offer and own.first_offer != previous:
            previous = own.first_offer
            for offer in range(own.first_offer, own.stop_offer):
                _slide_early(board, board.offers[offer].workplace, first, min(stop, board.run[0].horizon))


@kernel
def _slide_early(board: KernelBoard, workplace: int, first: int, stop: int) -> None:
    run = board.run[0]
    for slot in range(first, stop):
        appointment = board.grid[workplace, slot]
        if not spend(board, 1) or run.trail > len(board.appointments):
            return
        if (
            appointment > 0
            and board.appointments[appointment].start == slot
            and is_movable(board, appointment)
        ):
            booked, height = board.appointments[appointment], run.trail
            assign(board, appointment, 0, 0)
            # Whoever is on the board has all their other bookings, so this makes only the one.
            if not first_fit(board, booked.patient, NO_BUMPING) or booked.start >= slot:
                undo(board, height)


@inlined
def _slide_back(board: KernelBoard, old: BookingRow) -> None:
    booked = board.appointments[old.appointment]
    offer, start = booked.offer, booked.start
    if offer:
        put(board, old.appointment, 0, 0)
        is_free = obstacles(board, old.appointment, old.offer, old.start, NOBODY) == 0
        put(board, old.appointment, old.offer if is_free else offer, old.start if is_free else start)
