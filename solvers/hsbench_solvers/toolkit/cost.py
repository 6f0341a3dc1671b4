"""What an answer costs, from the solver's side."""

from collections import Counter
from typing import NamedTuple

from hsbench import Answer, Schedule


class Cost(NamedTuple):
    """Compares as the cost of a step does."""

    lost: list[tuple[int, int]]  # (priority, appointments), the highest priority first
    dropped: int
    moves: int


def step_cost(schedule: Schedule, answer: Answer) -> Cost:
    lost: Counter[int] = Counter()
    for patient in schedule.arrivals:
        if patient.appointments[0].id not in answer.book:
            lost[patient.priority] += len(patient.appointments)
    refused = lost.total()
    for patient in map(schedule.patient, answer.drop):
        lost[patient.priority] += sum(not schedule.started(each.id) for each in patient.appointments)
    before = schedule.bookings
    moves = sum(before.get(name, booking) != booking for name, booking in answer.book.items())
    return Cost(sorted((+lost).items(), reverse=True), lost.total() - refused, moves)


def is_ideal(schedule: Schedule, answer: Answer) -> bool:
    """Whether a legal answer loses nothing and moves only what it must."""
    return step_cost(schedule, answer) == ([], 0, len(schedule.broken))
