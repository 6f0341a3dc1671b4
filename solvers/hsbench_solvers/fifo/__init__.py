"""First come, first served: the baseline."""

from hsbench import Clinic, Settings
from hsbench_solvers.engine.compiled_solver import CompiledSolver
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.fifo.queue import serve_queue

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
        return serve_queue(board, patients, seconds, self._nodes, self._bump)
