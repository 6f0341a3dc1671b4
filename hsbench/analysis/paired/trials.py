"""Putting the steps of one trajectory to a solver, each from the same state."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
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

    def turns(self) -> Iterator[tuple[int, Referee, tuple[Clinic, Step], TraceStep | None]]:
        """Each step of the sample: its number, the referee, the snapshot, and the run's legal answer."""
        legal = self.run.trace.steps[: None if self.run.status == "ok" else self.run.failed_step or 0]
        referee = Referee(self.instance)
        for index, (step, answer) in enumerate(zip(referee.steps(), (*legal, None), strict=False)):
            restated = snapshot(referee.state, step) if index in self.sample else None
            referee.begin(step)
            if restated:
                yield index, referee, restated, answer
            if answer:
                referee.commit(answer)


def trials(trajectory: Trajectory, process: SolverProcess, settings: Settings) -> Iterator[Trial]:
    process_failures = 0
    for _, referee, (clinic, step), _ in trajectory.turns():
        if process_failures >= _MOST_FAILURES:
            yield Trial("missing", reason=f"not asked, after {_MOST_FAILURES} failures in a row")
            continue
        attempt = partial(_trial, process, clinic, step, settings, referee)
        trial = undisturbed(attempt, process, process.spec.target)
        process_failures = process_failures + 1 if trial.ended_process else 0
        yield trial


def judged(answer: TraceStep, referee: Referee) -> Trial:
    cost = referee.cost(answer)
    return Trial("ok", cost, answer.seconds, answer.optimal, moves=len(referee.outcome(answer).moves))


def _trial(process: SolverProcess, clinic: Clinic, step: Step, settings: Settings, referee: Referee) -> Trial:
    try:
        process.start(clinic, settings)
        trial = judged(process.step(step), referee)
        process.finish()
        return trial._replace(partial_steps=process.usage().counters.get("partial_steps", 0))
    except SolverFailure as failure:
        return Trial(failure.status, reason=failure.reason, ended_process=True)
    except Violation as violation:
        return Trial("invalid", reason=str(violation))
    finally:
        process.usage()  # or the log of one state would be read as that of the next
