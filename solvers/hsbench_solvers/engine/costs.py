"""Comparing what two answers cost, and keeping the better one."""

from hsbench_solvers.engine.board import count_open, has_moved, put
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import BookingRow, KernelBoard, LossRow
from hsbench_solvers.engine.prices import move_price
from hsbench_solvers.engine.rows import Rows


@inlined
def note_loss(board: KernelBoard, losses: Rows[LossRow], index: int, patient: int) -> None:
    loss = losses[index]
    loss.patient, loss.priority = patient, board.patients[patient].priority
    loss.appointments = count_open(board, patient)
    loss.dropped = loss.appointments if patient < board.run[0].first_arrival else 0


@kernel
def compare_losses(left: Rows[LossRow], left_count: int, right: Rows[LossRow], right_count: int) -> int:
    """Negative if the losses on the left cost less than those on the right, and positive if more."""
    below = 1 << 32
    while True:
        priority, excess, dropped = -1, 0, 0
        for index in range(left_count + right_count):
            loss = left[index] if index < left_count else right[index - left_count]
            sign = 1 if index < left_count else -1
            dropped += sign * loss.dropped
            if priority < loss.priority < below:
                priority, excess = loss.priority, 0
            if loss.priority == priority:
                excess += sign * loss.appointments
        if priority < 0:
            return dropped
        if excess:
            return excess
        below = priority


@kernel
def count_moves(board: KernelBoard) -> int:
    moves = 0
    for index in range(board.run[0].touched):
        moves += has_moved(board, board.touched[index])
    return moves


@kernel
def step_price(board: KernelBoard) -> int:
    """The third term of the step's cost: its moves so far, and all bookings."""
    total = board.run[0].booked_price
    for index in range(board.run[0].touched):
        booked = board.appointments[board.touched[index]]
        total += move_price(board, board.touched[index], booked.offer, booked.start)
    return total


@kernel
def save_bookings(board: KernelBoard, saved: Rows[BookingRow]) -> int:
    """Copy the bookings of all that the step has touched so far, and count them."""
    for index in range(board.run[0].touched):
        booked = board.appointments[board.touched[index]]
        saved[index].offer, saved[index].start = booked.offer, booked.start
    charge(board, board.run[0].touched // (8 * LOOKS_PER_NODE))
    return board.run[0].touched


@kernel
def restore_bookings(board: KernelBoard, saved: Rows[BookingRow], count: int) -> None:
    """Go back to `save_bookings`. What the step has touched only since then goes back home."""
    run = board.run[0]
    for index in range(run.touched):
        put(board, board.touched[index], 0, 0)
    for index in range(run.touched):
        booked = board.appointments[board.touched[index]]
        offer = saved[index].offer if index < count else booked.home_offer
        put(board, board.touched[index], offer, saved[index].start if index < count else booked.home_start)
    run.trail = 0
    charge(board, run.touched)
