"""A solver in a process of its own, held to its limits."""

import signal
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from threading import Timer
from time import monotonic
from typing import NamedTuple, Self

from hsbench.harness.isolation.channel import Channel, Log
from hsbench.harness.isolation.faults import fault_of_machine
from hsbench.harness.isolation.meter import Meter
from hsbench.harness.isolation.pauses import PauseWatch
from hsbench.harness.limits import Limits, MachineFault, Paused, SolverFailure, with_grace
from hsbench.model.instance import Clinic, Step
from hsbench.model.text import notes, printable
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS BLIS_NUM_THREADS VECLIB_MAXIMUM_THREADS "
    "NUMBA_NUM_THREADS NUMEXPR_NUM_THREADS RAYON_NUM_THREADS"
)
EXIT_PATIENCE = 1.0
_EXPLAIN_AFTER = 15.0
_TOO_SHORT_FOR_A_SPIKE = 0.001  # seconds; memory that such steps add shows in the next sample


class Usage(NamedTuple):
    log: str
    peak_memory_mb: float
    cpu_seconds: float
    pace: float | None
    counters: dict[str, float]


class SolverProcess(ABC):
    """Call `start`, then `step` for each step. Either raises `SolverFailure`; `start` recovers from it.

    `start` may be called again at any time, and begins a run that inherits nothing. Between runs, `spec`
    may be given other parameters. What is not the solver's fault is raised as a `MachineFault`.
    """

    def __init__(self, spec: SolverSpec, limits: Limits, folder: str | None) -> None:
        self.spec, self._limits, self._folder = spec, limits, folder
        self._log, self._pauses = Log(), PauseWatch()
        self._paces: list[float] = []
        self._counters: dict[str, float] = {}
        self._live: Channel | None = None
        self._meter: Meter | None = None
        self._time_limit = limits.time_limit
        self._allowed = with_grace(limits.time_limit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, clinic: Clinic, settings: Settings) -> None:
        """Raises `InputError` for a bad parameter."""
        self._time_limit, self._allowed = settings.clock_limit, with_grace(settings.clock_limit)
        self._counters = {}
        self._paces.clear()
        with self._starting() as deadline:
            self._start(clinic, settings, deadline)
            self._channel.meter.check_step()

    def step(self, step: Step) -> TraceStep:
        self._pauses.restart()
        try:
            answer = self._step(step, monotonic() + self._allowed)
            self._pauses.tick()
            if 0 < self._pauses.longest <= (answer.seconds or 0):
                raise self._paused()
            if answer.seconds is None or answer.seconds > self._allowed:
                raise TimeoutError
            if answer.seconds > _TOO_SHORT_FOR_A_SPIKE:
                self._channel.meter.check_step()
        except BaseException as error:
            late = f"no answer within {self._allowed:g} s (a limit of {self._time_limit:g} s, plus grace)"
            raise self._give_up(error, late) from None
        return answer

    def finish(self) -> None:
        """End the run. Raises `SolverFailure` for what shows only now, such as an answer too many."""
        if self._live is not None:
            self._pauses.restart()
            try:
                self._live.meter.sample()
                self._live.meter.check()
                self._finish()
            except BaseException as error:
                raise self._give_up(error, "did not end") from None

    def usage(self) -> Usage:
        """Of the run that has just finished or failed."""
        meter, self._meter = self._meter, None
        memory, cpu = (meter.peak_memory_mb, meter.cpu_seconds) if meter else (0.0, 0.0)
        pace = median(self._paces) if self._paces else None
        return Usage(self._log.take(), memory, cpu, pace, self._counters)

    def close(self) -> None:
        channel, self._live = self._live, None
        if channel is not None:
            channel.close()

    @abstractmethod
    def _start(self, clinic: Clinic, settings: Settings, deadline: float) -> None: ...

    @abstractmethod
    def _step(self, step: Step, deadline: float) -> TraceStep: ...

    @abstractmethod
    def _finish(self) -> None: ...

    def _abandon_run(self) -> None:
        self.close()

    @property
    def _channel(self) -> Channel:
        assert self._live is not None, "`start` comes first"
        return self._live

    def _launch(
        self, command: list[str], environment: dict[str, str], memory_limit: float | None, *, private: bool
    ) -> None:
        threads = dict.fromkeys(_THREAD_VARIABLES.split(), str(self._limits.threads))
        self._live = Channel(
            command,
            folder=self._folder,
            environment={**environment, **threads, "PYTHONHASHSEED": "0"},
            memory_limit=memory_limit,
            log=self._log,
            pauses=self._pauses,
            private=private,
        )
        self._meter = self._live.meter

    @contextmanager
    def _starting(self) -> Iterator[float]:
        self._pauses.restart()
        try:
            yield monotonic() + self._limits.startup_limit
        except BaseException as error:
            late = f"not ready within the start-up limit of {self._limits.startup_limit:g} s"
            raise self._give_up(error, late) from None

    @contextmanager
    def _explaining_delay(self, likely_cause: str) -> Iterator[None]:
        """The start-up limit is long, and a user should not have to guess what the wait is for."""
        text = "%s is still starting, and may take up to %g s; %s"
        timer = Timer(
            _EXPLAIN_AFTER,
            notes.warning,
            (text, printable(self.spec.target), self._limits.startup_limit, likely_cause),
        )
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
                error = crash(self._channel.exit_code(EXIT_PATIENCE))
            elif isinstance(error, TimeoutError):
                error = self._paused() if self._pauses.longest else SolverFailure("timeout", late)
        finally:
            self._abandon_run()
        if isinstance(error, SolverFailure) and (fault := fault_of_machine(error, self._log.peek())):
            return MachineFault(fault)
        return error

    def _paused(self) -> Paused:
        return Paused(f"hsbench or the machine stood still for {self._pauses.longest:.1f} s")


def crash(exit_code: int | None) -> SolverFailure:
    if exit_code is None:
        return SolverFailure("crash", "closed its output without an answer")
    if exit_code >= 0:
        return SolverFailure("crash", f"exited with status {exit_code} without an answer")
    name = next((each.name for each in signal.Signals if each == -exit_code), f"signal {-exit_code}")
    hint = ", perhaps because the machine ran out of memory" if name == "SIGKILL" else ""
    return SolverFailure("crash", f"was killed by {name}{hint}")
