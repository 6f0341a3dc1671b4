"""The harness's end of a Python solver's process."""

import fcntl
import os
import pickle
import signal
import tempfile
import weakref
from contextlib import suppress
from math import inf
from typing import TypeVar, cast

import msgspec

from hsbench.harness.isolation import messages
from hsbench.harness.isolation.group import (
    ProcessGroup,
    descendants_of,
    kill_all,
    python_command,
    python_path,
)
from hsbench.harness.isolation.journal import Opening, read_journal
from hsbench.harness.isolation.meter import Meter
from hsbench.harness.isolation.process import EXIT_SECONDS, SolverProcess, crash
from hsbench.harness.limits import WARM_UP_ALLOWANCE_MB, Limits, MachineFault, SolverFailure, Status
from hsbench.model.errors import InputError
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec

Expected = TypeVar("Expected", bound=messages.Message)
_HOST = "hsbench.harness.isolation.host"
_LOAD_TIMEOUTS = 2  # loading does not depend on the instance, and each further try costs the start-up limit


class PythonProcess(SolverProcess):
    """Imports and warms up once. Each run then has a fork of that state or, failing that, a new process."""

    _decoder = msgspec.json.Decoder(messages.Reply)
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

    def describe(self, spec: SolverSpec, *, create: bool) -> messages.Described:
        """Import any Python solver here. Don't run solvers in the same process afterwards."""
        with self._starting():
            if self._live is None:
                self._launch_host()
            self._begin_start_up()
            with self._explaining_delay("it is being imported"):
                return self._ask(messages.Describe(pickle.dumps(spec), create), messages.Described)

    def begin_warm_up(self) -> None:
        if self._live is None:
            self._launch_host()
            self._begin_start_up()
            self._send(messages.Load(pickle.dumps(self.spec)))

    def close(self) -> None:
        self._is_running = self._is_warm = False
        try:
            if self._run_group is not None and self._live is not None:
                descendants = descendants_of(self._live.meter.pid)
                self._run_group.send(signal.SIGTERM)
                self._await_end(0.2)
                kill_all(descendants)
        finally:
            self._close_run_group()
            super().close()

    def _launch_host(self) -> None:
        limit = self._limits.memory_limit and self._limits.memory_limit + WARM_UP_ALLOWANCE_MB
        self._journal.truncate(0)
        self._launch(python_command(_HOST), python_path(), limit, self._journal.fileno())
        self._host_meter = self._channel.meter

    def _load(self) -> messages.Loaded:
        if self._load_timeouts >= _LOAD_TIMEOUTS:
            cause = f"its import and warm-up ran past the start-up limit {_LOAD_TIMEOUTS} times in a row"
            raise SolverFailure("timeout", f"not tried, as {cause}")
        self.begin_warm_up()
        try:
            with self._explaining_delay("a solver may compile on its first use"):
                loaded = self._reply(messages.Loaded)
        except TimeoutError:
            self._load_timeouts += 1
            raise
        self._load_timeouts, self._journal_when_loaded = 0, self._journal.seek(0, os.SEEK_END)
        self._host_meter.restart()
        return loaded

    def _warm_up(self) -> None:
        """A process that has compiled stays larger than one that loads the result, so it is replaced."""
        loaded = self._load()
        if loaded.filled_cache or self._host_meter.peak_memory_mb > (self._limits.memory_limit or inf):
            self.close()
            loaded = self._load()
        self._is_warm, self._can_fork = True, loaded.can_fork
        if not loaded.can_fork:  # a fork has a meter of its own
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
            pid = self._ask(messages.Fork(group.id), messages.Forked).pid
            self._meter = self._channel.meter = Meter(pid, group.id, self._limits.memory_limit)
            self._meter.restart()
        self._is_running = True
        self._begin_start_up()
        self._ask(messages.Start(pickle.dumps(self.spec), clinic, settings), messages.Done)

    def _step(self, step: Step) -> TraceStep:
        reply = self._ask(messages.Turn(step), messages.Answered)
        self._paces.append(reply.pace)
        return reply.answer

    def _finish(self) -> None:
        self._begin_start_up()
        self._counters = self._ask(messages.Count(), messages.Done).counters
        self._end_run()

    def _end_run(self) -> None:
        self._is_running = False
        descendants = descendants_of(self._channel.meter.pid)
        self._send(messages.End())
        ended = self._await_end(EXIT_SECONDS)
        if not self._can_fork:
            self._channel.exit_code(EXIT_SECONDS)  # it may be writing files of its own
        kill_all(descendants)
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
            while not self._ended(self._read()):
                pass
            return True
        return False

    def _ended(self, reply: messages.Message) -> bool:
        if isinstance(reply, messages.Ended):
            self._channel.meter.note(reply.peak_memory_mb, reply.cpu_seconds)
            self._channel.meter = self._host_meter
            self._close_run_group()
        return isinstance(reply, messages.Ended)

    def _close_run_group(self) -> None:
        group, self._run_group = self._run_group, None
        if group is not None:
            group.close()

    def _read(self) -> messages.Message:
        try:
            reply: messages.Message = self._decoder.decode(self._channel.receive())
        except (msgspec.DecodeError, UnicodeError) as error:
            return messages.Failed("invalid", f"not an answer: {str(error).replace('$.answer', '$')}")
        return reply

    def _ask(self, request: messages.Message, expected: type[Expected]) -> Expected:
        self._send(request)
        return self._reply(expected)

    def _reply(self, expected: type[Expected]) -> Expected:
        match reply := self._read():
            case _ if isinstance(reply, expected):
                return reply
            case messages.Failed(status="usage"):
                raise InputError(reply.cause, reply.source, reply.place)
            case messages.Failed(status="machine"):
                raise MachineFault(reply.cause)
            case messages.Failed():
                self._reported_failure = True
                raise SolverFailure(cast(Status, reply.status), reply.cause)
            case messages.Ended():
                meter = self._channel.meter
                self._ended(reply)
                meter.check()
                raise crash(reply.exit_code)
        raise SolverFailure("invalid", "answered out of turn")
