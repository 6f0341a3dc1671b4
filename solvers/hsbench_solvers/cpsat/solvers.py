"""The three solvers that hand each step to CP-SAT."""

from time import process_time
from typing import ClassVar

from hsbench import Answer, Clinic, InputError, Schedule, Settings, Solver, Step
from hsbench_solvers.cpsat.optimiser import MODELS, Options, Style
from hsbench_solvers.cpsat.step import WORK_PER_SECOND, improve
from hsbench_solvers.toolkit.budget import Budget, backstop, check_not_negative, is_ideal
from hsbench_solvers.toolkit.draft_solver import MAX_WIDTH
from hsbench_solvers.toolkit.first_fit import place_all


class _Cpsat(Solver):
    style: ClassVar[Style]

    def __init__(self, *, max_work: float | None = None, model: str = "auto") -> None:
        check_not_negative(max_work=max_work)
        if model not in ("auto", *MODELS):
            raise InputError(f"parameter 'model' takes auto, {' or '.join(MODELS)}, not {model!r}")
        self._max_work, self._model = max_work, model

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self._seconds = backstop(settings, self._max_work is None) * settings.threads
        self._work = WORK_PER_SECOND * settings.time_limit if self._max_work is None else self._max_work
        self._options = Options(self.style, self._model, settings.seed, settings.threads)
        self._partial_steps: set[int] = set()

    def step(self, step: Step, schedule: Schedule) -> Answer:
        budget = Budget(self._work, process_time() + self._seconds)
        answer = _first_fit(schedule, Budget(0, budget.deadline))
        if self.style != "scratch" and is_ideal(schedule, answer):
            return budget.sign(answer, optimal=True)
        answer, afresh = improve(schedule, answer, budget, self._options)
        if not afresh:
            self._partial_steps.add(len(schedule.history))
        return answer


def _first_fit(schedule: Schedule, budget: Budget) -> Answer:
    """First fit, with bumping if that is cheaper."""
    plain = schedule.draft(MAX_WIDTH)
    left_out = place_all(plain, budget)
    if not (any(patient.priority for patient in left_out) and budget.in_time()):
        return plain.answer()
    bumping = schedule.draft(MAX_WIDTH)
    place_all(bumping, budget, bump=True)
    return min(plain.answer(), bumping.answer(), key=schedule.cost)


class CpsatScratch(_Cpsat):
    """CP-SAT solves all that is open anew for the least loss and booking prices, wherever it was booked."""

    style = "scratch"

    def counters(self) -> dict[str, float]:
        """`partial_steps` counts the steps in which old bookings were kept instead of being solved anew."""
        return {"partial_steps": len(self._partial_steps)}


class CpsatWarm(_Cpsat):
    """CP-SAT solves for the least loss and booking prices, with the previous schedule as its hint."""

    style = "warm"


class MinDistance(_Cpsat):
    """CP-SAT minimises the whole cost of each step: loss, drops, then the price of moves and bookings."""

    style = "distance"
