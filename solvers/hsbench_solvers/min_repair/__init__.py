"""The lowest step cost by local search around the change."""

from functools import cache

from hsbench import Clinic, Settings
from hsbench_solvers.engine.compiled_solver import CompiledSolver
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.rows import Rows, new_rows, touch
from hsbench_solvers.min_repair.layout import SearchRow
from hsbench_solvers.min_repair.step import repair_step

NODES_PER_SECOND_AND_SEARCH = 300_000
NODES_PER_SECOND_AND_STEP = 10_000_000
NODES_PER_SECOND_FOR_PRICES = 100_000
NODES_PER_SECOND_FOR_WEIGHED_MOVES = 3_000_000


class MinRepair(CompiledSolver):
    """Minimises the whole cost of each step by a search around the change, and says when it has a proof."""

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._nodes = (
            self._budget(NODES_PER_SECOND_AND_SEARCH),
            self._step_budget(NODES_PER_SECOND_AND_STEP),
            self._budget(NODES_PER_SECOND_FOR_PRICES),
            self._budget(NODES_PER_SECOND_FOR_WEIGHED_MOVES),
        )
        touch([_search()])

    def _solve(self, board: KernelBoard, patients: int, seconds: float) -> int:
        return repair_step(board, _search(), patients, seconds, self._nodes)


@cache
def _search() -> Rows[SearchRow]:
    """One record. It holds nothing between steps, so all runs in a process share it."""
    return new_rows(SearchRow, 1)
