"""The interface that solvers implement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import Answer
from hsbench.schedule.view import Schedule


@dataclass(frozen=True)
class Settings:
    """What a run allows a solver.

    A solver sizes its work budget by `time_limit`. As a backstop, it ends a step that has used
    `clock_limit` seconds of processor time (`time.process_time`) for each of its `threads`.

    Attributes:
        seed: For the solver's random choices.
        time_limit: Seconds of processor time for each step.
        threads: How many the solver is asked to use.
        patience: How many time limits a step may really take.
    """

    seed: int = 0
    time_limit: float = 1.0
    threads: int = 1
    patience: float = 1.0

    @property
    def clock_limit(self) -> float:
        """The seconds of processor time that a step may really take."""
        return self.time_limit * self.patience


class Solver(ABC):
    """One object serves one run. Its constructor's keyword arguments are its parameters."""

    @classmethod  # noqa: B027
    def warm_up(cls) -> None:
        """Compile or load what is slow the first time. Untimed; called before a process's first run."""

    def start(self, clinic: Clinic, settings: Settings) -> None:  # noqa: B027
        """Get ready for a run. Untimed.

        Args:
            clinic: All that is known from the start, with the starting schedule.
            settings: The seed and the limits.
        """

    def prepare(self, schedule: Schedule) -> None:  # noqa: B027
        """Index the starting schedule, through the object that every step gets. Untimed; follows `start`."""

    @abstractmethod
    def step(self, step: Step, schedule: Schedule) -> Answer:
        """Answer one step. This is the only method that is timed.

        Args:
            step: What has just changed.
            schedule: The state after those changes, to read.

        Returns:
            What to book, move and drop. An arrival that it leaves out is refused.
        """

    def counters(self) -> dict[str, float]:
        """Totals of the solver's own over the run, such as messages sent. Untimed; follows the last step."""
        return {}
