"""How a solver was tuned, so that its runs can say so: from its file of parameters, or the user's cache."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from hsbench.cache import cache_folder
from hsbench.harness.identity.contender import Contender, as_contender
from hsbench.harness.identity.fingerprint import digest
from hsbench.harness.limits import storable
from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.text import notes, read_text
from hsbench.referee.validation import check_instance
from hsbench.solver.spec import SolverLike, SolverSpec, is_tuned_file
from hsbench.suites.stored import checksum


def instance_hash(data: bytes) -> str:
    return checksum(data)[:20]


def hash_of(instance: Instance) -> str:
    """Of an instance that has been loaded or checked."""
    return instance_hash(msgspec.json.encode(instance))


class TunedFile(msgspec.Struct, frozen=True, kw_only=True):
    """One solver with parameters for each scenario. `solver` starts from `folder`, and that from the file."""

    format: Literal["hsbench-tuned/1"] = "hsbench-tuned/1"
    solver: str
    folder: str = "."
    metric: str = "cost"
    trials: int | None = None  # for each scenario
    tuned_on: list[str] = []
    scenarios: Annotated[dict[str, dict[str, Any]], msgspec.Meta(min_length=1)]


def tuned_contender(solver: SolverLike, folder: Path | None = None) -> Contender:
    """As `as_contender`, but it also takes a `TunedFile`."""
    if not (isinstance(solver, str | PathLike) and is_tuned_file(label := fspath(solver))):
        return as_contender(solver, folder)
    path = (folder or Path()) / label
    try:
        tuned = msgspec.json.decode(read_text(path), type=TunedFile)
    except msgspec.DecodeError as error:
        raise InputError(str(error), path) from None
    return replace(
        as_contender(tuned.solver, (path.parent / tuned.folder).resolve()),
        label=storable(label),
        stem=storable(label),
        tuned_on=frozenset(tuned.tuned_on),
        trials=tuned.trials,
        by_scenario=tuned.scenarios,
    )


def remember_tuning(spec: SolverSpec, instances: Iterable[Instance], trials: int) -> None:
    """From now on, its runs with these parameters have `trials`, and `tuned_on` on these instances."""
    path = _record(spec)
    words = [*(hash_of(check_instance(each)) for each in instances), f"trials={trials}"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.write("".join(f"{each}\n" for each in words))
    except OSError as error:
        notes.warning("warning: %s: %s; results will not say what this was tuned on", path, error.strerror)


def with_remembered_tuning(contender: Contender) -> Contender:
    text = ""
    with suppress(OSError):
        text = _record(contender.spec).read_text(errors="replace")
    trials = contender.trials or max(map(int, re.findall(r"trials=(\d+)", text)), default=None)
    return replace(contender, tuned_on=contender.tuned_on.union(text.split()), trials=trials)


def _record(spec: SolverSpec) -> Path:
    """An edit to the solver does not undo the tuning, so its source does not count."""
    target = Path(spec.target).name if spec.kind == "file" else spec.target
    values = {
        name: float(each) if type(each) is int and abs(each) < 2**53 else each
        for name, each in spec.parameters.items()
    }
    return cache_folder() / "tunings" / digest(target, spec.class_name, values)
