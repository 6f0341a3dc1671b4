"""The textbook answer to a dynamic CSP: solve each one from scratch (section 4.2 of the thesis)."""

from hsbench import Draft, Patient, Step
from hsbench_solvers.backtracking.csp import least_nodes, solve
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place, place_all

SEARCH_SHARE = 0.25  # of the step's budget, so that one who cannot fit leaves work for the others


class Backtracking(DraftSolver):
    """python-constraint books all that is open anew in each step, wherever it was booked."""

    nodes_per_second = 400_000

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """Admit patients by first fit or a search, then plan all anew if the budget allows."""
        search_due = True

        def admit(patient: Patient) -> bool:
            nonlocal search_due
            if place(draft, patient, budget):
                search_due = True
                return True
            found = _rebook_all(draft, budget, patient)
            search_due &= not found
            return found

        before = len(draft.at)
        left_out = place_all(draft, budget, admit, bump=True)
        if search_due and (len(draft.at) != before or not left_out):
            budget.fell_back |= not _rebook_all(draft, budget)


def _rebook_all(draft: Draft, budget: Budget, newcomer: Patient | None = None) -> bool:
    """Search for a schedule of all who are booked, and the newcomer. A failure changes nothing."""
    schedule, nodes = draft.schedule, min(budget.left, SEARCH_SHARE * budget.total)
    if newcomer is not None and not all(
        each.id in draft.at or draft.legal(each.id) for each in newcomer.appointments
    ):
        return False
    booked = {
        patient.id: (patient, names)
        for patient in (*schedule.waiting(), *schedule.arrivals)
        if (
            names := [
                each.id for each in patient.appointments if each.id in draft.at and schedule.movable(each.id)
            ]
        )
    }
    if least_nodes(sum(len(names) for _, names in booked.values())) > nodes or not budget.in_time():
        budget.cut_short()
        return False
    # Those with some of their bookings are waiting for their turn, and make way until then.
    patients = [each for each, _ in booked.values() if all(one.id in draft.at for one in each.appointments)]
    lifted = {name: booking for each, _ in booked.values() for name, booking in draft.lift(each).items()}
    solution = solve(draft, patients if newcomer is None else [newcomer, *patients], budget, nodes)
    draft.book_all(lifted if solution is None else solution)
    return solution is not None
