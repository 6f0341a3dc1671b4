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
from typing import Self

from hsbench.harness.experiments.runner import Ended, Finished, Runner, Task
from hsbench.harness.isolation.group import ProcessGroup, python_command, python_path
from hsbench.model.errors import InputError

_ATTEMPTS = 3
_SET_BY_DASK = "MALLOC_TRIM_THRESHOLD_"  # would slow down a solver that allocates much


class Pool:
    """Its processes last from one call of `run` to the next, and keep their last solver warm."""

    def __init__(self, jobs: int) -> None:
        self._runner, self._judges = Runner(), [Judge() for _ in range(jobs)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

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
        todo = deque(tasks)
        busy = {judge: judge.assign(todo.popleft()) for judge in self._judges[: len(tasks)]}
        while busy:
            ready = wait(list(busy.values()))
            for judge in [judge for judge, connection in busy.items() if connection in ready]:
                if (ended := judge.result()) is None:
                    busy[judge] = judge.assign(judge.task)
                    continue
                if todo:
                    busy[judge] = judge.assign(todo.popleft())
                else:
                    del busy[judge]
                yield ended


class Judge:
    """A `Runner` in a process of its own, where no other thread can add to a program's time."""

    task: Task

    def __init__(self, *, on_cluster: bool = False) -> None:
        self._left_out = _SET_BY_DASK if on_cluster else None
        self._connection: Connection | None = None
        self._deaths = 0

    def assign(self, task: Task) -> Connection:
        """The connection can be read once there is a result."""
        self.task, self._connection = task, self._connection or self._start()
        with suppress(OSError):  # its death shows when the answer is read
            self._connection.send(task)
        return self._connection

    def result(self) -> Ended | None:
        """Waits for that of its task. None means that it has died, and should be assigned the task again."""
        assert self._connection is not None, "`assign` comes first"
        try:
            result: Ended | Exception = self._connection.recv()
        except (EOFError, OSError):
            self.close()
            self._deaths += 1
            if self._deaths < _ATTEMPTS:
                return None
            result = Finished.lost(self.task, f"its judging process died {_ATTEMPTS} times")
        self._deaths = 0
        if isinstance(result, Exception):
            raise result
        return result

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with connection, self._process, closing(self._group), suppress(subprocess.TimeoutExpired):
                self._process.terminate()
                self._process.wait(2)

    def _start(self) -> Connection:
        self._group = ProcessGroup()
        ours, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [*python_command(__name__), str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(),),
                env={name: each for name, each in os.environ.items() if name != self._left_out}
                | python_path(),
                process_group=self._group.id,
            )
        return ours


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
