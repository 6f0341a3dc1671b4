"""Everything about a solver that a change to must rerun it."""

import glob
import hashlib
import json
import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from hsbench.harness.identity.contender import Contender
from hsbench.harness.identity.imports import ImportScanner, Reach, modules_of_solvers
from hsbench.harness.identity.named_files import given_words, named_files
from hsbench.harness.isolation.exec_process import find_program, split_command
from hsbench.solver.spec import installed_solvers
from hsbench.version import __version__

_TICK_NS = 2 * 10**9  # of the coarsest file system's clock


@dataclass(frozen=True)
class Fingerprint:
    digest: str
    files: dict[str, Path]
    hashes: dict[str, str]
    versions: dict[str, str]
    named: tuple[str, ...] = ()  # those of the files that its parameters or arguments name

    def changed_file(self) -> str | None:
        """The name of one that is no longer as it was."""
        for name, path in self.files.items():
            with suppress(OSError):
                if _hash_file(path) == self.hashes[name]:
                    continue
            return name
        return None


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def fingerprint(contender: Contender, scanner: ImportScanner | None = None) -> Fingerprint:
    """Runs none of the solver's code. Solvers that share a `scanner` share the reading of their sources."""
    spec, scanner = contender.spec, scanner or ImportScanner()
    identity, reach = _code(contender, scanner)
    named = named_files(contender)
    for name, path in named.items():
        _add_file(reach, name, path, scanner)
    if spec.kind != "exec":  # a wrapper is given its inner solver by name
        words = [*given_words(contender), *contender.words]
        reach.include("inner", scanner.from_modules(modules_of_solvers(words)))
        for name in (f"{word.partition('.py:')[0]}.py" for word in words if ".py:" in word):
            if os.path.isfile(contender.folder / name):  # noqa: PTH113 (never raises)
                _add_file(reach, name, contender.folder / name, scanner)
    for path in contender.depends:
        _add_file(reach, f"depends: {os.path.relpath(path, contender.folder)}", path, scanner)
    hashes = {name: _hash_file(path) for name, path in reach.files.items()}
    versions = {"hsbench": __version__, **dict(sorted(reach.libraries.items()))}
    if spec.kind != "exec":
        versions["python"] = f"{sys.version_info.major}.{sys.version_info.minor}"
    whole = digest(spec.kind, identity, spec.parameters, hashes, versions)
    return Fingerprint(whole, reach.files, hashes, versions, tuple(named))


def drop_stale_bytecode(solver: Fingerprint) -> None:
    """Python trusts bytecode after an edit that keeps a file's size and second, and runs the old code."""
    for source in (path for path in solver.files.values() if path.suffix == ".py"):
        with suppress(OSError):
            for cached in source.parent.glob(f"__pycache__/{glob.escape(source.stem)}.*.pyc"):
                if cached.stat().st_mtime_ns <= source.stat().st_ctime_ns:
                    cached.unlink()


def _code(contender: Contender, scanner: ImportScanner) -> tuple[str, Reach]:
    spec = contender.spec
    if spec.kind == "exec":
        return spec.target, _program(spec.target, contender.folder, scanner)
    if spec.pickled is not None:
        beside = None if spec.pickled.folder is None else Path(spec.pickled.folder)
        return spec.pickled.digest, scanner.from_modules(spec.pickled.modules, beside)
    if spec.kind == "installed":
        point = installed_solvers()[spec.target]
        reach = scanner.from_module(point.module)
        if point.dist is not None and point.dist.name != "hsbench":
            reach.libraries[point.dist.name] = point.dist.version
        return f"{spec.target} = {point.value}", reach
    source = Path(spec.target).resolve()
    reach = scanner.from_file(source)
    seen = {path.resolve() for path in reach.files.values()}
    for path in contender.loaded:
        if path not in seen:
            _add_file(reach, os.path.relpath(path, source.parent), path, scanner)
    return ":".join(filter(None, [Path(spec.target).name, spec.class_name])), reach


def _program(command: str, folder: Path, scanner: ImportScanner) -> Reach:
    program, *arguments = split_command(command)
    reach = Reach()
    _add_file(reach, program, find_program(command, folder), scanner)
    for before, word in pairwise([program, *arguments]):
        if before == "-m" and re.fullmatch(r"\w+(\.\w+)*", word):
            reach.include(f"-m {word}", scanner.from_modules([f"{word}.__main__"], folder))
    return reach


def _add_file(reach: Reach, name: str, path: Path, scanner: ImportScanner) -> None:
    # A solver file's own name must not stand for another file of that name.
    reach.files[name if reach.files.get(name, path) == path else f"named: {name}"] = path
    if path.suffix == ".py":
        reach.include(name, scanner.from_file(path))


_hashes: dict[tuple[Path, int, int, int], str] = {}


def _hash_file(path: Path) -> str:
    status = path.stat()
    version = path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    if version in _hashes:
        return _hashes[version]
    # A file may be written twice within one tick of the file system's clock.
    is_settled = time.time_ns() - status.st_ctime_ns > _TICK_NS
    with path.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if is_settled:
        _hashes[version] = found
    return found
