"""First come, first served, blended with balanced utilisation (section 3.4 of the thesis)."""

from functools import partial

from hsbench import Draft, Patient, Schedule, Step
from hsbench_solvers.fcfs_bu.scores import Scores
from hsbench_solvers.fcfs_bu.table import TUNED_BETA, Table
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import DayEnds
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place, place_all


class FcfsBu(DraftSolver):
    """Weighs an early slot against an empty day, and keeps a share of each day for urgent patients."""

    nodes_per_second = 40_000

    def __init__(self, *, max_nodes: int | None = None, beta: float = TUNED_BETA, **by_group: float) -> None:
        super().__init__(max_nodes)
        self._table = Table({"beta": beta, **by_group})

    def prepare(self, schedule: Schedule) -> None:
        self._ends = DayEnds(schedule)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        place_all(
            draft, budget, partial(self._admit, draft, budget, Scores(draft, budget, self._table, self._ends))
        )

    def _admit(self, draft: Draft, budget: Budget, scores: Scores, patient: Patient) -> bool:
        return place(draft, patient, budget, scores.order)
