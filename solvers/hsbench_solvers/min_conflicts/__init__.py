"""Local repair by single reassignments (section 4.2 of the thesis)."""

from random import Random

from hsbench import Clinic, Draft, Patient, Settings, Step
from hsbench_solvers.min_conflicts.repair import Repair
from hsbench_solvers.toolkit.budget import Budget, check_share
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import fit, place, place_all

TRIES = 25  # reassignments for each appointment that a repair has drawn in, at a one-second budget
PATIENT_SHARE = 0.25  # of the step's budget, so that one who cannot fit leaves work for the others


class MinConflicts(DraftSolver):
    """Books a patient over others, then moves one appointment at a time to its least conflicting value."""

    nodes_per_second = 300_000

    def __init__(self, *, noise: float = 0.05, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_share(noise=noise)
        self._noise = noise

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._random = Random(settings.seed)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        def admit(patient: Patient) -> bool:
            if fit(draft, patient, budget):
                return True
            kept = draft.lift(patient)
            if kept and place(draft, patient, budget):
                return True
            draft.book_all(kept)
            if not budget.spend(0):
                return False
            repair = Repair(draft, budget, self._random, self._noise)
            return repair.admit(
                patient, PATIENT_SHARE * budget.total, TRIES * budget.total / self.nodes_per_second
            )

        place_all(draft, budget, admit, bump=True)
