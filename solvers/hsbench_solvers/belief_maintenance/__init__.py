"""Dechter's belief maintenance in a dynamic constraint network (section 4.2 of the thesis)."""

from hsbench import Draft, Patient, Step
from hsbench_solvers.belief_maintenance.resolution import Resolution
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.repairing import fit_or_repair


class BeliefMaintenance(DraftSolver):
    """Propagates supports after a change, then resolves a contradiction from the variable that found it."""

    nodes_per_second = 80_000
    counted = "contradictions", "resolved"

    def __init__(self, *, depth: int = 10, width: int = 2, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(depth=depth, width=width)
        self._depth, self._width = depth, width

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """First fit is the support propagation: it finds a supported value, if the links leave one."""

        def resolve(patient: Patient, nodes: float) -> bool:
            resolved = Resolution(draft, budget, nodes, self._width).admit(patient, self._depth)
            self.counts["contradictions"] += 1
            self.counts["resolved"] += resolved
            return resolved

        fit_or_repair(draft, budget, resolve)
