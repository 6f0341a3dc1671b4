"""The harness's end of a Python solver's process."""

import signal
from contextlib import suppress
from time import monotonic
from typing import TypeVar

import msgspec

from hsbench.harness import messages
from hsbench.harness.channel import descendants_of, kill_all
from hsbench.harness.group import ProcessGroup, python_command, python_path
from hsbench.harness.limits import SolverFailure
from hsbench.harness.meter import Meter
from hsbench.harness.process import EXIT_PATIENCE, SolverProcess, crash
from hsbench.model.errors import InputError
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import TraceStep
from hsbench.solver import Settings, SolverSpec

Expected = TypeVar("Expected", bound=messages.Message)


class PythonProcess(SolverProcess):
    """Imports and warms up once. Each run then has a fork of that state or, failing that, a new process."""

    _decoder = msgspec.json.Decoder(messages.Reply)
    _can_fork = False
    _run_group: ProcessGroup | None = None

    def describe(self, spec: SolverSpec, *, create: bool) -> messages.Described:
        """Import any Python solver here. Don't run solvers in the same process afterwards."""
        with self._starting() as deadline:
            if self._live is None:
                self._launch_host()
            return self._ask(messages.Describe(spec, create), messages.Described, deadline)

    def close(self) -> None:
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
        self._launch(python_command("hsbench.harness.host"), python_path(), private=True)

    def _start(self, clinic: Clinic, settings: Settings, deadline: float) -> None:
        if self._live is None:
            self._launch_host()
            loaded = self._ask(messages.Load(self._spec), messages.Loaded, deadline)
            self._can_fork = loaded.can_fork
            self._channel.meter.restart_clock()
            self._channel.meter.check()
        if self._can_fork and self._run_group is None:
            self._run_group = group = ProcessGroup()
            pid = self._ask(messages.Fork(group.id), messages.Forked, deadline).pid
            self._meter = self._channel.meter = Meter(pid, group.id, self._limits.memory_limit)
            self._meter.restart_clock()
        self._ask(messages.Start(clinic, settings), messages.Started, deadline)

    def _step(self, step: Step, deadline: float) -> TraceStep:
        return self._ask(messages.Turn(step), messages.Answered, deadline).answer

    def _finish(self) -> None:
        descendants = descendants_of(self._channel.meter.pid)
        self._channel.send(msgspec.json.encode(messages.End()) + b"\n")
        ended = self._await_end(EXIT_PATIENCE)
        kill_all(descendants)
        if ended:
            self._channel.read_output()
        else:
            self.close()

    def _await_end(self, patience: float) -> bool:
        """Whether the fork has gone and left its original ready for another."""
        deadline = monotonic() + patience
        with suppress(TimeoutError, EOFError, SolverFailure):
            while not self._ended(self._read(deadline)):
                pass
            return True
        return False

    def _ended(self, reply: messages.Message) -> bool:
        if isinstance(reply, messages.Ended):
            self._channel.meter.note(reply.peak_memory_mb, reply.cpu_seconds)
            self._close_run_group()
        return isinstance(reply, messages.Ended)

    def _close_run_group(self) -> None:
        group, self._run_group = self._run_group, None
        if group is not None:
            group.close()

    def _read(self, deadline: float) -> messages.Message:
        try:
            reply: messages.Message = self._decoder.decode(self._channel.receive(deadline))
        except msgspec.DecodeError as error:
            return messages.Failed("invalid", f"not an answer: {str(error).replace('$.answer', '$')}")
        return reply

    def _ask(self, request: messages.Message, expected: type[Expected], deadline: float) -> Expected:
        self._channel.send(msgspec.json.encode(request) + b"\n")
        match reply := self._read(deadline):
            case _ if isinstance(reply, expected):
                return reply
            case messages.Refused():
                raise InputError(reply.cause, reply.source, reply.place)
            case messages.Failed():
                raise SolverFailure(reply.status, reply.reason)
            case messages.Ended():
                self._ended(reply)
                self._channel.meter.check()
                raise crash(reply.exit_code)
        raise SolverFailure("invalid", "answered out of turn")
