"""Reading traces, and writing instances and traces."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from hsbench.model.arguments import from_numpy
from hsbench.model.decoding import decode
from hsbench.model.errors import InputError, located
from hsbench.model.instance import Instance, in_lowest_format
from hsbench.model.text import FilePath as FilePath
from hsbench.model.text import read_text
from hsbench.model.trace import Trace


def raise_first(errors: list[InputError]) -> None:
    """A reader gives one message, however many errors there are."""
    if errors:
        more = f" (and {len(errors) - 1} more; `hsbench validate` lists all)" if len(errors) > 1 else ""
        raise InputError(errors[0].cause + more, place=errors[0].place)


def load_trace(path: FilePath) -> Trace:
    """Read a trace. Only its form is checked here; `check` judges its answers.

    Args:
        path: A JSON file, plain or gzipped.

    Returns:
        The trace.

    Raises:
        InputError: If the file cannot be read or is no trace.
    """
    with located(path):
        return parse_trace(read_text(path))


def parse_trace(text: str) -> Trace:
    trace, errors, _ = decode(text, Trace)
    raise_first(errors)
    return trace


@contextmanager
def opened(trace: Trace | FilePath) -> Iterator[Trace]:
    """A trace, or that of a file. An `InputError` in the block then names the file."""
    with located("" if isinstance(trace, Trace) else trace):
        yield trace if isinstance(trace, Trace) else load_trace(trace)


def encode(document: Instance | Trace) -> bytes:
    if isinstance(document, Instance):
        with suppress(AttributeError, TypeError, ValueError):  # ill-typed parts are named on reading
            document = in_lowest_format(document)
    try:
        return msgspec.json.encode(document, enc_hook=from_numpy)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"cannot be written as JSON: {error}") from None


def save(document: Instance | Trace, path: FilePath) -> None:
    """Write an instance or a trace as JSON. If the write fails, an older file stays as it was.

    Args:
        document: What to write.
        path: The file, which is gzipped if its name ends in `.gz`. Missing folders are made.

    Raises:
        InputError: If the document holds something that JSON cannot.
        OSError: If the file cannot be written.
    """
    data = encode(document)
    write_whole(gzip.compress(data, mtime=0) if str(path).endswith(".gz") else data, path)


def write_whole(data: bytes, path: FilePath) -> None:
    """Replace a file in one move, so that a failed write leaves the old one. Makes missing folders."""
    if Path(path).exists() and not Path(path).is_file():  # such as /dev/stdout
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    partial = target.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def refuse_overwriting(out: FilePath, *inputs: FilePath) -> None:
    if Path(out).is_file() and any(Path(each).exists() and Path(out).samefile(each) for each in inputs):
        raise InputError("is an input too; name another file for the output", out)
