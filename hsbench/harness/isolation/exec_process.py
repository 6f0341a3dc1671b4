"""The harness's end of an `exec:` solver."""

import shlex
import shutil
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Literal

import msgspec

from hsbench.harness.isolation.calibration import measure_pace
from hsbench.harness.isolation.group import killing_descendants
from hsbench.harness.isolation.legal_values import LegalValues
from hsbench.harness.isolation.process import EXIT_SECONDS, SolverProcess
from hsbench.harness.limits import SolverFailure
from hsbench.model.errors import InputError
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings


class _Ready(msgspec.Struct):
    type: Literal["ready"]
    values: bool | Literal["all"] = False


class _Counters(msgspec.Struct, tag="counters"):
    """What a program may print once its input has ended."""

    counters: dict[str, float]


class ExecProcess(SolverProcess):
    """Any program that speaks JSON lines. It is started anew for each run."""

    _decoder = msgspec.json.Decoder(TraceStep)
    _values: LegalValues | None = None

    def _start(self, clinic: Clinic, settings: Settings) -> None:
        self.close()
        self._launch(split_command(self.spec.target), self._limits.memory_limit)
        self._begin_start_up()
        start = {"type": "start", "instance": clinic, **vars(settings), "parameters": self.spec.parameters}
        self._channel.send(msgspec.json.encode(start) + b"\n")
        with self._explaining_delay("does it flush its output after each line?"):
            line = self._channel.receive()
        try:
            values = msgspec.json.decode(line, type=_Ready).values
        except (msgspec.DecodeError, ValueError, RecursionError):
            raise SolverFailure("invalid", f'expected {{"type":"ready"}}, not {_excerpt(line)}') from None
        self._values = LegalValues(clinic, everyone=values == "all") if values else None
        self._channel.meter.sample()

    def _step(self, step: Step) -> TraceStep:
        if self._channel.unread.strip():
            raise SolverFailure("invalid", f"wrote before its turn: {_excerpt(self._channel.unread)}")
        values = self._values.of_step(step) if self._values else {}
        request = msgspec.json.encode({"type": "step", "step": step} | values) + b"\n"
        began = perf_counter()
        self._channel.send(request)
        line = self._channel.receive()
        seconds = perf_counter() - began
        self._paces.append(measure_pace())
        try:
            answer = msgspec.structs.replace(self._decoder.decode(line), seconds=seconds)
        except (msgspec.DecodeError, ValueError) as error:
            raise SolverFailure("invalid", f"not an answer ({error}): {_excerpt(line)}") from None
        if self._values:
            self._values.commit(answer)
        return answer

    def _finish(self) -> None:
        with killing_descendants(self._channel.meter.pid):
            self._channel.end_input()
            self._channel.begin_turn(EXIT_SECONDS, EXIT_SECONDS)
            with suppress(TimeoutError, EOFError):
                while line := self._channel.receive():
                    if line.lstrip().startswith(b"{"):
                        self._counters = _counters(line)
                    else:
                        self._log.add(line + b"\n")
                    self._channel.check(waiting=True)
            self._channel.exit_code(EXIT_SECONDS)  # it may be writing files of its own
        self.close()


def _counters(line: bytes) -> dict[str, float]:
    try:
        return msgspec.json.decode(line, type=_Counters).counters
    except (msgspec.DecodeError, ValueError) as error:
        cause = f"bad counters ({error})" if b'"counters"' in line else "gave more answers than steps"
        raise SolverFailure("invalid", f"{cause}: {_excerpt(line)}") from None


def split_command(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(str(error).lower(), f"exec:{command}") from None
    if not words:
        raise InputError("expected a command after `exec:`")
    return words


def find_program(command: str, folder: Path) -> Path:
    name = split_command(command)[0]
    if (found := shutil.which(folder / name if "/" in name else name)) is None:
        cause = "is not executable" if "/" in name and (folder / name).is_file() else "was not found"
        raise InputError(f"the program {name!r} {cause}", f"exec:{command}")
    return Path(found)


def is_own_program(command: str, folder: Path) -> bool:
    """True of `./solver`, and false of `python3`, `/usr/bin/java` or a link to an interpreter."""
    program = split_command(command)[0]
    is_installed = "/" not in program or (program.startswith("/") and Path(program).parent.name == "bin")
    return not is_installed and not (folder / program).is_symlink()


def _excerpt(line: bytes | bytearray) -> str:
    return repr(line[:120].decode(errors="replace").strip())
