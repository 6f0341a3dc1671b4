"""One run: a solver in its own process, and the referee in this one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeVar

from msgspec.structs import replace

from hsbench.harness.experiments.sweep import scenario_of
from hsbench.harness.identity.tuning import hash_of, tuned_contender, with_remembered_tuning
from hsbench.harness.isolation.exec_process import ExecProcess
from hsbench.harness.isolation.process import KILLED_FROM_OUTSIDE, NEAR_THE_LIMIT, SolverProcess, Usage
from hsbench.harness.isolation.python_process import PythonProcess
from hsbench.harness.limits import STARTUP_LIMIT, Limits, MachineFault, Paused, SolverFailure, Status
from hsbench.model.files import FilePath
from hsbench.model.instance import Clinic, Instance, Step
from hsbench.model.near_misses import warn_of_near_misses
from hsbench.model.text import notes
from hsbench.model.trace import Trace, TraceStep
from hsbench.referee.metrics import Metrics
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverLike, SolverSpec
from hsbench.suites.loading import as_instance

_ATTEMPTS = 5


class _Ending(Protocol):
    @property
    def reason(self) -> str: ...


Ending = TypeVar("Ending", bound=_Ending)


class Player(Protocol):
    """What `play` needs of a `SolverProcess`."""

    spec: SolverSpec

    def start(self, clinic: Clinic, settings: Settings) -> None: ...
    def step(self, step: Step) -> TraceStep: ...
    def finish(self) -> None: ...
    def usage(self) -> Usage: ...


@dataclass(frozen=True, kw_only=True)
class Run:
    """How one solver did on one instance.

    Attributes:
        status: `ok`, `invalid`, `timeout`, `memory` or `crash`.
        metrics: None if the run failed.
        trace: The answers; of a failed run those so far, an illegal one included.
        failed_step: Counted from 0. None if the run finished, or failed before the first step.
        reason: Why it failed.
        log: What the solver printed.
        peak_memory_mb: Of the solver's processes, without a Python solver's warm-up. None for a stored trace.
        cpu_seconds: Likewise.
        pace: The seconds that a fixed piece of work took between the steps, which tell how quick the
            machine was at the time.
        counters: The solver's own totals, such as messages sent.
    """

    status: Status
    metrics: Metrics | None
    trace: Trace = field(repr=False)
    failed_step: int | None
    reason: str
    log: str = field(repr=False)
    peak_memory_mb: float | None
    cpu_seconds: float | None
    pace: float | None = field(repr=False)
    counters: dict[str, float] = field(default_factory=dict, repr=False)


def solve(
    instance: Instance | FilePath,
    solver: SolverLike,
    *,
    seed: int = 0,
    time_limit: float = 1.0,
    memory_limit: float | str | None = None,
    startup_limit: float = STARTUP_LIMIT,
    threads: int = 1,
    patience: float = 1.0,
) -> Run:
    """Run a solver on one instance, in a process of its own.

    Args:
        instance: An `Instance`, a file, or the name of a bundled one such as `"thesis/online-n2-03"`.
        solver: As for `--solver`; or a `Solver` class, or a `functools.partial` of one.
        seed: The solver's seed.
        time_limit: Seconds of processor time for each step.
        memory_limit: Megabytes, or a size such as `"2GB"`.
        startup_limit: Seconds for the import and warm-up, and again for the start.
        threads: How many the solver is asked to use.
        patience: How many time limits a step may really take.

    Returns:
        The run. A solver's failure is its `status`, and no error.

    Raises:
        InputError: For bad input, or a fault of the machine such as a full disk.
    """
    limits = Limits.checked(time_limit, startup_limit, memory_limit, threads, patience)
    settings, contender = limits.settings(seed), with_remembered_tuning(tuned_contender(solver))
    loaded = as_instance(instance)
    warn_of_near_misses(loaded, "" if isinstance(instance, Instance) else instance)
    if contender.tuned_on and hash_of(loaded) in contender.tuned_on:
        notes.warning("%r was tuned on this instance, so the result flatters it", contender.label)
    spec = contender.spec.with_parameters(contender.parameters_for(scenario_of(loaded)))
    with isolate(spec, limits, str(contender.folder)) as process:
        return play(loaded, process, contender.label, settings)


def isolate(spec: SolverSpec, limits: Limits, folder: str | None = None) -> SolverProcess:
    """Nothing runs before the result's `start`. `folder` is the solver's working directory."""
    return (ExecProcess if spec.kind == "exec" else PythonProcess)(spec, limits, folder)


def play(instance: Instance, process: Player, label: str, settings: Settings) -> Run:
    """Hand over the steps one at a time, and judge each answer before the next."""
    return undisturbed(partial(play_once, instance, process, label, settings), process, label)


def undisturbed(attempt: Callable[[], Ending], process: Player, label: str) -> Ending:
    """Try again after a pause, and once after a kill. Raises `MachineFault` for what is left."""
    was_killed = False
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            ending = attempt()
        except MachineFault as fault:
            process.usage()
            if not (isinstance(fault, Paused) and attempts_left):
                raise MachineFault(f"stopped by a fault of the machine: {fault}", label) from None
        else:
            if was_killed or not attempts_left or not ending.reason.startswith(KILLED_FROM_OUTSIDE):
                break
            was_killed = True
    return ending


def play_once(instance: Instance, process: Player, label: str, settings: Settings) -> Run:
    referee = Referee(instance)
    answers: list[TraceStep] = []
    index: int | None = None
    failure: SolverFailure | None = None
    try:
        process.start(instance.clinic(), settings)
        for index, step in enumerate(referee.steps()):
            answers.append(process.step(step))
            referee.begin(step)
            referee.commit(answers[index])
        process.finish()
    except SolverFailure as raised:
        failure = raised
    except Violation as illegal:
        failure = SolverFailure("invalid", str(illegal))
        with suppress(SolverFailure):
            process.finish()
    if process.spec.kind != "installed":  # the bundled ones watch their processor time, and say so
        answers = _with_wall_stops(answers, settings.clock_limit)
    return Run(
        status=failure.status if failure else "ok",
        metrics=None if failure else referee.metrics(),
        trace=Trace(instance=instance.name, solver=label, steps=tuple(answers)),
        failed_step=index if failure else None,
        reason=failure.reason if failure else "",
        **process.usage()._asdict(),
    )


def _with_wall_stops(answers: list[TraceStep], limit: float) -> list[TraceStep]:
    """Marks the steps of a solver that watches the wall clock, and never says why it stops.

    On a busy machine it uses little processor time, but its longest steps still end right at the limit.
    """
    longest = max((each.seconds or 0 for each in answers), default=0)
    if longest > 1.05 * limit + 0.1 or any(each.stopped == "budget" or each.optimal for each in answers):
        return answers
    near = NEAR_THE_LIMIT * limit
    return [replace(each, stopped="clock") if (each.seconds or 0) >= near else each for each in answers]
