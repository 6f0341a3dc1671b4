"""The Python side of a solver whose search is one kernel call per step."""

from abc import abstractmethod
from time import process_time

import hsbench
from hsbench import Answer, Clinic, Feed, InputError, Schedule, Settings, Solver, Step
from hsbench_solvers.engine.layout import UNLIMITED, KernelBoard
from hsbench_solvers.engine.tables import Tables

# The rest of the time limit is for writing the answer.
SHARE_OF_TIME_LIMIT = 0.9
# Reading the clock would be a tenth of a short step. With so few changes, the kernel starts it later.
FEW_CHANGES = 20


class CompiledSolver(Solver):
    def __init__(self, max_nodes: int | None = None) -> None:
        if max_nodes is not None and max_nodes < 0:
            raise InputError("max_nodes must be 0 (no budget) or more")
        self._max_nodes = max_nodes

    @classmethod
    def warm_up(cls) -> None:
        solver = cls()
        workplace = hsbench.Workplace("room", {"visit": hsbench.Treatment(1)})
        patient = hsbench.Patient("patient", (hsbench.Appointment("visit", "visit"),))
        solver.start(Clinic(horizon=2, slots_per_day=2, workplaces=(workplace,)), Settings())
        patients = solver._tables.follow([Feed.Began(Step(0)), Feed.Cancelled(""), Feed.Arrived(patient)])
        solver._tables.answer(solver._solve(solver._tables.board, patients, float("inf")))

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self._settings = settings
        self._seconds = SHARE_OF_TIME_LIMIT * settings.clock_limit
        self._tables = Tables(clinic, self._examples(clinic))
        self._feed = Feed(finds_broken=True)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        changes, tables = self._feed.read(step, schedule), self._tables
        began = process_time() if len(changes) > FEW_CHANGES else None
        patients = tables.follow(changes)
        seconds = self._seconds if began is None else self._seconds - (process_time() - began)
        answer = tables.answer(self._solve(tables.board, patients, seconds))
        self._feed.holds(answer)
        return answer

    def counters(self) -> dict[str, float]:
        """`fallback_steps`, if in any step a patient got first fit alone, for lack of budget or time."""
        return {"fallback_steps": steps} if (steps := self._tables.fallback_steps()) else {}

    def _examples(self, clinic: Clinic) -> list[hsbench.Patient]:
        return []

    def _budget(self, nodes_per_second: int) -> int:
        """`max_nodes`, or a default in proportion to the time limit."""
        if self._max_nodes is None:
            return max(1, int(min(nodes_per_second * self._settings.time_limit, UNLIMITED)))
        return min(self._max_nodes or UNLIMITED, UNLIMITED)

    def _step_budget(self, nodes_per_second: int) -> int:
        """Where `max_nodes` is for each search, giving it lifts the budget of the step as a whole."""
        return self._budget(nodes_per_second) if self._max_nodes is None else UNLIMITED

    @abstractmethod
    def _solve(self, board: KernelBoard, patients: int, seconds: float) -> int:
        """Call the kernel, which begins with `start_solving` and ends with `write_answer`."""
