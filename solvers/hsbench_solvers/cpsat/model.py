"""What both models share: a patient's own rules, who is lost, the rule on drops, and the objective."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from hsbench import Booking, Claim, Link
from hsbench_solvers.cpsat.problem import OpenAppointment, OpenPatient, Plan, Problem
from hsbench_solvers.cpsat.program import Program, Terms, negated, total


class Level(NamedTuple):
    """One part of the step cost: `terms` plus `offset`, which lies between 0 and `most`."""

    terms: Terms
    offset: int
    most: int


class Model(ABC):
    """With `remember`, each task that can keep its booking has a variable in `stays`.

    `prices` is at least what a task's booking costs beyond its cheapest one, and can be exactly that.
    """

    parameters: ClassVar[dict[str, Any]]
    # CP-SAT's deterministic time leaves out loading, and runs at a pace that depends on the model.
    work_per_time: ClassVar[float]
    work_per_element: ClassVar[float]

    def __init__(self, problem: Problem, program: Program, remember: bool) -> None:
        self.problem, self.program, self.remember = problem, program, remember
        self.draft, self.schedule = problem.draft, problem.schedule
        self.stays: dict[str, int] = {}
        self.lost: dict[str, int] = {}
        self.prices: Terms = {}
        self._add_losses()
        self._add_tasks(problem)
        self._add_patient_rules()

    @staticmethod
    @abstractmethod
    def work_to_build(problem: Problem) -> float:
        """What a large model costs before any search. `work_per_element` covers all of a small one."""

    @abstractmethod
    def start_sum(self) -> Terms:
        """`Problem.start_sum`, up to a constant for each task."""

    @abstractmethod
    def read(self, solution: list[int]) -> Plan: ...

    @abstractmethod
    def hints(self, task: OpenAppointment, booking: Booking) -> Iterator[tuple[int, int]]:
        """The values that a booking gives to the task's variables."""

    @abstractmethod
    def _add_tasks(self, problem: Problem) -> None:
        """The variables of all tasks, with their prices and the pools that patients share."""

    @abstractmethod
    def _add_own_pools(self, case: OpenPatient) -> None: ...

    @abstractmethod
    def _add_link(self, link: Link, appointment: str, kept: int) -> None:
        """One of the appointment's links to an earlier task. `kept` is true unless its patient is lost."""

    def hint(self, plan: Plan) -> None:
        tasks = (task for task in self.problem.tasks if task.id in plan)
        self.program.hint(pair for task in tasks for pair in self.hints(task, plan[task.id]))

    def levels(self) -> list[Level]:
        """In the order of `Problem.cost`."""
        problem = self.problem
        lost: dict[int, Terms] = {priority: {} for priority in problem.priorities}
        dropped, least = Terms(), Terms()
        for case in problem.cases:
            is_lost = self.lost[case.patient.id]
            lost[case.patient.priority][is_lost] = len(case.tasks)
            if case.tasks[0].booked is not None:
                dropped[is_lost] = len(case.tasks)
            if floor := sum(min(task.prices) // problem.unit for task in case.tasks):
                least[is_lost] = floor
        most = sum(task.most_price() // problem.unit for task in problem.tasks)
        moves = total((-1, dropped), (-1, dict.fromkeys(self.stays.values(), 1)))
        all_moves = problem.move * sum(dropped.values())
        losses = [Level(terms, 0, sum(terms.values())) for terms in (*lost.values(), dropped)]
        price = total((problem.move, moves), (-1, least), (1, self.prices))
        return [*losses, Level(price, all_moves + sum(least.values()), all_moves + most)]

    def _own_claims(self, task: str, workplace: str) -> tuple[Claim, ...]:
        """The claims on pools that only this patient's appointments draw on."""
        return self.schedule.claims(task, workplace)[len(self.schedule.shared_claims(task, workplace)) :]

    def _add_patient_rules(self) -> None:
        """Each patient's own pools, and the links. Those to fixed bookings are in the domains."""
        for case in self.problem.cases:
            if len(names := {task.id for task in case.tasks}) > 1:
                self._add_own_pools(case)
                for task in case.tasks:
                    for link in (each for each in task.appointment.after if each.appointment in names):
                        self._add_link(link, task.id, negated(self.lost[case.patient.id]))

    def _add_losses(self) -> None:
        """A patient who is not pending may go only if a more urgent pending one is kept."""
        pending = [case.patient for case in self.problem.cases if case.pending]
        for patient in pending:
            self.lost[patient.id] = self.program.variable()
        top = max((patient.priority for patient in pending), default=0)
        for patient in (case.patient for case in self.problem.cases if not case.pending):
            may_go = self.schedule.droppable(patient.id, top)
            lost = self.lost[patient.id] = self.program.variable((0, int(may_go)))
            if may_go:
                kept = [negated(self.lost[each.id]) for each in pending if each.priority > patient.priority]
                self.program.any_of([negated(lost), *kept])
