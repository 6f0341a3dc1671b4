"""Comparing what two answers cost."""

from hsbench_solvers.engine.board import count_open, has_moved
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard, LossRow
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
