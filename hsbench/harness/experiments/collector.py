"""Stores an experiment's runs as they end, and keeps `runs.csv` close behind."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from time import monotonic
from typing import NamedTuple
from urllib.parse import unquote

import msgspec

from hsbench.harness.experiments.plan import as_planned
from hsbench.harness.experiments.runner import Ended, Finished, Spoilt, Task
from hsbench.harness.identity.inputs import CHANGED, WRITTEN, path_of
from hsbench.harness.limits import MachineFault, describe_failure
from hsbench.harness.storage.row import Row
from hsbench.harness.storage.store import EARLIER_TABLE, Store, read_inputs, stored_key
from hsbench.model.errors import InputError
from hsbench.model.text import notes, printable

_PUBLISH_EVERY = 2.0


class Progress(NamedTuple):
    """Counts of runs. `reused` were stored already, and count as `done`."""

    done: int
    total: int
    reused: int
    failure: str | None = None  # one line on the run that has just ended, if it failed


class Collector:
    """`todo` are the tasks of which the store holds no run whose inputs are unchanged."""

    def __init__(self, tasks: Sequence[Task], store: Store, *, retry_failed: bool) -> None:
        self._tasks, self._store = tasks, store
        self._solvers = {task.row.solver: task.solver for task in tasks}
        self._done: dict[tuple[str, str], Row] = {}  # by label and planned key
        self._change_in = cache(self._first_change)  # many runs have read the same
        self._warn = cache(lambda text: notes.warning("%s", printable(text)))  # once each
        self._next_publication = 0.0
        self._data = cache(self._left_alone)
        stored = defaultdict(list)
        for row in sorted(store.rows.values(), key=lambda row: row.status != "ok"):
            if row.status == "ok" or not retry_failed:
                stored[row.key.partition("-")[0]].append(row)
        self.todo = [task for task in tasks if not self._reuses(task.row, stored[task.row.key])]

    def collect(self, results: Iterable[Ended], report: Callable[[Progress], None]) -> list[Row]:
        """The experiment's rows. Raises `MachineFault` at the end if any run could not be finished."""
        for task in {task.row.instance_hash: task for task in self._tasks}.values():
            self._store.add_instance(task.row, task.instance)
        total, reused, spoilt = len(self._tasks), len(self._done), []
        report(Progress(reused, total, reused))
        try:
            for ended in results:
                if isinstance(ended, Spoilt):
                    spoilt.append(ended)
                    continue
                row = self._add(ended)
                if monotonic() >= self._next_publication:
                    self._publish()
                failure = None if row.status == "ok" else _failure(row, self._store.folder)
                report(Progress(len(self._done), total, reused, failure))
        except BaseException:
            if self._next_publication:
                with suppress(InputError):
                    self._publish()
            raise
        rows = self._publish()
        if spoilt:
            advice = f"runs left to do: {len(spoilt)}; the others are stored, and the same command resumes"
            raise MachineFault(f"{spoilt[0].cause}; {advice}", spoilt[0].row.solver)
        if earlier := len(self._store.rows) - len({row.key for row in rows}):
            listing = printable(str(self._store.folder / EARLIER_TABLE))
            notes.warning("%d stored runs are not part of this experiment; %s lists them", earlier, listing)
        return rows

    def _reuses(self, planned: Row, stored: list[Row]) -> bool:
        change = None
        for row in stored:
            if (change := self._change_in(planned.solver, row.key.partition("-")[2])) is None:
                self._done[planned.solver, planned.key] = row
                return True
        if change:
            self._warn(f"{unquote(change)} has changed, so runs of {planned.solver} are repeated")
        return False

    def _first_change(self, label: str, digest: str) -> str | None:
        inputs = read_inputs(self._store.folder, digest)
        return "" if inputs is None else inputs.first_change(self._solvers[label], self._data(label))

    def _left_alone(self, label: str) -> set[str]:
        """Files that a run of this program did not write. If one changed in another run, that was an edit."""
        if (solver := self._solvers[label]).contender.spec.kind != "exec":
            return set()
        finished = (row for row in self._store.rows.values() if row.status == "ok")
        digests = {row.key.partition("-")[2] for row in finished if row.solver_hash == solver.digest}
        read = (read_inputs(self._store.folder, each) for each in digests)
        return {name for each in read if each for name, found in each.files.items() if found != WRITTEN}

    def _add(self, finished: Finished) -> Row:
        row, inputs = finished.row, finished.inputs
        stored = msgspec.structs.replace(row, key=stored_key(row.key, inputs))
        for name in [name for name, found in inputs.files.items() if found == CHANGED][:1]:
            path = os.path.relpath(path_of(name, self._solvers[row.solver]))
            advice = f"run the command again, and if the solver itself writes that file, add --ignore {path}"
            self._warn(f"warning: {path}, a part of {row.solver}, changed meanwhile; {advice}")
            stored = msgspec.structs.replace(stored, solver_hash="")
        self._done[row.solver, row.key] = self._store.add(replace(finished, row=stored))
        return self._done[row.solver, row.key]

    def _publish(self) -> list[Row]:
        began = monotonic()
        planned = (task.row for task in self._tasks)
        rows = [as_planned(done, row) for row in planned if (done := self._done.get((row.solver, row.key)))]
        self._store.publish(rows)
        self._next_publication = monotonic() + max(_PUBLISH_EVERY, 50 * (monotonic() - began))
        return rows


def _failure(row: Row, folder: Path) -> str:
    return f"{row.solver} on {row.instance}: {describe_failure(row)} (log: {folder / row.log})"
