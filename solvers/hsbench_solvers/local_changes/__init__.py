"""The thesis's solver, in its "Det. only" and "Full" forms."""

from random import Random

from hsbench import Clinic, InputError, Settings
from hsbench_solvers.engine.compiled_solver import CompiledSolver
from hsbench_solvers.engine.jit.bundle import arrays_of
from hsbench_solvers.engine.layout import UNLIMITED, KernelBoard
from hsbench_solvers.engine.rows import in_numpy, touch
from hsbench_solvers.local_changes.passes import repair_step
from hsbench_solvers.local_changes.workspace import workspace

NODES_PER_SECOND_AND_APPOINTMENT = 100_000
NODES_PER_SECOND_AND_STEP = 10_000_000
RESERVE_SHARE = 0.05  # of the time limit, which a search leaves to first fit


class LocalChanges(CompiledSolver):
    """The thesis's deterministic repair: evict what is in the way, and put it back elsewhere."""

    _explorations = 0

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        in_numpy(self._tables.board.run)["random"] = Random(settings.seed).getrandbits(63)
        for_search = self._budget(NODES_PER_SECOND_AND_APPOINTMENT)
        reserve = RESERVE_SHARE * settings.clock_limit
        self._limits = for_search, self._step_budget(NODES_PER_SECOND_AND_STEP), reserve
        touch(arrays_of(workspace(len(self._tables.board.appointments))))

    def _solve(self, board: KernelBoard, patients: int, seconds: float) -> int:
        work = workspace(len(board.appointments))
        return repair_step(board, work, patients, seconds, self._limits, self._explorations)


class StochasticLocalChanges(LocalChanges):
    """The thesis's full solver: local changes, then weighted random explorations; the best is kept."""

    def __init__(self, max_nodes: int | None = None, explorations: int = 20) -> None:
        super().__init__(max_nodes)
        if not 0 <= explorations < UNLIMITED:
            raise InputError("explorations must be 0 or more")
        self._explorations = explorations
