"""Joins result folders. Nothing that a trace can show is taken on trust."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec
from msgspec.structs import replace

from hsbench.harness.experiments.plan import distinct_names, instance_hash
from hsbench.harness.experiments.runner import Finished
from hsbench.harness.identity.fingerprint import digest
from hsbench.harness.identity.inputs import WRITTEN, Inputs
from hsbench.harness.storage.own_values import result_folder
from hsbench.harness.storage.results import DECISIVE, TABLE, as_frame, read_table
from hsbench.harness.storage.row import Row, judged
from hsbench.harness.storage.store import open_store, read_inputs
from hsbench.model.arguments import several
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, load_trace
from hsbench.model.instance import Instance
from hsbench.model.text import notes, read_bytes
from hsbench.model.trace import Trace
from hsbench.suites.loading import load_instance

if TYPE_CHECKING:
    import pandas as pd


class _Found(NamedTuple):
    folder: Path
    row: Row
    inputs: Inputs

    def file(self, name: str) -> Path:
        path = (self.folder / name).resolve()
        if not name or not path.is_relative_to(self.folder.resolve()):
            raise InputError(f"{name!r} is not a file inside the folder", self.folder / TABLE)
        return path


def merge(folders: Iterable[FilePath] | FilePath, *, out: FilePath, by_name: bool = False) -> "pd.DataFrame":
    """Copy the runs in each folder's `runs.csv` to `out`, after those that it has, and return the table.

    Each trace is judged again. Of a run that occurs twice, the first copy that holds up is kept.

    Args:
        folders: Result folders.
        out: The folder that gets their runs.
        by_name: Whether to pool solvers of one name although their source, data or libraries differ. Those
            whose limits differ stay apart either way.

    Returns:
        The runs, as from `load_results`. One whose trace does not hold up has become a failure.

    Raises:
        InputError: If a folder cannot be read or written, or an instance in it has been changed.
    """
    if not (sources := list(map(Path, several(folders)))):
        raise InputError("expected at least one result folder")
    found = [each for folder in sources for each in _read(folder)]
    with open_store(out) as store:
        if (store.folder / TABLE).exists():
            found[:0] = _read(store.folder)
        found = list(_apart_by_inputs(found))
        instances = lru_cache(maxsize=2)(_instance)
        names = distinct_names(
            {row.instance_hash: row.instance.removesuffix(f"~{row.instance_hash[:6]}") for _, row, _ in found}
        )
        labels = _solver_labels(found, by_name)
        copies: defaultdict[tuple[str, str, int], list[_Found]] = defaultdict(list)
        for each in found:
            copies[each.row.instance_hash, labels[_variant(each.row, by_name)], each.row.seed].append(each)
        rows = {}
        for slot in sorted(copies):  # by instance, so that each is read once
            first = copies[slot][0]
            instance, data = instances(first.file(first.row.instance_file), slot[0])
            finished = _choose([_recheck(each, instance) for each in copies[slot]])
            row = replace(finished.row, instance=names[slot[0]], solver=slot[1])
            if row.solver != finished.row.solver:  # variants that are kept apart are no points of one curve
                row = replace(row, base_solver="")
            if (kept := store.rows.get(row.key)) is not None and _outcome(kept) != _outcome(row):
                row = replace(row, key=digest(row.key, _outcome(row)))  # overwrite no other result
            store.add_instance(row, data)
            rows[slot] = store.add(Finished(row, finished.trace, finished.log, finished.inputs))
        table = [rows[slot] for slot in copies]
        store.publish(table)
    if (machines := len({row.machine for row in table if row.status == "ok"})) > 1:
        notes.warning("the runs come from %d machines, so their times are not comparable", machines)
    return as_frame(table)


def _read(folder: Path) -> Iterator[_Found]:
    home = result_folder(folder)
    for row in read_table(folder):
        keyed = row if row.key else replace(row, key=digest(row.instance_hash, _variant(row), row.seed))
        yield _Found(home, keyed, read_inputs(home, row.key.partition("-")[2]) or Inputs())


def _apart_by_inputs(found: list[_Found]) -> Iterator[_Found]:
    """Gives a solver another hash in each folder, if they disagree on a file or a library that it read."""
    read: defaultdict[str, defaultdict[Path, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for folder, row, inputs in found:
        files = {name: each for name, each in inputs.files.items() if each != WRITTEN}
        read[row.solver_hash][folder] |= files | inputs.libraries
    for each in found:
        own, folders = read[each.row.solver_hash][each.folder], read[each.row.solver_hash].values()
        differing = (name for other in folders for name, _ in other.items() - own.items())
        disputed = {name: own[name] for name in differing if name in own}
        solver_hash = digest(each.row.solver_hash, disputed) if disputed else each.row.solver_hash
        yield each._replace(row=replace(each.row, solver_hash=solver_hash))


def _instance(path: Path, expected: str) -> tuple[Instance, bytes]:
    instance = load_instance(path)
    data = msgspec.json.encode(instance)
    if expected not in (instance_hash(data), instance_hash(path.read_bytes())):
        raise InputError("is not the instance that the runs were made on: it has been changed", path)
    return instance, data


def _variant(row: Row, by_name: bool = False) -> str:
    """The same for runs that may be pooled under one name."""
    return _mark(row, _plain_label(row), by_name)


def _mark(row: Row, label: str, by_name: bool) -> str:
    limits = row.time_limit, row.patience, row.memory_limit, row.threads
    return digest("" if by_name else row.solver_hash, limits, label)


def _plain_label(row: Row) -> str:
    label, _, suffix = row.solver.rpartition("~")
    return label if suffix in (_mark(row, label, by_name)[:6] for by_name in (False, True)) else row.solver


def _solver_labels(found: list[_Found], by_name: bool) -> dict[str, str]:
    plain = {_variant(row, by_name): _plain_label(row) for _, row, _ in found}
    labels = distinct_names(plain)
    for name in sorted({plain[variant] for variant, label in labels.items() if label != plain[variant]}):
        what = "limits" if by_name else "source, data, libraries (--by-name overlooks these) or limits"
        notes.warning("%r differs between the folders in %s; each variant is kept apart", name, what)
    return labels


def _recheck(found: _Found, instance: Instance) -> Finished:
    row, log = found.row, ""
    trace = Trace(instance=instance.name, solver=row.solver, steps=())
    try:
        trace = load_trace(found.file(row.trace))
        row = judged(row, instance, trace) if row.status == "ok" else row
    except InputError as error:
        if row.status == "ok":
            row = replace(row, status="invalid", reason=f"its trace cannot be checked: {error.cause}")
    name = f"{found.folder}: {row.solver!r} on {row.instance!r}, seed {row.seed}"
    if row.status != found.row.status:
        notes.warning("%s: now counts as failed: %s", name, row.reason)
        row = replace(row, metrics={}, reason=f"on merging: {row.reason}")
    elif _outcome(row) != _outcome(found.row):
        notes.warning("%s: the metrics are not the trace's; using the trace's", name)
    with suppress(InputError):
        log = read_bytes(found.file(row.log)).decode(errors="replace")
    return Finished(row, msgspec.json.encode(trace), log, found.inputs)


def _choose(copies: list[Finished]) -> Finished:
    """Not the best, which would flatter a solver that was run often."""
    sound = [each for each in copies if not each.row.reason.startswith("on merging")] or copies
    if any(_outcome(each.row) != _outcome(sound[0].row) for each in sound):
        row = sound[0].row
        notes.warning(
            "%r on %r, seed %d: the copies disagree; keeping the first", row.solver, row.instance, row.seed
        )
    return sound[0]


def _outcome(row: Row) -> Any:
    untimed = {name: row.metrics.get(name) for name in DECISIVE}
    return row.status, msgspec.to_builtins(untimed, str_keys=True)
