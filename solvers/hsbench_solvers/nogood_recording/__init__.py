"""Constraint recording for a dynamic CSP, after Schiex and Verfaillie (section 4.2 of the thesis)."""

from hsbench import Draft, Patient, Schedule, Step
from hsbench_solvers.nogood_recording.backjumping import Backjumping
from hsbench_solvers.nogood_recording.nogoods import Nogoods
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place
from hsbench_solvers.toolkit.repairing import FEWEST_SHARES, fit_or_repair, planning_work

NODES_PER_VARIABLE, NODES_PER_DIVE = 40, 400  # to build it, and its part of the way down to a leaf


class NogoodRecording(DraftSolver):
    """Searches from scratch when a patient does not fit, and reuses the dead ends of earlier searches."""

    nodes_per_second = 200_000
    counted = "nogoods", "reuses", "assignments"

    def __init__(self, *, order: int = 2, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(order=order)
        self._order = order

    def prepare(self, schedule: Schedule) -> None:
        self._nogoods, self._steps_seen = Nogoods(self._order, self.counts), 0

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        schedule = draft.schedule
        missed = len(schedule.history) > self._steps_seen
        self._steps_seen = len(schedule.history) + 1
        # A displaced patient is freed from notice, and new windows may be wider.
        self._nogoods.forget(
            [each.patient for each in step.updates] + [each.id for each in schedule.displaced], schedule
        )
        if missed or step.ends:  # an early end frees slots that any nogood may rest on
            self._nogoods.forget_all()
        fit_or_repair(
            draft,
            budget,
            lambda each, nodes: place(draft, each, budget) or self._rebook_all(each, draft, budget, nodes),
        )

    def _rebook_all(self, newcomer: Patient, draft: Draft, budget: Budget, nodes: float) -> bool:
        schedule = draft.schedule
        if not budget.spend(NODES_PER_VARIABLE * planning_work(draft, newcomer)):
            return False
        if not all(each.id in draft.at or draft.legal(each.id) for each in newcomer.appointments):
            return False
        others = [
            patient
            for patient in (*schedule.waiting(), *schedule.arrivals)
            if patient.id != newcomer.id
            and all(each.id in draft.at for each in patient.appointments)
            and any(schedule.movable(each.id) for each in patient.appointments)
        ]
        variables = sum(len(each.appointments) for each in (newcomer, *others))
        # In a crowded step, a few searches that can reach a leaf are worth more than many that cannot.
        nodes = min(max(nodes, NODES_PER_DIVE * variables), budget.total / FEWEST_SHARES, budget.left)
        building = NODES_PER_VARIABLE * sum(planning_work(draft, each) for each in (newcomer, *others))
        if not budget.spend(4 * variables) or building > nodes:
            budget.cut_short()
            return False
        lifted = {name: booking for each in others for name, booking in draft.lift(each).items()}
        search = Backjumping(draft, self._nogoods, budget, nodes)
        budget.left -= building
        solution = search.solve([newcomer, *others])
        self.counts["assignments"] += search.assignments
        draft.book_all(lifted if solution is None else solution)
        return solution is not None
