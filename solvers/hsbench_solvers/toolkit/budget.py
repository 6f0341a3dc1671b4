"""A step's allowance of work, with processor time as a backstop."""

from math import inf
from time import perf_counter, process_time
from typing import Literal

from hsbench import Answer, InputError, Schedule, Settings

CLOCK_SHARE = 0.85  # of the clock limit; the rest is for writing the answer
GRACE = 0.4  # seconds past the clock limit; the rest of the harness's grace is for CP-SAT to stop
RESERVE_SHARE = 0.1  # of the clock limit, which a search leaves to first fit
DEAD_ENDS = 200  # with the default budget of a one-second step


def backstop(settings: Settings, is_default: bool) -> float:
    """The seconds after which the clock ends a step.

    A default budget may use the step's grace, so that its answer repeats on a busy machine too.
    """
    limit = settings.clock_limit
    return limit + GRACE * min(limit, 1) if is_default else CLOCK_SHARE * limit


def is_ideal(schedule: Schedule, answer: Answer) -> bool:
    """Whether a legal answer loses nothing, and pays only for the moves that it must make."""
    return schedule.cost(answer) == ((), 0, schedule.constraints.move_prices.fixed * len(schedule.must_move))


class Budget:
    """What one step may still spend. Set `fell_back` if first fit does the work of the solver's own method.

    Args:
        work: In the solver's own unit. 0 means no limit.
        deadline: A reading of `process_time`.
        dead_ends: How often first fit may backtrack for one patient.
        reserve: The seconds before the deadline that a search leaves to first fit.
    """

    def __init__(
        self, work: float, deadline: float, dead_ends: float = DEAD_ENDS, reserve: float = 0
    ) -> None:
        self.dead_ends, self.dead_ends_met = max(dead_ends, 1), 0.0
        self.total = self.left = work or inf
        self.deadline, self._reserve = deadline, reserve
        self.stopped: Literal["budget", "clock"] | None = None
        self.fell_back = False
        self._next_look = 0.0

    def spend(self, work: float = 1, floor: float = 0) -> bool:
        """Whether the search may go on. It has to leave `floor` for later ones."""
        self.left -= work
        if self.left < floor:
            self.cut_short()
        return self.in_time() and self.left >= floor

    def floor(self, work: float) -> float:
        """What is left once a search has spent so much."""
        return self.left - work if work < self.left else 0

    def in_time(self) -> bool:
        """Whether the clock lets a search go on."""
        # Processor time is slow to read, and in one thread it passes no faster than wall time.
        if (now := perf_counter()) >= self._next_look:
            self._next_look = now + self.deadline - self._reserve - process_time()
            if self._next_look <= now:
                self.stopped = "clock"
        return self.stopped != "clock"

    def may_fit(self) -> bool:
        """Whether the clock lets first fit go on."""
        return self.in_time() or process_time() < self.deadline

    def may_go_on_fitting(self) -> bool:
        """Whether the clock, and the dead ends that it has met for this patient, let first fit go on."""
        if self.dead_ends_met >= self.dead_ends:
            self.cut_short()
            return False
        return self.may_fit()

    def cut_short(self) -> None:
        """Note that a search was given up for lack of budget."""
        self.stopped = self.stopped or "budget"

    def sign(self, answer: Answer, optimal: bool = False) -> Answer:
        """The answer with `optimal` and `stopped` filled in."""
        return Answer(answer.book, answer.drop, optimal, self.stopped, answer.defer)


def check_not_negative(**parameters: float | None) -> None:
    for name, value in parameters.items():
        if value is not None and not value >= 0:
            raise InputError(f"parameter {name!r} must be 0 or more, not {value!r}")


def check_share(**parameters: float) -> None:
    for name, value in parameters.items():
        if not 0 <= value <= 1:
            raise InputError(f"parameter {name!r} must be from 0 to 1, not {value!r}")
