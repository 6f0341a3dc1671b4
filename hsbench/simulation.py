"""An instance played step by step in this process, under the referee."""

from copy import copy
from dataclasses import dataclass

from hsbench.model.errors import InputError
from hsbench.model.instance import Clinic, Instance, Step
from hsbench.model.trace import Answer, Trace, TraceStep, as_trace_step
from hsbench.referee.metrics import Metrics
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.referee.validation import check_instance
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.view import Schedule


class IllegalAnswer(ValueError):
    """An answer that breaks a `rule`, such as "order". `step` counts from 0."""

    def __init__(self, rule: str, message: str, step: int) -> None:
        super().__init__(rule, message, step)
        self.rule, self.message, self.step = rule, message, step

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True, slots=True)
class Outcome:
    """What one answer did. `admitted`, `refused`, `dropped` and `deferred` hold patients' ids.

    `cost` is what the step added to the run's cost, so a run's outcomes add up to it. It is negative when
    a late booking is cancelled or brought forward. The first includes the starting schedule's price.
    """

    cost: int
    admitted: tuple[str, ...]
    refused: tuple[str, ...]
    dropped: tuple[str, ...]
    moves: int
    deferred: tuple[str, ...] = ()


class Simulation:
    """Plays an instance: read `step` and `schedule`, and call `answer`, until `done`.

    The steps are the instance's own and those that the run causes. None of them shows `actual`.

    Args:
        instance: The instance to play.
        validate: False saves the check of an instance that was loaded, generated or imported, and not
            changed since.

    Raises:
        InputError: For a faulty instance.
    """

    def __init__(self, instance: Instance, *, validate: bool = True) -> None:
        instance = check_instance(instance) if validate else instance
        self._instance = instance
        self._referee = Referee(instance)
        self._ledger = Ledger(instance.clinic())
        self._schedule = Schedule(self._ledger)
        self._answers: list[TraceStep] = []
        self._cost = 0
        self._begin()

    @property
    def clinic(self) -> Clinic:
        """What a solver knows before the first step."""
        return self.schedule.clinic

    @property
    def done(self) -> bool:
        """Whether every step has been answered."""
        return self._step is None

    @property
    def step(self) -> Step:
        """The step to answer. Raises `InputError` once the simulation is done."""
        if self._step is None:
            raise InputError("every step has been answered; check `done` first", self._instance.name)
        return self._step

    @property
    def schedule(self) -> Schedule:
        """The schedule with the step's changes in it; when done, the final one."""
        return self._schedule

    def answer(self, answer: Answer) -> Outcome:
        """Commit an answer to `step`, and go on to the next step.

        Args:
            answer: What to book, move and drop.

        Returns:
            What the answer did, and what it cost.

        Raises:
            IllegalAnswer: If it breaks a rule. Nothing has changed then, so another answer can follow.
            InputError: If the simulation is done.
        """
        self.step  # noqa: B018 (raises when done)
        given = as_trace_step(answer, answer.seconds if isinstance(answer, TraceStep) else None)
        try:
            result = self._referee.commit(given)
        except Violation as violation:
            raise IllegalAnswer(violation.rule, violation.message, len(self._answers)) from None
        before, self._cost = self._cost, self._referee.run_cost()
        self._answers.append(given)
        self._ledger.commit(given)
        self._begin()
        return Outcome(
            self._cost - before,
            tuple(case.patient.id for case in result.admitted),
            tuple(case.patient.id for case in result.refused),
            tuple(case.patient.id for case in result.dropped),
            len(result.moves),
            tuple(case.patient.id for case in result.deferred),
        )

    def metrics(self) -> Metrics:
        """The run's metrics. Before it is done, they include the changes of the step that is waiting."""
        return self._referee.metrics()

    def trace(self, solver: str = "simulation") -> Trace:
        """The answers so far, under a solver's name."""
        return Trace(instance=self._instance.name, solver=solver, steps=tuple(self._answers))

    def copy(self) -> "Simulation":
        """A branch that goes on by itself. It replays nothing, and shares all that cannot change."""
        twin = copy(self)
        twin._referee, twin._answers = self._referee.copy(), self._answers.copy()
        twin._ledger = self._ledger.current().copy()
        twin._schedule = Schedule(twin._ledger)
        return twin

    def _begin(self) -> None:
        self._step: Step | None = next(self._referee.steps(), None)
        if self._step is not None:
            self._referee.begin(self._step)
            self._ledger.begin(self._step)
