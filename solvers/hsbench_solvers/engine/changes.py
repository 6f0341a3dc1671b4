"""Applying a step's changes to the board, and reading the answer off it."""

from hsbench_solvers.engine.board import is_open, lift, put
from hsbench_solvers.engine.budget import NODES_BETWEEN_LOOKS
from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.layout import CLOSED, RUNNING, UNLIMITED, KernelBoard
from hsbench_solvers.engine.prices import is_inside
from hsbench_solvers.engine.resources import CLOSED_LOAD, find_holders, is_open_for, occupy

CANCEL, RECHECK, CLOSE, CLOSE_POOL, DISPLACE, RESIZE, PUT = range(7)


@entry
def apply_change(board: KernelBoard, kind: int, subject: int, start: int, end: int) -> None:
    """One entry point for every kind of change, since each entry point takes long to compile."""
    run = board.run[0]
    if kind == CANCEL:
        lift(board, subject)
        # Cancellations come first in a step and are no part of its answer.
        run.trail = run.touched = 0
    elif kind == RECHECK:
        for appointment in range(board.patients[subject].first, board.patients[subject].stop):
            if board.appointments[appointment].offer and not _is_available(board, appointment):
                _displace(board, appointment)
    elif kind == CLOSE:
        for slot in range(start, min(end, run.horizon)):
            if board.grid[subject, slot] > 0:
                _displace(board, board.grid[subject, slot])
            if board.grid[subject, slot] <= 0:
                board.grid[subject, slot] = CLOSED
    elif kind == CLOSE_POOL:
        for cell in range(subject + 1 + start, subject + 1 + min(end, run.horizon)):
            for index in range(find_holders(board, subject, cell)):
                _displace(board, board.holders[index])
            board.cells[cell].load |= CLOSED_LOAD
    elif kind == DISPLACE:
        _displace(board, subject)
    elif kind == RESIZE:
        _resize(board, subject, start)
    else:
        put(board, subject, start, end)  # an offer and a start


@inlined
def _resize(board: KernelBoard, appointment: int, offer: int) -> None:
    """Give a started appointment the offer of its real length. No answer can change its price."""
    own = board.appointments[appointment]
    occupy(board, appointment, -1)
    own.offer = offer
    own.shortest = own.longest = board.offers[offer].link_length
    occupy(board, appointment, 1)
    board.run[0].weighs_moves = board.run[0].displaced > 0


@inlined
def _is_available(board: KernelBoard, appointment: int) -> bool:
    own = board.appointments[appointment]
    end = own.start + board.offers[own.offer].duration
    is_in_window = is_inside(board, own.first_window, own.stop_window, own.start, end)
    return is_in_window and is_open_for(board, own.offer, own.start)


@kernel
def _displace(board: KernelBoard, appointment: int) -> None:
    """Unbook a booking that has become illegal, and queue its patient in the order of first arrival."""
    if not (board.appointments[appointment].offer and is_open(board, appointment)):
        return
    run, patient = board.run[0], board.appointments[appointment].patient
    put(board, appointment, 0, 0)
    if board.patients[patient].free_in != run.step:
        board.patients[patient].free_in = run.step
        index = run.queued
        while index and board.queue[index - 1] > patient:
            board.queue[index] = board.queue[index - 1]
            index -= 1
        board.queue[index] = patient
        run.queued += 1
        run.displaced += 1


@kernel
def start_solving(board: KernelBoard, stop: int, seconds: float) -> None:
    """Queue the arrivals, whose numbers end before `stop`, behind the displaced, and reset the budget."""
    run = board.run[0]
    run.seconds, run.first_look, run.proven, run.fell_back = seconds, 0, False, False
    run.nodes, run.next_look, run.node_limit = 0, NODES_BETWEEN_LOOKS, UNLIMITED
    run.stopped = run.worst_stop = RUNNING
    run.weighs_moves |= run.shift_price > 0
    for appointment in range(max(run.appointment_count, 1), board.patients[stop - 1].stop):
        run.priced |= board.appointments[appointment].priced != 0
        run.has_due |= board.appointments[appointment].due < run.horizon
    run.appointment_count = max(board.patients[stop - 1].stop, 1)
    for patient in range(run.first_arrival, stop):
        board.queue[run.queued] = patient
        run.queued += 1


@inlined
def give_up(board: KernelBoard, patient: int) -> None:
    """Refuse or drop a patient for good."""
    lift(board, patient)
    board.patients[patient].lost_in = board.run[0].step
    board.run[0].trail = 0


@kernel
def write_answer(board: KernelBoard) -> int:
    """Fill `board.found` with how the search ended, then appointment, offer and start for each change."""
    run, size = board.run[0], 2
    board.found[0], board.found[1] = run.proven, run.worst_stop
    run.fallback_steps += run.fell_back
    for index in range(run.touched):
        appointment = board.touched[index]
        booked = board.appointments[appointment]
        if booked.offer != booked.home_offer or (booked.offer and booked.start != booked.home_start):
            board.found[size], board.found[size + 1] = appointment, booked.offer
            board.found[size + 2] = booked.start
            size += 3
    return size
