"""Runs on dask.distributed. Each task carries all that it needs, and only the client writes results."""

import logging
import pickle
import socket
import tempfile
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

import msgspec

from hsbench.harness.experiments.pool import Judge
from hsbench.harness.experiments.runner import Ended, Finished, Spoilt, Task
from hsbench.harness.experiments.shipping import Parcel
from hsbench.harness.identity.fingerprint import Fingerprint
from hsbench.harness.limits import RESUMES
from hsbench.model.errors import InputError
from hsbench.model.text import notes

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 15
_ATTEMPTS = 3
_SET_BY_DASK = "MALLOC_TRIM_THRESHOLD_"  # would slow down a solver that allocates much
_DASKS_LOGS = ("distributed", "distributed.client", "asyncio", "tornado", "tornado.application")
_AHEAD = 64  # tasks submitted beyond twice the cluster's threads


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[Ended, None, None]:
    if not tasks:
        return
    solvers = {task.solver.contender.label: task.solver for task in tasks}
    parcels = {label: Parcel.pack(each) for label, each in solvers.items()}
    import_module("distributed")  # it sets the levels of its logs, so this must come first
    experiment = uuid4().hex
    with ExitStack() as stack:
        for logger in map(logging.getLogger, _DASKS_LOGS):  # or a lost scheduler brings pages of tracebacks
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        client = stack.enter_context(_connect(address))
        if not client.nthreads():
            notes.warning("%s has no workers yet; waiting for them", address)
        try:
            yield from _gather(client, tasks, parcels, experiment)
        except InputError:
            raise
        except Exception as error:  # Dask passes on whatever went wrong, on a worker or on the way
            cause = repr(error) if client.status == "running" else "its scheduler is gone"
            raise InputError(f"the cluster failed ({cause:.200}); {RESUMES}") from error
        finally:
            with suppress(Exception):  # the scheduler may be gone
                client.run(_close_experiment, experiment, on_error="ignore", callback_timeout=10)


def _connect(address: str) -> "Client":
    from distributed import Client
    from distributed.comm.addressing import get_address_host_port

    try:
        get_address_host_port(address)  # a `Client` that fails on this hangs when it is collected
    except (ValueError, NotImplementedError):
        raise InputError("expected a scheduler's address, such as tcp://127.0.0.1:8786", address) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler there ({error})", address) from None


def _gather(
    client: "Client", tasks: Sequence[Task], parcels: dict[str, Parcel], experiment: str
) -> Generator[Ended, None, None]:
    from distributed import KilledWorker, as_completed

    upcoming = deque((index, 1) for index in range(len(tasks)))
    submitted: dict[Future[Ended], tuple[int, int]] = {}  # with the task's index, and which attempt it is
    ended = as_completed(loop=client.loop)
    while upcoming or submitted:
        threads = sum(client.nthreads().values())
        while upcoming and len(submitted) < _AHEAD + 2 * threads:
            task = tasks[index := upcoming[0][0]]
            packed = pickle.dumps((task, parcels[task.solver.contender.label]))  # or Dask would search it
            ended.add(future := client.submit(_on_worker, packed, experiment, pure=False, priority=-index))
            submitted[future] = upcoming.popleft()
        for future in ended.next_batch():
            index, attempt = submitted.pop(future)
            try:
                yield _received(future.result(), max(1, threads))
            except KilledWorker:  # Dask also blames the tasks that were only waiting on that worker
                if attempt < _ATTEMPTS:
                    upcoming.append((index, attempt + 1))
                else:
                    yield Spoilt(tasks[index].row, "every worker that took the run died")
            future.release()


def _received(finished: Ended, jobs: int) -> Ended:
    """Raises `InputError` if the worker has another version of a library that the solver used."""
    if isinstance(finished, Finished) and (others := finished.inputs.other_libraries()):
        there = finished.inputs.libraries
        listed = "; ".join(f"{name} is {there[name]} there and {others[name]} here" for name in others)
        raise InputError(f"{finished.row.solver} would not be the same solver: {listed}", "a worker")
    return replace(finished, row=msgspec.structs.replace(finished.row, jobs=jobs))


class _WorkerThread:
    """One worker thread's judge and unpacked solvers, for one experiment."""

    def __init__(self, experiment: str) -> None:
        self.experiment, self.lock = experiment, threading.Lock()
        self._judge = Judge(without_variable=_SET_BY_DASK)
        self._folder = tempfile.TemporaryDirectory(prefix="hsbench-", ignore_cleanup_errors=True)
        self._solvers: dict[str, Fingerprint] = {}

    def run(self, task: Task, parcel: Parcel) -> Ended:
        label = task.solver.contender.label
        if label not in self._solvers:
            self._solvers[label] = parcel.unpack(Path(tempfile.mkdtemp(dir=self._folder.name)))
        self._judge.assign(replace(task, solver=self._solvers[label]))
        while (ended := self._judge.result()) is None:
            pass
        return ended

    def close(self) -> None:
        with self.lock:
            self._judge.close()
            self._folder.cleanup()


_threads: dict[int, _WorkerThread] = {}  # on a worker


def _on_worker(packed: bytes, experiment: str) -> Ended:
    thread = _threads.get(threading.get_ident())
    if thread is None or thread.experiment != experiment:
        if thread is not None:
            thread.close()  # its client may have been killed
        thread = _threads[threading.get_ident()] = _WorkerThread(experiment)
    try:
        with thread.lock:
            return thread.run(*pickle.loads(packed))
    except InputError as error:
        raise InputError(str(error), f"a worker on {socket.gethostname()}") from None


def _close_experiment(experiment: str) -> None:
    """Runs in a worker's event loop, which must not wait for a run that is still going."""
    for thread in list(_threads.values()):
        if thread.experiment == experiment:
            threading.Thread(target=thread.close, daemon=True).start()
