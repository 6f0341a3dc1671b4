"""Reading and writing instances and traces."""

import gzip
from os import PathLike
from pathlib import Path
from typing import TypeVar

import msgspec

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.trace import Trace

FilePath = str | PathLike[str]
Document = TypeVar("Document", Instance, Trace)


def _read(path: FilePath, kind: type[Document]) -> Document:
    try:
        data = Path(path).read_bytes()
        return msgspec.json.decode(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, type=kind)
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(str(error), path) from None


def read_instance(path: FilePath) -> Instance:
    """An instance whose starting schedule the referee has yet to check."""
    return _read(path, Instance)


def load_trace(path: FilePath) -> Trace:
    """Read a trace from a JSON file, plain or gzipped."""
    return _read(path, Trace)


def save(document: Instance | Trace, path: FilePath) -> None:
    """Write an instance or a trace as JSON, gzipped if the name ends in `.gz`."""
    data = msgspec.json.encode(document)
    Path(path).write_bytes(gzip.compress(data, mtime=0) if str(path).endswith(".gz") else data)
