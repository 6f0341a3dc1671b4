"""A child process that is spoken to in lines, and that can neither block nor swamp its parent."""

import errno
import os
import select
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from hsbench.harness.isolation.group import ProcessGroup, killing_descendants
from hsbench.harness.isolation.meter import MEGABYTE, SAMPLE_EVERY, Meter, offer_to_oom_killer
from hsbench.harness.isolation.stopwatch import Stopwatch
from hsbench.harness.limits import MachineFault, SolverFailure

LOG_LIMIT = 128 * 1024
LONGEST_LINE = 64 * MEGABYTE
_CHUNK = 64 * 1024


class Log:
    """Keeps the beginning and the end of what a solver writes."""

    def __init__(self) -> None:
        self._kept = bytearray()
        self._left_out = 0

    def add(self, data: bytes) -> None:
        self._kept += data
        if (excess := len(self._kept) - LOG_LIMIT) > 0:
            del self._kept[LOG_LIMIT // 2 : LOG_LIMIT // 2 + excess]
            self._left_out += excess

    def take(self) -> str:
        if self._left_out:
            self._kept[LOG_LIMIT // 2 : LOG_LIMIT // 2] = b"\n[%d bytes left out]\n" % self._left_out
        text = self._kept.decode(errors="replace")
        self._kept, self._left_out = bytearray(), 0
        return text


class Channel:
    """A program has the lines on its standard input and output.

    With a `journal`, they go over two other descriptors, and all three are appended to the command.
    """

    stopwatch: Stopwatch

    def __init__(
        self,
        command: Sequence[str],
        folder: str | None,
        environment: dict[str, str],
        memory_limit: float | None,
        log: Log,
        journal: int | None,
    ) -> None:
        self._group = ProcessGroup()
        (reads, self._requests), (self._answers, writes), (self._output, prints) = (
            os.pipe() for _ in range(3)
        )
        self._open = [self._requests, self._answers, self._output]
        private = () if journal is None else (reads, writes, journal)
        try:
            self._process = subprocess.Popen(
                [*command, *map(str, private)],
                stdin=subprocess.DEVNULL if private else reads,
                stdout=prints if private else writes,
                stderr=prints,
                pass_fds=private,
                cwd=folder,
                env=os.environ | environment,
                process_group=self._group.id,
            )
        except OSError as error:
            self._release()
            if error.errno in (errno.EAGAIN, errno.ENOMEM, errno.EMFILE):
                raise MachineFault(f"no process could be started: {error.strerror}") from None
            raise SolverFailure("crash", f"could not be started: {error}") from None
        finally:
            for descriptor in (reads, writes, prints):
                os.close(descriptor)
        offer_to_oom_killer(self._process.pid)
        self.meter = Meter(self._process.pid, self._group.id, memory_limit)
        self.unread = bytearray()
        self._log = log
        self._unsent = memoryview(b"")
        self._readable = [self._answers, self._output]
        for descriptor in self._open:
            os.set_blocking(descriptor, False)

    def begin_turn(self, processor_limit: float, idle_limit: float) -> None:
        """From now on, `receive` raises `TimeoutError` once the solver has passed either of these times."""
        if monotonic() >= self.meter.sampled + SAMPLE_EVERY:
            self.meter.sample()
        self.stopwatch = Stopwatch(self.meter, processor_limit, idle_limit)
        self._looked = monotonic()

    def send(self, line: bytes) -> None:
        """What the pipe has no room for is sent during `receive`."""
        self._unsent = memoryview(bytes(self._unsent) + line)
        self._write()

    def receive(self) -> bytes:
        """The next line that is not blank. Raises `TimeoutError`, `EOFError` or `SolverFailure`."""
        searched = 0
        while True:
            if (end := self.unread.find(b"\n", searched)) >= 0:
                line = bytes(self.unread[:end])
                self.unread[: end + 1] = b""
                if line.strip():
                    return line
                searched, self.unread = 0, self.unread.lstrip()
                continue
            searched = len(self.unread)
            if searched > LONGEST_LINE:
                raise SolverFailure("invalid", f"wrote more than {LONGEST_LINE // MEGABYTE} MB in one line")
            self._wait(max(0.0, self._looked + SAMPLE_EVERY - monotonic()))
            if not self.unread[searched:].lstrip().count(b"\n"):  # a sample would delay reading the answer
                self.check(waiting=True)

    def check(self, *, waiting: bool = False) -> None:
        """Take a sample if one is due, and hold the solver to its limits."""
        if (seconds := monotonic() - self._looked) >= SAMPLE_EVERY:
            self.meter.sample()
            self.meter.check()
            self.stopwatch.note(seconds, waiting=waiting)
            self._looked = monotonic()

    def end_input(self) -> None:
        self._unsent = memoryview(b"")
        self._open.remove(self._requests)
        os.close(self._requests)

    def exit_code(self, seconds: float) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(seconds)
        return None

    def read_output(self) -> bool:
        """Move what has been printed so far into the log, and say whether more may come."""
        with suppress(BlockingIOError):
            self._log.add(data := os.read(self._output, MEGABYTE))  # a pipe holds no more
            return bool(data)
        return True

    def close(self) -> None:
        """Terminate, then kill, the group and any descendant that has left it."""
        try:
            if self._process.poll() is None:
                with killing_descendants(self._process.pid):
                    self._group.send(signal.SIGTERM)
                    self.exit_code(0.2)
            self.read_output()
        finally:
            self._release()
            self._process.kill()
            self._process.wait()

    def _release(self) -> None:
        self._group.close()
        while self._open:
            os.close(self._open.pop())

    def _write(self) -> None:
        try:
            self._unsent = self._unsent[os.write(self._requests, self._unsent) :]
        except BlockingIOError:
            pass
        except BrokenPipeError:  # `receive` finds out what became of the process
            self._unsent = memoryview(b"")

    def _wait(self, seconds: float) -> None:
        ready = self._ready(seconds)
        if self._requests in ready:
            self._write()
        if self._output in ready and not self.read_output():
            self._readable.remove(self._output)
        if self._answers in ready:
            if not (data := os.read(self._answers, _CHUNK)) and not self.unread:
                raise EOFError
            self.unread += data or b"\n"
        elif self._process.poll() is not None and self._answers not in self._ready(0):
            raise EOFError  # a child of the dead process holds the pipe open

    def _ready(self, seconds: float) -> dict[int, int]:
        poll = select.poll()
        for descriptor in self._readable:
            poll.register(descriptor, select.POLLIN)
        if self._unsent:
            poll.register(self._requests, select.POLLOUT)
        return dict(poll.poll(1000 * seconds))
