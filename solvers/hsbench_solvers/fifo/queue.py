"""Books a step's patients in the order in which they came."""

from hsbench_solvers.engine.board import lift
from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.bumping import bump
from hsbench_solvers.engine.changes import give_up, start_solving, write_answer
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit, first_fit_budget
from hsbench_solvers.engine.jit import entry
from hsbench_solvers.engine.layout import KernelBoard


@entry
def serve_queue(board: KernelBoard, patients: int, seconds: float, nodes: int, may_bump: bool) -> int:
    start_solving(board, patients, seconds)
    run = board.run[0]
    for index in range(run.displaced):
        lift(board, board.queue[index])
    for index in range(run.queued):
        # Above the queue stand the patient whose turn it is and those bumped on their account.
        board.queue[run.queued] = board.queue[index]
        top = run.queued + 1
        while top > run.queued:
            top -= 1
            patient, run.trail = board.queue[top], 0
            allow(board, first_fit_budget(board, nodes))
            if first_fit(board, patient, NO_BUMPING):
                continue
            allow(board, first_fit_budget(board, nodes))
            new_top = bump(board, patient, board.patients[patient].priority, top) if may_bump else -1
            if new_top >= 0:
                top = new_top
            else:
                give_up(board, patient)
    return write_answer(board)
