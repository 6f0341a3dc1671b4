"""The harness's end of a Python solver's process."""

import fcntl
import os
import pickle
import signal
import tempfile
import weakref
from contextlib import suppress
from functools import cache
from math import inf
from typing import Any, cast

import msgspec

from hsbench.harness.isolation.group import ProcessGroup, killing_descendants, python_command
from hsbench.harness.isolation.journal import Opening, read_journal
from hsbench.harness.isolation.messages import Ended, Failed, Returned, Value
from hsbench.harness.isolation.meter import Meter
from hsbench.harness.isolation.process import EXIT_SECONDS, SolverProcess, crash
from hsbench.harness.limits import WARM_UP_ALLOWANCE_MB, Limits, MachineFault, SolverFailure, Status
from hsbench.model.errors import InputError
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec

_HOST = "hsbench.harness.isolation.host"
_LOAD_TIMEOUTS = 2  # loading does not depend on the instance, and each further try costs the start-up limit


class PythonProcess(SolverProcess):
    """Imports and warms up once. Each run then has a fork of that state or, failing that, a new process."""

    _is_warm = False
    _can_fork = False
    _is_running = False
    _reported_failure = False
    _load_timeouts = 0
    _host_meter: Meter
    _run_group: ProcessGroup | None = None

    def __init__(self, spec: SolverSpec, limits: Limits, folder: str | None) -> None:
        super().__init__(spec, limits, folder)
        self._journal = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (outlives each process)
        fcntl.fcntl(self._journal, fcntl.F_SETFL, os.O_APPEND)
        weakref.finalize(self, self._journal.close)
        self._journal_when_loaded = 0

    def opened(self) -> list[Opening]:
        self._journal.seek(0)
        return read_journal(self._journal.read())

    def ask_about(self, spec: SolverSpec, method: str) -> Any:
        """Imports any Python solver here, for `describe` or `try_parameters`. No run may follow."""
        with self._starting():
            if self._live is None:
                self._launch_host()
            self._begin_start_up()
            with self._explaining_delay("it is being imported"):
                return self._ask(object, method, spec)

    def begin_warm_up(self) -> None:
        if self._live is None:
            self._launch_host()
            self._begin_start_up()
            self._send("load", self.spec)

    def close(self) -> None:
        self._is_running = self._is_warm = False
        try:
            if self._run_group is not None and self._live is not None:
                with killing_descendants(self._live.meter.pid):
                    self._run_group.send(signal.SIGTERM)
                    self._await_end(0.2)
        finally:
            self._close_run_group()
            super().close()

    def _launch_host(self) -> None:
        limit = self._limits.memory_limit and self._limits.memory_limit + WARM_UP_ALLOWANCE_MB
        self._journal.truncate(0)
        self._launch(python_command(_HOST), limit, self._journal.fileno())
        self._host_meter = self._channel.meter

    def _load(self) -> bool:
        """Whether it has compiled anything."""
        if self._load_timeouts >= _LOAD_TIMEOUTS:
            cause = f"its import and warm-up ran past the start-up limit {_LOAD_TIMEOUTS} times in a row"
            raise SolverFailure("timeout", f"not tried, as {cause}")
        self.begin_warm_up()
        try:
            with self._explaining_delay("a solver may compile on its first use"):
                self._can_fork, has_compiled = self._reply(tuple[bool, bool])
        except TimeoutError:
            self._load_timeouts += 1
            raise
        self._load_timeouts, self._journal_when_loaded = 0, self._journal.seek(0, os.SEEK_END)
        self._host_meter.restart()
        return has_compiled

    def _warm_up(self) -> None:
        """A process that has compiled stays larger than one that loads the result, so it is replaced."""
        if self._load() or self._host_meter.peak_memory_mb > (self._limits.memory_limit or inf):
            self.close()
            self._load()
        self._is_warm = True
        if not self._can_fork:  # a fork has a meter of its own
            self._host_meter.limit = self._limits.memory_limit

    def _start(self, clinic: Clinic, settings: Settings) -> None:
        if self._is_running:
            self._end_run()
        if not self._is_warm:
            self._warm_up()
        if self._can_fork:
            self._journal.truncate(self._journal_when_loaded)
            self._begin_start_up()
            self._run_group = group = ProcessGroup()
            pid = self._ask(int, "fork", group.id)
            self._meter = self._channel.meter = Meter(pid, group.id, self._limits.memory_limit)
            self._meter.restart()
        self._is_running = True
        self._begin_start_up()
        self._ask(object, "start", self.spec, msgspec.json.encode(clinic), settings)

    def _step(self, step: Step) -> TraceStep:
        answer, pace = self._ask(tuple[TraceStep, float], "step", msgspec.json.encode(step))
        self._paces.append(pace)
        return answer

    def _finish(self) -> None:
        self._begin_start_up()
        self._counters = self._ask(dict[str, float], "counters")
        self._end_run()

    def _end_run(self) -> None:
        self._is_running = False
        with killing_descendants(self._channel.meter.pid):
            self._send()  # nothing more to do
            ended = self._await_end(EXIT_SECONDS)
            if not self._can_fork:
                self._channel.exit_code(EXIT_SECONDS)  # it may be writing files of its own
        if ended:
            self._channel.read_output()
        else:
            self.close()

    def _abandon_run(self) -> None:
        """A fork that could report its failure can also leave in order, which saves a warm-up."""
        reported, self._reported_failure = self._reported_failure, False
        if reported and self._run_group is not None:
            self._end_run()
        else:
            self.close()

    def _await_end(self, seconds: float) -> bool:
        """Whether the fork has gone and left its original ready for another."""
        self._channel.begin_turn(EXIT_SECONDS, seconds)
        with suppress(TimeoutError, EOFError, SolverFailure):
            while not isinstance(self._read(object), Ended):
                pass
            return True
        return False

    def _close_run_group(self) -> None:
        group, self._run_group = self._run_group, None
        if group is not None:
            group.close()

    def _send(self, *call: object) -> None:
        self._channel.send(pickle.dumps(call))

    def _read(self, kind: Any) -> Any:
        try:
            reply = _decoder(kind).decode(self._channel.receive())
        except (msgspec.DecodeError, UnicodeError) as error:
            return Failed("invalid", f"not an answer: {str(error).replace('$.value[0]', '$')}")
        if isinstance(reply, Ended):
            self._channel.meter.note(reply.peak_memory_mb, reply.cpu_seconds)
            self._channel.meter = self._host_meter
            self._close_run_group()
        return reply

    def _ask(self, kind: type[Value], *call: object) -> Value:
        self._send(*call)
        return self._reply(kind)

    def _reply(self, kind: type[Value]) -> Value:
        meter = self._channel.meter
        match reply := self._read(kind):
            case Failed(status="usage"):
                raise InputError(reply.cause, reply.source, reply.place)
            case Failed(status="machine"):
                raise MachineFault(reply.cause)
            case Failed():
                self._reported_failure = True
                raise SolverFailure(cast(Status, reply.status), reply.cause)
            case Ended():
                meter.check()
                raise crash(reply.exit_code)
        return cast(Value, reply.value)


@cache
def _decoder(kind: Any) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(Returned[kind] | Ended | Failed)
