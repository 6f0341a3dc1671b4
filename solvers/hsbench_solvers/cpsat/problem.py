"""The open part of a step: who may be rebooked, and with which values."""

from dataclasses import dataclass

from hsbench import Answer, Appointment, Booking, Patient
from hsbench_solvers.toolkit.board import Board, Domain
from hsbench_solvers.toolkit.links import open_domains

Plan = dict[str, Booking]  # a booking for every task of every case that is kept


@dataclass(slots=True)
class Task:
    """An appointment that the step may book."""

    id: str
    appointment: Appointment
    domain: Domain
    booked: Booking | None  # also if broken
    can_stay: bool


@dataclass(slots=True)
class Case:
    """A patient with tasks in link order. A `pending` one arrives or is displaced."""

    patient: Patient
    tasks: list[Task]
    pending: bool

    @property
    def hopeless(self) -> bool:
        return not self.tasks[0].domain


def open_case(board: Board, patient: Patient, pending: bool) -> Case:
    """The patient's tasks must be off the board; whatever is on it counts as fixed."""
    schedule = board.schedule
    domains = open_domains(board, patient)
    if domains is None:
        domains = {each.id: {} for each in patient.appointments if each.id not in board.at}
    tasks = []
    for name, domain in domains.items():
        old = schedule.bookings.get(name)
        can_stay = old is not None and bool(domain.get(old.workplace, 0) >> old.start & 1)
        tasks.append(Task(name, schedule.appointment(name), domain, old, can_stay))
    return Case(patient, tasks, pending)


class Problem:
    """Cases, and a board that holds every booking which could be in their way and cannot move."""

    def __init__(self, board: Board, cases: list[Case]) -> None:
        self.board = board
        self.hopeless = [case for case in cases if case.hopeless]
        self.cases = [case for case in cases if not case.hopeless]
        self.tasks = [task for case in self.cases for task in case.tasks]
        self.priorities = sorted({case.patient.priority for case in self.cases}, reverse=True)

    def plan(self, answer: Answer) -> Plan:
        """An answer's bookings for these cases."""
        return {
            task.id: booking
            for case in self.cases
            if case.patient.id not in answer.drop
            for task in case.tasks
            if (booking := answer.book.get(task.id, task.booked)) is not None
        }

    def answer(self, plan: Plan) -> Answer:
        book = {task.id: plan[task.id] for task in self.tasks if plan.get(task.id) not in (None, task.booked)}
        lost = (case for case in self.hopeless + self.cases if case.tasks[0].id not in plan)
        return Answer(book, tuple(case.patient.id for case in lost if case.tasks[0].booked is not None))

    def cost(self, plan: Plan) -> list[int]:
        """Appointments lost at each of `priorities`, dropped and moved, leaving out the hopeless cases."""
        lost, dropped = dict.fromkeys(self.priorities, 0), 0
        for case in self.cases:
            if case.tasks[0].id not in plan:
                lost[case.patient.priority] += len(case.tasks)
                dropped += len(case.tasks) * (case.tasks[0].booked is not None)
        moves = sum(task.booked not in (None, plan[task.id]) for task in self.tasks if task.id in plan)
        return [*lost.values(), dropped, moves]

    def ideal_cost(self) -> list[int]:
        """No plan costs less."""
        forced = sum(task.booked is not None and not task.can_stay for task in self.tasks)
        return [*(0 for _ in self.priorities), 0, forced]

    def lateness(self, plan: Plan) -> int:
        """The last preference: early starts, then workplace order."""
        rank = self.board.rank
        return sum(booking.start * len(rank) + rank[booking.workplace] for booking in plan.values())
