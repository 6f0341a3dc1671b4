"""A solver in a process of its own, held to its limits."""

import shutil
import signal
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from threading import Timer
from typing import NamedTuple, Self

from msgspec.structs import replace

from hsbench.harness.isolation.channel import Channel, Log
from hsbench.harness.isolation.group import python_path
from hsbench.harness.isolation.journal import Opening
from hsbench.harness.isolation.meter import MEGABYTE, Meter
from hsbench.harness.limits import Limits, MachineFault, Paused, SolverFailure, longest_step, with_grace
from hsbench.model.instance import Clinic, Step
from hsbench.model.text import notes, printable
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS BLIS_NUM_THREADS VECLIB_MAXIMUM_THREADS "
    "NUMBA_NUM_THREADS NUMEXPR_NUM_THREADS RAYON_NUM_THREADS"
)
# Another program's want of memory, or an administrator, ends a solver with these signals.
KILLED_FROM_OUTSIDE = tuple(f"was killed by {name}" for name in ("SIGKILL", "SIGTERM", "SIGHUP"))
IDLE_FACTOR = 5  # a step that neither works nor waits for a core hangs after so many limits
NEAR_THE_LIMIT = 0.8  # a step that takes this share of the limit, and gives no reason, met the clock
EXIT_SECONDS = 1.0
_EXPLAIN_AFTER = 15.0
_TOO_SHORT_FOR_A_SPIKE = 0.001  # seconds; memory that such steps add shows in the next sample


class Usage(NamedTuple):
    log: str
    peak_memory_mb: float | None
    cpu_seconds: float | None
    pace: float | None
    counters: dict[str, float]


class SolverProcess(ABC):
    """Call `start`, then `step` for each step. Either raises `SolverFailure`; `start` recovers from it.

    `start` may be called again at any time, and begins a run that inherits nothing. Between runs, `spec`
    may be given other parameters. What is not the solver's fault is raised as a `MachineFault`.
    """

    def __init__(self, spec: SolverSpec, limits: Limits, folder: str | None) -> None:
        self.spec, self._limits, self._folder = spec, limits, folder
        self._log = Log()
        self._paces: list[float] = []
        self._counters: dict[str, float] = {}
        self._live: Channel | None = None
        self._meter: Meter | None = None
        self._clock_limit = limits.time_limit

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def begin_warm_up(self) -> None:  # noqa: B027
        """Returns at once, so that the caller can do other work until `start`."""

    def start(self, clinic: Clinic, settings: Settings) -> None:
        """Raises `InputError` for a bad parameter."""
        self._clock_limit, self._counters = settings.clock_limit, {}
        self._paces.clear()
        with self._starting():
            self._start(clinic, settings)
            self._channel.meter.check_step()

    def step(self, step: Step) -> TraceStep:
        limit, allowed = self._clock_limit, with_grace(self._clock_limit)
        try:
            self._channel.begin_turn(allowed * self._limits.threads, allowed * IDLE_FACTOR)
            answer = self._step(step)
            self._channel.check()
            seconds, stopwatch = answer.seconds or 0, self._channel.stopwatch
            if stopwatch.includes_a_pause(seconds) or seconds > longest_step(limit):
                raise Paused(f"a step took {seconds:.1f} s, as hsbench or the machine stood still")
            if seconds > _TOO_SHORT_FOR_A_SPIKE:
                self._channel.meter.check_step()
            self._channel.meter.check()
        except BaseException as error:
            raise self._give_up(error, f"no answer within the limit of {limit:g} s and its grace") from None
        if self.spec.is_trace:
            return replace(answer, seconds=None)
        ran_out = min(seconds, stopwatch.processor_seconds) >= NEAR_THE_LIMIT * limit
        is_unexplained = ran_out and not (answer.stopped or answer.optimal)
        return replace(answer, stopped="clock") if is_unexplained else answer

    def finish(self) -> None:
        """End the run. Raises `SolverFailure` for what shows only now, such as an answer too many."""
        if self._live is not None:
            try:
                self._live.meter.sample()
                self._live.meter.check()
                self._finish()
            except BaseException as error:
                raise self._give_up(error, "did not end") from None

    def usage(self) -> Usage:
        """Of the run that has just finished or failed."""
        meter, self._meter = self._meter, None
        if self.spec.is_trace:
            return Usage(self._log.take(), None, None, None, {})
        memory, cpu = (round(meter.peak_memory_mb, 1), round(meter.cpu_seconds, 6)) if meter else (0.0, 0.0)
        pace = round(median(self._paces), 10) if self._paces else None
        return Usage(self._log.take(), memory, cpu, pace, self._counters)

    def opened(self) -> list[Opening]:
        """The files that the last run, or the import before it, was seen to read."""
        return []

    def close(self) -> None:
        channel, self._live = self._live, None
        if channel is not None:
            channel.close()

    @abstractmethod
    def _start(self, clinic: Clinic, settings: Settings) -> None: ...

    @abstractmethod
    def _step(self, step: Step) -> TraceStep: ...

    @abstractmethod
    def _finish(self) -> None: ...

    def _abandon_run(self) -> None:
        self.close()

    @property
    def _channel(self) -> Channel:
        assert self._live is not None, "`start` comes first"
        return self._live

    def _launch(self, command: list[str], memory_limit: float | None, journal: int | None = None) -> None:
        variables = dict.fromkeys(_THREAD_VARIABLES.split(), str(self._limits.threads))
        variables |= {"PYTHONHASHSEED": "0"} | ({} if journal is None else python_path())
        self._live = Channel(command, self._folder, variables, memory_limit, self._log, journal)
        self._meter = self._live.meter

    def _begin_start_up(self) -> None:
        limit = self._limits.startup_limit
        self._channel.begin_turn(limit * self._limits.threads, limit)

    @contextmanager
    def _starting(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            late = f"not ready within the start-up limit of {self._limits.startup_limit:g} s"
            raise self._give_up(error, late) from None

    @contextmanager
    def _explaining_delay(self, likely_cause: str) -> Iterator[None]:
        """The start-up limit is long, and a user should not have to guess what the wait is for."""
        text = "%s is still starting, and may take up to %g s; %s"
        details = printable(self.spec.target), self._limits.startup_limit, likely_cause
        timer = Timer(_EXPLAIN_AFTER, notes.warning, (text, *details))
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _give_up(self, error: BaseException, late: str) -> BaseException:
        try:
            if self._live is not None:
                self._live.meter.sample()
            if isinstance(error, EOFError):
                error = crash(self._channel.exit_code(EXIT_SECONDS))
            elif isinstance(error, TimeoutError):
                error = SolverFailure("timeout", f"{late}: it {error}")
        finally:
            self._abandon_run()
        is_crash = isinstance(error, SolverFailure) and error.status == "crash"
        if is_crash and shutil.disk_usage(self._folder or ".").free < MEGABYTE:
            return MachineFault("the disk is full")
        return error


def crash(exit_code: int | None) -> SolverFailure:
    if exit_code is None:
        return SolverFailure("crash", "closed its output without an answer")
    if exit_code >= 0:
        return SolverFailure("crash", f"exited with status {exit_code} without an answer")
    name = next((each.name for each in signal.Signals if each == -exit_code), f"signal {-exit_code}")
    hint = ", perhaps because the machine ran out of memory" if name == "SIGKILL" else ""
    return SolverFailure("crash", f"was killed by {name}{hint}")
