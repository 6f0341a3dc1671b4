"""Making room by lifting less urgent patients."""

from hsbench_solvers.engine.first_fit import first_fit
from hsbench_solvers.engine.jit import kernel
from hsbench_solvers.engine.layout import Board
from hsbench_solvers.engine.obstacles import LESS_URGENT


@kernel
def bump(board: Board, patient: int, top: int) -> int:
    """Book a patient over less urgent ones, and stack those in `board.queue` from `top`, most urgent last.

    Returns the new top of that stack, or -1 if the patient does not fit even so.
    """
    run = board.run[0]
    height, bottom = run.trail, top
    if not board.patients[patient].priority or not first_fit(board, patient, LESS_URGENT):
        return -1
    previous = patient
    for entry in range(height, run.trail):
        victim = board.appointments[board.trail[entry].appointment].patient
        if victim != patient and victim != previous:
            index = top
            while (
                index > bottom
                and board.patients[board.queue[index - 1]].priority >= board.patients[victim].priority
            ):
                board.queue[index] = board.queue[index - 1]
                index -= 1
            board.queue[index] = previous = victim
            top += 1
    return top
