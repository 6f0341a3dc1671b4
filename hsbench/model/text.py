"""The one place where a file becomes text: size limits, gzip, encodings and line ends."""

import gzip
import io
import logging
import zlib
from functools import partial
from os import PathLike, fstat
from pathlib import Path

from hsbench.model import limits
from hsbench.model.errors import InputError

FilePath = str | PathLike[str]

notes = logging.getLogger("hsbench")  # what a reader assumed or rounded; printed on standard error

_LIKE_ASCII = ("utf-7", "hz")  # they would turn ids such as A+AOQ-1 into letters
_CHUNK = 2**20
_BEST_GZIP_RATIO = 1032


def printable(text: str) -> str:
    """Users' text for a terminal: control codes are spelt out, so that they do nothing."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def read_text(path: FilePath, *, encoding: str | None = None) -> str:
    """A file's text, with `\\n` line ends."""
    return plain_line_ends(decode_text(read_bytes(path), path, encoding=encoding))


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with Path(path).open("rb") as file:
            if fstat(file.fileno()).st_size > limits.MAX_FILE_BYTES:
                raise too_large(path, "is", limits.MAX_FILE_BYTES)
            chunks, size = [], 0
            while chunk := file.read(_CHUNK):  # a pipe has no size to ask for
                chunks.append(chunk)
                if (size := size + len(chunk)) > limits.MAX_FILE_BYTES:
                    raise too_large(path, "is", limits.MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    data = b"".join(chunks)
    return _unpack(data, path) if data[:2] == b"\x1f\x8b" else data


def too_large(path: FilePath, verb: str, limit: int) -> InputError:
    return InputError(f"the file {verb} more than the limit of {limit / 2**20:g} MiB", path)


def _unpack(data: bytes, path: FilePath) -> bytes:
    most, limit = len(data) * _BEST_GZIP_RATIO, limits.MAX_UNPACKED_BYTES
    if limit < int.from_bytes(data[-4:], "little") <= most:
        raise too_large(path, "is cut short, or unpacks to", limit)
    try:
        if most > limit:  # the stated size may be wrong: count before keeping anything
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while file.read(_CHUNK):
                    if file.tell() > limit:
                        raise too_large(path, "unpacks to", limit)
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return file.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})", path) from None


def decode_text(data: bytes, path: FilePath, *, encoding: str | None = None) -> str:
    """The text in `encoding`, or else in the encoding that chardet finds. A code page is noted."""
    import chardet  # slow to import, and a solver's process reads no text

    whole = len(data) + 1  # the first accent may stand in the last line
    found = partial(chardet.detect, max_bytes=whole, prefer_superset=True, exclude_encodings=_LIKE_ASCII)
    chosen = encoding or found(data)["encoding"] or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}; examples are cp1252 and utf-16", path) from None
    except UnicodeError as error:
        raise InputError(f"is not {chosen} text ({error})", path) from None
    if not (encoding or text.isascii() or chosen.lower().startswith("utf")):
        advice = "if letters look wrong, save it as UTF-8, or import it with --encoding"
        notes.warning("%s: read as %s; %s", printable(str(path)), chosen, advice)
    return text.lstrip("\ufeff")


def plain_line_ends(text: str) -> str:
    if "\r" in text:  # \r\r\n is what Windows makes of \r\n written in text mode
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")  # the end mark of DOS
