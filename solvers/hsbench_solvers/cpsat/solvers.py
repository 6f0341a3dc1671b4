"""The three solvers that hand each step to CP-SAT."""

from typing import ClassVar

from hsbench import Answer, Clinic, InputError, Schedule, Settings, Solver, Step
from hsbench_solvers.cpsat.search import MODELS, Options, Style
from hsbench_solvers.cpsat.step import WORK_PER_SECOND, improve
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.budget import Budget, check_not_negative, deadline_for
from hsbench_solvers.toolkit.cost import step_cost
from hsbench_solvers.toolkit.first_fit import place_all


class _Cpsat(Solver):
    style: ClassVar[Style]

    def __init__(self, *, max_work: float | None = None, model: str = "auto") -> None:
        check_not_negative(max_work=max_work)
        if model not in ("auto", *MODELS):
            raise InputError(f"parameter 'model' takes auto, {' or '.join(MODELS)}, not {model!r}")
        self._max_work, self._model = max_work, model

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self._time_limit = settings.time_limit
        self._work = WORK_PER_SECOND * settings.time_limit if self._max_work is None else self._max_work
        self._options = Options(self.style, self._model, settings.seed, settings.threads)

    def prepare(self, schedule: Schedule) -> None:
        self._board = Board(schedule)
        self._given = Answer()

    def step(self, step: Step, schedule: Schedule) -> Answer:
        budget = Budget(self._work, deadline_for(self._time_limit))
        self._board.advance(step, self._given)
        fallback = _fallback(self._board, Budget(0, budget.deadline))
        self._given = improve(schedule, fallback, budget, self._options)
        return self._given


def _fallback(board: Board, budget: Budget) -> Answer:
    """First fit, with bumping if that is cheaper."""
    schedule = board.schedule
    left_out = place_all(board, budget)
    answers = [board.answer()]
    if any(patient.priority for patient in left_out) and budget.in_time():
        board = Board(schedule)
        place_all(board, budget, bump=True)
        answers.append(board.answer())
    return min(answers, key=lambda answer: step_cost(schedule, answer))


class CpsatScratch(_Cpsat):
    """CP-SAT solves all that is open anew in each step, for the least loss, wherever it was booked."""

    style = "scratch"


class CpsatWarm(_Cpsat):
    """CP-SAT solves for the least loss, with the previous schedule as its hint."""

    style = "warm"


class MinDistance(_Cpsat):
    """CP-SAT minimises the whole cost of each step: loss, then drops, then moves."""

    style = "distance"
