"""Decides which patients a model holds."""

from collections import defaultdict
from collections.abc import Iterable

from hsbench import Booking, Patient, Schedule
from hsbench_solvers.cpsat.problem import Case, Problem, open_case
from hsbench_solvers.cpsat.program import OutOfTime
from hsbench_solvers.toolkit.bits import widened
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import pending

WORK_PER_BOOKING = 2e-6
WORK_PER_DOMAIN = 2e-5
SIZE_PER_OFFER = 3  # for each treatment that is wanted at a workplace


class Reach:
    """The slots in which a booking could be in the way of some value of the cases added so far."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._slots: defaultdict[tuple[str, ...], int] = defaultdict(int)

    def add(self, case: Case, only_at: str | None = None) -> None:
        board, slots = self._board, self._slots
        for task in case.tasks:
            treatment = task.appointment.treatment
            for workplace, starts in task.domain.items():
                if only_at not in (None, workplace):
                    continue
                covered = widened(starts, 0, board.terms[workplace][treatment].duration - 1)
                slots["workplace", workplace] |= covered
                if change := board.change(workplace, treatment):
                    slots["change", workplace, treatment] |= widened(covered, change, change)
                if (unit := board.unit_of.get(workplace)) is not None:
                    if unit.staff is not None:
                        slots["staff", unit.id] |= covered
                    if treatment in unit.daily_limits:
                        slots["limit", unit.id, treatment] |= starts

    def meets(self, appointment: str, booking: Booking) -> bool:
        board, slots, workplace = self._board, self._slots, booking.workplace
        treatment = board.treatment(appointment)
        near = slots["workplace", workplace] | slots["change", workplace, treatment]
        if (unit := board.unit_of.get(workplace)) is not None:
            near |= slots["staff", unit.id]
            later = slots["limit", unit.id, treatment] >> (booking.start - booking.start % board.day)
            if later & ((1 << min(board.day, board.horizon)) - 1):
                return True
        return bool(near & board.slots(appointment, booking))


class Scope:
    """The step with all that may move taken off the board."""

    def __init__(self, schedule: Schedule, budget: Budget) -> None:
        self._board, self._budget = Board(schedule), budget
        urgent = pending(schedule)
        names = {patient.id for patient in urgent}
        self._others = [
            patient for patient in schedule.waiting() if not patient.pinned and patient.id not in names
        ]
        self._lifted = {patient.id: self._board.lift(patient) for patient in urgent + self._others}
        self._cases: dict[str, Case] = {}
        self.pending = [_open(self._board, patient, True, budget) for patient in urgent]

    def size(self, patients: Iterable[Patient]) -> int:
        """Pairs of an open appointment and a workplace that offers its treatment."""
        board = self._board
        return sum(
            len(board.offering[board.treatment(name)]) for each in patients for name in self._lifted[each.id]
        )

    def everybody(self, limit: float) -> Problem | None:
        """None if those who are not pending exceed the limit on `size`, with the workplaces' rules added."""
        board = self._board
        treatments = {board.treatment(name) for each in self._others for name in self._lifted[each.id]}
        rules = SIZE_PER_OFFER * sum(len(board.offering[each]) for each in treatments)
        return self.problem(self._others) if self.size(self._others) + rules <= limit else None

    def rings(self, limit: float, workplace: str | None = None) -> tuple[list[list[Patient]], bool]:
        """Those in the way of the pending (at one workplace, if given), those in the way of these, and so on.

        Also says whether all of them were within the limit on `size`. Whoever is in no ring can then stay
        whatever the others do. An answer with n moves never needs to go beyond the n-th ring.
        """
        reach, outside = Reach(self._board), self._others[::-1]
        for case in self.pending:
            reach.add(case, workplace)
        rings: list[list[Patient]] = []
        while met := {each.id: each for each in outside if self._in_way(each, reach)}:
            rings.append([])
            for patient in met.values():
                if (limit := limit - self.size([patient])) < 0:
                    return rings, False
                rings[-1].append(patient)
            outside = [patient for patient in outside if patient.id not in met]
            for patient in met.values():
                reach.add(self._case(patient))
        return rings, True

    def problem(self, patients: Iterable[Patient]) -> Problem:
        """For patients who leave nobody out that could be in their way."""
        return Problem(self._board, self.pending + [self._case(patient) for patient in patients])

    def neighbourhood(self, patients: Iterable[Patient]) -> Problem:
        """For any patients: all others stay where they are."""
        board = Board(self._board.schedule)
        members = [*((case.patient, True) for case in self.pending), *((each, False) for each in patients)]
        for patient, _ in members:
            board.lift(patient)
        self._budget.left -= WORK_PER_BOOKING * len(board.at)
        return Problem(board, [_open(board, *member, self._budget) for member in members])

    def _in_way(self, patient: Patient, reach: Reach) -> bool:
        return any(reach.meets(*booked) for booked in self._lifted[patient.id].items())

    def _case(self, patient: Patient) -> Case:
        if patient.id not in self._cases:
            self._cases[patient.id] = _open(self._board, patient, False, self._budget)
        return self._cases[patient.id]


def _open(board: Board, patient: Patient, is_pending: bool, budget: Budget) -> Case:
    if not budget.in_time():
        raise OutOfTime
    case = open_case(board, patient, is_pending)
    budget.left -= WORK_PER_DOMAIN * sum(len(task.domain) for task in case.tasks)
    return case
