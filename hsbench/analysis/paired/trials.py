"""Putting the steps of one trajectory to a solver, each from the same state."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

from hsbench.harness.isolation.process import SolverProcess
from hsbench.harness.limits import SolverFailure
from hsbench.harness.solve import Run, undisturbed
from hsbench.model.instance import Clinic, Instance, Step
from hsbench.model.trace import TraceStep
from hsbench.referee.outcome import StepCost
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.referee.snapshot import snapshot
from hsbench.solver.interface import Settings

# Each crash or timeout costs a new process, so a broken solver would take hours over a suite.
_MOST_FAILURES = 10


class Trial(NamedTuple):
    """One solver's answer to one step, as the referee judged it."""

    status: str
    cost: StepCost | None = None
    seconds: float | None = None
    claims_optimal: bool = False
    reason: str = ""
    moves: int = 0
    partial_steps: float = 0  # as the solver counts them
    ended_process: bool = False


@dataclass(frozen=True)
class Trajectory:
    """The followed solver's run. If that failed, the step at which it did is the last with a known state."""

    instance: Instance
    sample: range
    run: Run

    @property
    def legal_steps(self) -> int:
        if self.run.status == "ok":
            return len(self.run.trace.steps)
        return self.run.failed_step or 0

    def turns(self) -> Iterator[tuple[int, Referee, Step]]:
        """The caller must call the referee's `begin` with the step before it takes the next turn."""
        referee = Referee(self.instance)
        for index, step in enumerate(islice(referee.steps(), self.legal_steps + 1)):
            if index in self.sample:
                yield index, referee, step
            else:
                referee.begin(step)
            if index < self.legal_steps:
                referee.commit(self.run.trace.steps[index])

    def own_answers(self) -> Iterator[tuple[int, Trial | None]]:
        for index, referee, step in self.turns():
            referee.begin(step)
            yield index, _judged(self.run.trace.steps[index], referee) if index < self.legal_steps else None


def trials(trajectory: Trajectory, process: SolverProcess, settings: Settings) -> Iterator[Trial]:
    process_failures = 0
    for _, referee, step in trajectory.turns():
        if process_failures >= _MOST_FAILURES:
            referee.begin(step)
            yield Trial("missing", reason=f"not asked, after {_MOST_FAILURES} failures in a row")
            continue
        clinic, restated = snapshot(referee.state, step)
        referee.begin(step)
        attempt = partial(_trial, process, clinic, restated, settings, referee)
        trial = undisturbed(attempt, process, process.spec.target)
        process_failures = process_failures + 1 if trial.ended_process else 0
        yield trial


def _judged(answer: TraceStep, referee: Referee) -> Trial:
    cost = referee.cost(answer)
    return Trial("ok", cost, answer.seconds, answer.optimal, moves=len(referee.outcome(answer).moves))


def _trial(process: SolverProcess, clinic: Clinic, step: Step, settings: Settings, referee: Referee) -> Trial:
    try:
        process.start(clinic, settings)
        trial = _judged(process.step(step), referee)
        process.finish()
        return trial._replace(partial_steps=process.usage().counters.get("partial_steps", 0))
    except SolverFailure as failure:
        return Trial(failure.status, reason=failure.reason, ended_process=True)
    except Violation as violation:
        return Trial("invalid", reason=str(violation))
    finally:
        process.usage()  # or the log of one state would be read as that of the next
