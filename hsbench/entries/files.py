"""The files of an entry.

A seal is a checksum of the rest of its file. It shows that a file was changed, not who wrote it.
"""

import gzip
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.files import write_whole
from hsbench.model.text import read_text
from hsbench.suites.stored import checksum

MANIFEST, TRACES, RERUN = "entry.json", "traces.jsonl.gz", "rerun.json"
CLAIMED = ("cost", "lost", "moves")
SEED = 0  # as in the published runs; a free choice would reward trying many


class _Part(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class ClaimedRun(_Part, frozen=True):
    """The figures of one run. Its trace is the line of `TRACES` with the same number."""

    instance: str
    instance_hash: str
    cost: int
    lost: int
    moves: int
    trace_sha256: str


class RunLimits(_Part, frozen=True):
    time_limit: Annotated[float, msgspec.Meta(gt=0)]
    patience: Annotated[float, msgspec.Meta(ge=1)]
    threads: Annotated[int, msgspec.Meta(ge=1)]
    memory_limit: Annotated[float, msgspec.Meta(gt=0)] | None


class Manifest(_Part, frozen=True, kw_only=True):
    format: Literal["hsbench-entry/1"] = "hsbench-entry/1"
    name: str
    source: str
    citation: str
    suite: str
    suite_version: int
    parameters: dict[str, Any]
    solver_hash: str
    solver_commit: str
    versions: dict[str, str]
    cpu: str
    limits: RunLimits
    tuned_on: bool
    trials: Annotated[int, msgspec.Meta(ge=1)] | msgspec.UnsetType = msgspec.UNSET  # if it was tuned
    runs: list[ClaimedRun]
    seal: str = ""


class Gap(_Part, frozen=True):
    """A difference in cost, with its 95% interval."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:+,.1f} [{self.low:+,.1f}, {self.high:+,.1f}]"


class Rerun(_Part, frozen=True, kw_only=True):
    format: Literal["hsbench-rerun/1"] = "hsbench-rerun/1"
    entry_seal: str
    fresh_seed: int
    repeated: int  # instances of the suite on which the solver reached the entry's cost exactly
    again: Gap  # the solver on the suite, minus the entry
    on_suite: Gap  # the entry, minus the baseline
    on_fresh: Gap  # the solver on fresh instances, minus the baseline
    baseline: str
    seal: str = ""


Sealed = TypeVar("Sealed", Manifest, Rerun)


def write_entry(manifest: Manifest, traces: list[str], folder: Path) -> None:
    write_whole(gzip.compress("".join(f"{line}\n" for line in traces).encode(), mtime=0), folder / TRACES)
    write_sealed(manifest, folder / MANIFEST)
    (folder / RERUN).unlink(missing_ok=True)


def write_sealed(document: Sealed, path: Path) -> None:
    sealed = replace(document, seal=_seal(document))
    write_whole(msgspec.json.format(msgspec.json.encode(sealed), indent=1) + b"\n", path)


def read_sealed(path: Path, kind: type[Sealed]) -> Sealed:
    try:
        document = msgspec.json.decode(read_text(path), type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"is damaged, or from a later release of hsbench: {error}", path) from None
    if document.seal != _seal(document):
        raise InputError("has been changed since it was written; make it again with hsbench", path)
    return document


def _seal(document: Sealed) -> str:
    return checksum(msgspec.json.encode(replace(document, seal=""), order="sorted"))
