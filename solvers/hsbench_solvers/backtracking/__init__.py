"""The textbook answer to a dynamic CSP: solve each one from scratch (section 4.2 of the thesis)."""

from hsbench import Patient, Schedule, Step
from hsbench_solvers.backtracking.csp import least_nodes, solve
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.board_solver import BoardSolver
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import place, place_all

SEARCH_SHARE = 0.25  # of the step's budget, so that one who cannot fit leaves work for the others


class Backtracking(BoardSolver[Board]):
    """python-constraint books all that is open anew in each step, wherever it was booked."""

    nodes_per_second = 400_000

    def _new_board(self, schedule: Schedule) -> Board:
        return Board(schedule)

    def _solve(self, step: Step, board: Board, budget: Budget) -> None:
        """A free slot proves that a patient fits, and is the answer if the search runs out."""
        search_due = True

        def admit(patient: Patient) -> bool:
            nonlocal search_due
            if place(board, patient, budget):
                search_due = True
                return True
            found = _rebook_all(board, budget, patient)
            search_due &= not found
            return found

        before = len(board.at)
        left_out = place_all(board, budget, admit, bump=True)
        if search_due and (len(board.at) != before or not left_out):
            _rebook_all(board, budget)


def _rebook_all(board: Board, budget: Budget, newcomer: Patient | None = None) -> bool:
    """Search for a schedule of all who are booked, and the newcomer. A failure changes nothing."""
    schedule, nodes = board.schedule, min(budget.left, SEARCH_SHARE * budget.total)
    if newcomer is not None and not all(
        each.id in board.at or board.legal(each.id) for each in newcomer.appointments
    ):
        return False
    booked = {
        patient.id: (patient, names)
        for patient in (*schedule.waiting(), *schedule.arrivals)
        if (
            names := [
                each.id for each in patient.appointments if each.id in board.at and schedule.movable(each.id)
            ]
        )
    }
    if least_nodes(sum(len(names) for _, names in booked.values())) > nodes or not budget.in_time():
        budget.cut_short()
        return False
    # Those with some of their bookings are waiting for their turn, and make way until then.
    patients = [each for each, _ in booked.values() if all(one.id in board.at for one in each.appointments)]
    lifted = {name: booking for each, _ in booked.values() for name, booking in board.lift(each).items()}
    solution = solve(board, patients if newcomer is None else [newcomer, *patients], budget, nodes)
    board.restore(lifted if solution is None else solution)
    return solution is not None
