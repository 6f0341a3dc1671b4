"""Decides which patients a model holds."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from hsbench import Booking, Patient, Schedule
from hsbench_solvers.cpsat.problem import Case, Problem, open_case
from hsbench_solvers.toolkit.bits import widened
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import pending


class Reach:
    """The slots in which a booking could be in the way of some value of the cases added so far."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._slots: defaultdict[tuple[str, ...], int] = defaultdict(int)

    def add(self, case: Case) -> None:
        board, slots = self._board, self._slots
        for task in case.tasks:
            treatment = task.appointment.treatment
            for workplace, starts in task.domain.items():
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
    """A board without anything that the step may move. `only` names the sole booked patients that may."""

    def __init__(self, schedule: Schedule, budget: Budget, only: Collection[str] | None = None) -> None:
        self.board, self._budget = Board(schedule), budget
        self._pending = pending(schedule)
        names = {patient.id for patient in self._pending}
        self.others = [
            patient
            for patient in schedule.waiting()
            if not patient.pinned and patient.id not in names and (only is None or patient.id in only)
        ]
        self._lifted = {patient.id: self.board.lift(patient) for patient in self._pending + self.others}

    def everybody(self) -> Problem:
        return Problem(self.board, self._cases(self._pending, True) + self._cases(self.others, False))

    def connected(self, also: Collection[str]) -> Problem:
        """The pending, those in `also`, those booked in their way, those in the way of these, and so on.

        Everybody else can stay whatever these do, so no better answer is left out.
        """
        cases = self._cases(self._pending, True)
        cases += self._cases((patient for patient in self.others if patient.id in also), False)
        outside = [patient for patient in self.others if patient.id not in also]
        reach, new = Reach(self.board), cases[:]
        while new:
            for case in new:
                reach.add(case)
            met = {each.id: each for each in outside if self._in_way(each, reach)}
            outside = [patient for patient in outside if patient.id not in met]
            new = self._cases(met.values(), False)
            cases += new
        return Problem(self.board, cases)

    def _in_way(self, patient: Patient, reach: Reach) -> bool:
        return any(reach.meets(*booked) for booked in self._lifted[patient.id].items())

    def _cases(self, patients: Iterable[Patient], is_pending: bool) -> list[Case]:
        return [open_case(self.board, each, is_pending) for each in patients if self._budget.in_time()]
