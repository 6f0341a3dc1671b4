"""Which instances a solver was tuned on, kept in the user's cache folder so that later runs can say so."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import msgspec

from hsbench.cache import cache_folder
from hsbench.harness.identity.fingerprint import digest
from hsbench.model.instance import Instance
from hsbench.model.text import notes
from hsbench.referee.validation import check_instance
from hsbench.solver.spec import SolverSpec


def instance_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def hash_of(instance: Instance) -> str:
    """Of an instance that has been loaded or checked."""
    return instance_hash(msgspec.json.encode(instance))


def remember_tuning(spec: SolverSpec, instances: Iterable[Instance]) -> None:
    """From now on, runs of this solver with these parameters on these instances are marked `tuned_on`."""
    path = _record(spec)
    new = {hash_of(check_instance(each)) for each in instances} - tuned_on(spec)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.write("".join(f"{each}\n" for each in sorted(new)))
    except OSError as error:
        notes.warning("warning: %s: %s; results will not say what this was tuned on", path, error.strerror)


def tuned_on(spec: SolverSpec) -> frozenset[str]:
    """The hashes of those instances."""
    try:
        return frozenset(_record(spec).read_text(errors="replace").split())
    except OSError:
        return frozenset()


def _record(spec: SolverSpec) -> Path:
    """An edit to the solver does not undo the tuning, so its source does not count."""
    target = Path(spec.target).name if spec.kind == "file" else spec.target
    values = {
        name: float(each) if type(each) is int and abs(each) < 2**53 else each
        for name, each in spec.parameters.items()
    }
    return cache_folder() / "tunings" / digest(target, spec.class_name, values)
