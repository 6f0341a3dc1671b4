"""A result folder. Each run is one record, written last and atomically; `runs.csv` is derived from them."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout

from hsbench.harness.experiments.runner import Finished
from hsbench.harness.identity.inputs import Inputs
from hsbench.harness.identity.named_files import LOCK
from hsbench.harness.limits import RESUMES, describe_failure
from hsbench.harness.storage.results import TABLE, format_table
from hsbench.harness.storage.row import Row, with_cost
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.text import notes

RECORD_FORMAT = "hsbench-run/1"
EARLIER_TABLE = "earlier-runs.csv"
COPIES = "instance-copies"
_DAMAGE = (msgspec.DecodeError, UnicodeError, RecursionError, FileNotFoundError, IsADirectoryError)
_PARTIAL = ".hsbench-partial"


class _Header(msgspec.Struct):
    format: str


class _Record(_Header):
    row: msgspec.Raw
    trace_bytes: int
    checksum: str | None = None  # of the row as written, and the trace


class Store:
    """Get one from `open_store`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows: dict[str, Row] = {}
        for path in sorted((folder / "records").glob("*.json")):
            if (row := self._read_record(path)) is not None:
                self.rows[row.key] = row

    def add_instance(self, row: Row, instance: bytes) -> None:
        path = self.folder / _copy_name(row)
        if not path.is_file() or path.read_bytes() != instance:
            self._write(_copy_name(row), instance)

    def add(self, finished: Finished) -> Row:
        row = finished.row
        stem = f"{_slug(row.instance)}.{_slug(row.solver)}.{row.seed}.{_slug(row.key)}"
        log = finished.log
        if row.status != "ok":
            verdict = f"[hsbench] {describe_failure(row)}"
            log = f"{log.rstrip().removesuffix(verdict).rstrip()}\n{verdict}\n".lstrip("\n")
        row = msgspec.structs.replace(
            row, trace=f"traces/{stem}.json", log=log and f"logs/{stem}.log", instance_file=_copy_name(row)
        )
        self._write(row.trace, finished.trace)
        if log:
            self._write(row.log, log.encode(errors="replace"))
        if row.key.endswith(read := finished.inputs.digest) and read_inputs(self.folder, read) is None:
            self._write(f"inputs/{read}.json", msgspec.json.encode(finished.inputs))
        written = msgspec.Raw(msgspec.json.encode(row))
        record = _Record(RECORD_FORMAT, written, len(finished.trace), _checksum(written, finished.trace))
        self._write(f"records/{_slug(row.key)}.json", msgspec.json.encode(record))
        self.rows[row.key] = row
        return row

    def publish(self, current: Sequence[Row]) -> None:
        """Write `runs.csv`, and list the other stored runs beside it."""
        keys = {row.key for row in current}
        if earlier := [row for key, row in self.rows.items() if key not in keys]:
            self._write(EARLIER_TABLE, format_table(earlier))
        else:
            (self.folder / EARLIER_TABLE).unlink(missing_ok=True)
        self._write(TABLE, format_table(current))

    def _read_record(self, path: Path) -> Row | None:
        data = path.read_bytes()
        with suppress(*_DAMAGE):
            if (found := msgspec.json.decode(data, type=_Header).format) != RECORD_FORMAT:
                raise InputError(f"has the format {found!r}, which needs a later release of hsbench", path)
            record = msgspec.json.decode(data, type=_Record)
            row = msgspec.json.decode(record.row, type=Row)
            trace = (self.folder / row.trace).read_bytes()
            if record.checksum == _checksum(record.row, trace) or (
                record.checksum is None and record.trace_bytes == len(trace)
            ):
                return with_cost(row)
        notes.warning("%s: the record or its trace is damaged, so the run counts as not done", path)
        return None

    def _write(self, name: str, data: bytes) -> None:
        path, partial = self.folder / name, self.folder / _PARTIAL
        try:
            path.parent.mkdir(exist_ok=True)
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise InputError(f"{error.strerror}; {RESUMES}", path) from None


@contextmanager
def open_store(folder: FilePath) -> Iterator[Store]:
    """Holds the folder's lock, which the system releases however this process ends."""
    path = Path(folder)
    if path.exists() and not path.is_dir():
        raise InputError("is a file; expected a folder for the results", path)
    path.mkdir(parents=True, exist_ok=True)
    try:
        locked = FileLock(path / LOCK).acquire(timeout=1)
    except Timeout:
        raise InputError("another hsbench command is writing here; let it end first", path) from None
    with locked:
        if (path / TABLE).exists() and not (path / "records").is_dir():
            cause = f"holds a {TABLE} without the records behind it, which would be lost; use another folder"
            raise InputError(cause, path)
        (path / "records").mkdir(exist_ok=True)
        yield Store(path)


def stored_key(planned: str, inputs: Inputs) -> str:
    """What was known before the run, and what it turned out to read."""
    return f"{planned}-{inputs.digest}"


def read_inputs(folder: Path, digest: str) -> Inputs | None:
    """Those with this digest, which ends a stored key, unless they are missing or damaged."""
    with suppress(OSError, ValueError, msgspec.DecodeError):
        inputs = msgspec.json.decode((folder / f"inputs/{_slug(digest)}.json").read_bytes(), type=Inputs)
        return inputs if inputs.digest == digest else None
    return None


def _checksum(row: msgspec.Raw, trace: bytes) -> str:
    return sha256(bytes(row) + trace).hexdigest()[:20]


def _copy_name(row: Row) -> str:
    return f"{COPIES}/{_slug(row.instance_hash)}.json"


def _slug(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[-40:].lstrip("-") or "x"
