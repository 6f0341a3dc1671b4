"""Judges in parallel on this machine.

They are plain subprocesses: `multiprocessing` would import the user's main script again in each of them.
"""

import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, cast

from msgspec.structs import replace

from hsbench.harness.experiments.runner import Ended, Finished, Runner, Task
from hsbench.harness.isolation.group import ProcessGroup, python_command, python_path
from hsbench.model.errors import InputError
from hsbench.model.files import encode
from hsbench.model.trace import Trace

_ATTEMPTS = 3


class Pool:
    """Its processes last from one call of `run` to the next, and keep their last solver warm."""

    def __init__(self, jobs: int) -> None:
        self._runner, self._judges = Runner(), [Judge() for _ in range(jobs)]

    def close(self) -> None:
        for judge in self._judges:
            judge.close()
        self._runner.close()

    def begin_warm_up(self, tasks: Sequence[Task]) -> None:
        """Lets the first solver load while the caller does other work."""
        if self._runs_here(tasks) and tasks[0].solver.contender.spec.kind == "installed":
            self._runner.process_for(tasks[0]).begin_warm_up()

    def _runs_here(self, tasks: Sequence[Task]) -> bool:
        return min(len(self._judges), len(tasks)) == 1

    def run(self, tasks: Sequence[Task]) -> Generator[Ended, None, None]:
        """In the order in which they end. Take them all before the next call."""
        if self._runs_here(tasks):
            yield from map(self._runner, tasks)
            return
        todo, busy = deque(tasks), self._judges[: len(tasks)]
        for judge in busy:
            judge.assign(todo.popleft())
        while busy:
            for judge in cast(list[Judge], wait(cast(Any, busy))):
                if ended := judge.result():
                    if todo:
                        judge.assign(todo.popleft())
                    else:
                        busy.remove(judge)
                    yield ended


class Judge:
    """A `Runner` in a process of its own, where no other thread can add to a program's time."""

    def __init__(self, *, without_variable: str = "") -> None:
        self._left_out, self._deaths = without_variable, 0
        self._group: ProcessGroup | None = None

    def assign(self, task: Task) -> None:
        self._task, self._group = task, self._group or self._start()
        with suppress(OSError):  # its death shows when the answer is read
            self._connection.send(task)

    def fileno(self) -> int:
        return self._connection.fileno()

    def result(self) -> Ended | None:
        """Waits for that of its task. None means that its process has died, and another has taken over."""
        try:
            result: Ended | Exception = self._connection.recv()
        except (EOFError, OSError):
            self.close()
            self._deaths += 1
            if self._deaths < _ATTEMPTS:
                self.assign(self._task)
                return None
            reason = f"its judging process died {_ATTEMPTS} times"
            row = replace(self._task.row, status="crash", reason=reason)
            result = Finished(row, encode(Trace(instance=row.instance, solver=row.solver, steps=())), "")
        self._deaths = 0
        if isinstance(result, Exception):
            raise result
        return result

    def close(self) -> None:
        group, self._group = self._group, None
        if group is not None:
            with self._connection, self._process, closing(group), suppress(subprocess.TimeoutExpired):
                self._process.terminate()
                self._process.wait(2)

    def _start(self) -> ProcessGroup:
        group, (self._connection, theirs) = ProcessGroup(), Pipe()
        variables = {name: each for name, each in os.environ.items() if name != self._left_out}
        with theirs:
            self._process = subprocess.Popen(
                [*python_command(__name__), str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(),),
                env=variables | python_path(),
                process_group=group.id,
            )
        return group


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with closing(Runner()) as runner, suppress(EOFError, ConnectionError):
        while True:
            task = connection.recv()
            try:
                connection.send(runner(task))
            except (InputError, OSError) as error:
                connection.send(error)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
