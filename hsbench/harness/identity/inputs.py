"""What a run has read beyond its solver's fingerprint. A stored run is reused while all that is unchanged."""

import os
import re
import tempfile
from collections.abc import Container, Iterable
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from msgspec import Struct

from hsbench.harness.identity.fingerprint import Fingerprint, digest, hash_file
from hsbench.harness.identity.libraries import libraries_of
from hsbench.harness.isolation.journal import Opening, Stamp, stamp_of

CHANGED = "changed"  # in place of a hash: the file changed during the run, so nobody knows what was read
WRITTEN = "written"  # likewise: the code names the file, and the run wrote it
_LARGEST_HASHED = 2**22  # bytes, of a file that merely lies beside a program


class Inputs(Struct, frozen=True):
    """Hashes of files, and versions of libraries. A file that was not there has an empty hash.

    A name that begins with `./` starts from the working directory, and any other from the solver's home.
    """

    files: dict[str, str] = {}
    libraries: dict[str, str] = {}
    beside: dict[str, str] = {}  # the files that a program may have read, and did not write

    @property
    def digest(self) -> str:
        return digest(self.files | self.beside, self.libraries)[:12]

    def first_change(self, solver: Fingerprint, data: Container[str] = ()) -> str | None:
        """The name of a library or a file that is not as the run found it. No file in `data` is an output."""
        known = {name: path_of(name, solver) for name in self.files}
        read = {name: found for name, found in self.files.items() if found != WRITTEN or name in data}
        changed = [name for name, found in read.items() if found != hash_file(known[name])]
        changed += [name for name, was in self.beside.items() if was != _version_of(path_of(name, solver))]
        new = [path.name for path in solver.mentioned() if path not in known.values() and _holds_data(path)]
        return next(iter([*self.other_libraries(), *changed, *new]), None)

    def other_libraries(self) -> dict[str, str]:
        """The versions installed here, of those that differ."""
        installed = {name: next(iter(metadata.distributions(name=name)), None) for name in self.libraries}
        here = {name: each.version if each else "absent" for name, each in installed.items()}
        return {name: version for name, version in here.items() if version != self.libraries[name]}


class InputWatch:
    """Finds the inputs of a solver's runs, one after another."""

    def __init__(self, solver: Fingerprint) -> None:
        self.solver = solver
        self._mentioned: dict[Path, tuple[Stamp, str]] = {}
        self._libraries_of = cache(partial(libraries_of, own=solver.package))
        self._names_beside = {path: _name(path, solver) for path in solver.beside()}
        self._beside: dict[str, tuple[Path, Stamp, str]] = {}

    def before_run(self) -> None:
        if self.solver.contender.spec.kind == "exec":  # it starts anew, and reads its files as they are now
            self._mentioned.clear()
        self._beside = {
            name: (path, stamp_of(path), _version_of(path)) for path, name in self._names_beside.items()
        }
        for path in self.solver.mentioned():
            _, found = self._mentioned.get(path) or (None, hash_file(path))
            self._mentioned[path] = stamp_of(path), found

    def after_run(self, opened: Iterable[Opening]) -> Inputs:
        solver, files, used = self.solver, {}, set()
        for path in solver.mentioned():
            if path not in self._mentioned or self._mentioned[path][0] != stamp_of(path):
                self._mentioned[path] = None, WRITTEN
            files[_name(path, solver, not path.is_relative_to(solver.home))] = self._mentioned[path][1]
        for name, was_relative, stamp in opened:
            if libraries := self._libraries_of(name):
                used.update(libraries)
            elif solver.counts(path := source_of(name)):
                found = hash_file(path)  # first, so that an edit during the hashing shows
                if _has_changed(name, stamp):
                    files[_name(path, solver, was_relative)] = CHANGED
                elif path not in solver.files:
                    files[_name(path, solver, was_relative)] = found
        edited = (path for path, was in solver.files.items() if hash_file(path) != was)
        files |= {_name(path, solver): CHANGED for path in edited}
        beside = {
            name: found for name, (path, stamp, found) in self._beside.items() if stamp == stamp_of(path)
        }
        return Inputs(files, dict(sorted(used)), beside)


def source_of(opened: str) -> Path:
    """Python reads a module's bytecode in place of its source."""
    return Path(re.sub(r"__pycache__/([^./]+)\.[^/]*pyc$", r"\1.py", opened))


def path_of(name: str, solver: Fingerprint) -> Path:
    start = solver.contender.folder if name.startswith("./") else solver.home
    return Path(os.path.normpath(start / os.fsdecode(unquote_to_bytes(name))))


def _name(path: Path, solver: Fingerprint, was_relative: bool = False) -> str:
    """Relative where that is possible, so that a folder can be moved or copied with its results."""
    start = solver.contender.folder if was_relative else solver.home
    if start.is_relative_to(solver.mirror) and not path.is_relative_to(solver.mirror):
        start = "/" / start.relative_to(solver.mirror)
    is_apart = not was_relative and os.path.commonpath([path, start]) == "/"
    name = str(path) if is_apart else "./" * was_relative + os.path.relpath(path, start)
    return quote(os.fsencode(name), safe="/ ")  # JSON could not hold a name that is not UTF-8


def _version_of(path: Path) -> str:
    """A large file goes by its size and time, since a folder may hold gigabytes that nobody reads."""
    size, written, _ = stamp_of(path) or (0, 0, 0)
    return hash_file(path) if size <= _LARGEST_HASHED else digest(size, written)


def _has_changed(name: str, stamp: Stamp) -> bool:
    now = stamp_of(name)
    was_scratch = now is None and name.startswith(tempfile.gettempdir())
    return now != stamp and not was_scratch and not name.endswith(".pyc")


def _holds_data(path: Path) -> bool:
    return (stamp_of(path) or (0,))[0] > 0
