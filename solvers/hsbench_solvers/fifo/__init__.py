"""First come, first served: the baseline."""

from hsbench import Clinic, Settings
from hsbench_solvers.engine.board import lift
from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.bumping import bump
from hsbench_solvers.engine.changes import give_up, start_solving, write_answer
from hsbench_solvers.engine.compiled_solver import CompiledSolver
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit, first_fit_budget
from hsbench_solvers.engine.jit import entry
from hsbench_solvers.engine.layout import KernelBoard

NODES_PER_SECOND = 20_000_000


class Fifo(CompiledSolver):
    """Gives each patient in turn the cheapest free booking; the more urgent may bump the less urgent."""

    def __init__(self, bump: bool = True, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        self._bump = bump

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._nodes = self._budget(NODES_PER_SECOND)

    def _solve(self, board: KernelBoard, patients: int, seconds: float) -> int:
        return _serve_queue(board, patients, seconds, self._nodes, self._bump)


@entry
def _serve_queue(board: KernelBoard, patients: int, seconds: float, nodes: int, may_bump: bool) -> int:
    """Book a step's patients in the order in which they came."""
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
