"""A Python solver's process notes each file that it reads, at once, so that a crash loses no entry."""

import json
import os
import re
import sys
from contextlib import suppress
from typing import Any, NamedTuple

Stamp = tuple[int, int, int] | None  # changes whenever a file is written; None if there is no such file

_LISTINGS = ("os.listdir", "os.scandir")
_PACKAGE_LIST = re.compile(r"\.(dist|egg)-info\b")  # read for every package, to find entry points
_EVENTS = frozenset({"open", "import", "ctypes.dlopen", "sqlite3.connect", *_LISTINGS})


class Opening(NamedTuple):
    path: str
    was_relative: bool  # to the working directory
    stamp: Stamp


def stamp_of(path: str | os.PathLike[str]) -> Stamp:
    try:
        status = os.stat(path)  # noqa: PTH116 (speed)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def keep_journal(descriptor: int) -> None:
    """From now on, in this process and its forks."""
    seen: set[str] = set()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or (event not in _LISTINGS and not arguments[0]):
            return
        with suppress(TypeError, ValueError, OSError):  # a descriptor, say, and no path
            if event in _LISTINGS and "importlib" in sys._getframe(1).f_code.co_filename:
                return  # looking for a module does not read its neighbours
            given = os.fsdecode(arguments[1] if event == "import" else arguments[0] or ".")
            path, flags = os.path.abspath(given), arguments[2] if event == "open" else 0  # noqa: PTH100 (speed)
            if flags & (os.O_TRUNC | os.O_EXCL):
                seen.add(path)  # whatever it reads there later is its own work
            elif not (path in seen or flags & (os.O_WRONLY | os.O_DIRECTORY) or _PACKAGE_LIST.search(path)):
                seen.add(path)
                entry = json.dumps([path, not given.startswith("/"), stamp_of(path)])
                os.write(descriptor, f"{entry}\n".encode())

    sys.addaudithook(note)


def read_journal(data: bytes) -> list[Opening]:
    entries = json.loads(b"[%b]" % b",".join(data.split(b"\n")[:-1]))
    return [Opening(path, was_relative, stamp and tuple(stamp)) for path, was_relative, stamp in entries]
