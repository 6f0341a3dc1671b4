"""What is known of a solver before it runs: its code, its parameters and the files that they name."""

import glob
import hashlib
import json
import os
import re
import sysconfig
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import msgspec

from hsbench.cache import cache_folder
from hsbench.harness.identity.contender import Contender
from hsbench.harness.identity.libraries import OWN_SOURCE, is_users
from hsbench.harness.identity.named_files import (
    CODE,
    files_below,
    files_called,
    given_files,
    words_in,
    words_of,
)
from hsbench.harness.isolation.exec_process import find_program, is_own_program
from hsbench.harness.isolation.journal import Stamp, stamp_of
from hsbench.solver.spec import installed_solvers
from hsbench.version import __version__

_TICK_NS = 2 * 10**9  # of the coarsest file system's clock
# Variables that differ between shells and machines, and that no solver means as a setting.
_OF_THE_SESSION = re.compile(r"\$?(_|HOME|USER|SHELL|TERM|LANG|TZ|TMPDIR|\w*PATH|\w*PWD|(LC|XDG|SLURM)_\w+)")


@dataclass(frozen=True)
class Fingerprint:
    """The `digest` does not depend on where the files lie."""

    contender: Contender
    digest: str
    files: dict[Path, str]  # with their hashes; the solver's own comes first
    harness: str  # the digest of hsbench's own source
    versions: dict[str, str]
    home: Path  # from where its modules are imported
    package: str  # the folder or file of an installed solver, which counts by content wherever it lies
    words: frozenset[str]  # of its code
    mirror: Path = Path("/")  # on a cluster's worker, the folder that stands for the client's root

    def mentioned(self) -> list[Path]:
        """The further files that its code names. They may be its data, or what it writes."""
        beside = (path.parent for path in self.files if path.suffix in CODE)
        folders = dict.fromkeys([self.home, self.contender.folder, *beside])
        found = [path for folder in folders for path in files_called(self.words, folder)]
        found += sorted(Path(word) for word in self.words if word[:1] == "/" and os.path.isfile(word))  # noqa: PTH113
        return [path for path in dict.fromkeys(found) if path not in self.files and self.counts(path)]

    def beside(self) -> list[Path]:
        """The files in a program's folders, which it may open by a name that it works out."""
        who = self.contender
        # `depends` says what it reads, and a cluster's worker has only the files that are named.
        if who.spec.kind != "exec" or who.depends or self.mirror != Path("/"):
            return []
        code = [path for path in self.files if path.suffix in (*CODE, ".jar")]
        code += list(self.files)[:1] if is_own_program(who.spec.target, who.folder) else []
        known = {
            *self.files,
            *self.mentioned(),
            *(Path(file).absolute() for file in (who.named_at or ())[:1]),
        }
        found = {path for folder in {each.parent for each in code} for path in files_below(folder)}
        return sorted(filter(self.counts, found - known))

    def counts(self, path: Path) -> bool:
        """Whether a change to this file's content may change the solver's answers."""
        return _counts(path, self.contender, self.package)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def fingerprint(contender: Contender) -> Fingerprint:
    """Runs none of the solver's code. `try_out` comes first, and adds the files that importing it reads."""
    spec, home, package = contender.spec, contender.folder, ""
    given = list(given_files(contender))
    code = [path for path in given if path.suffix in CODE]
    own: list[Path] = []
    if spec.kind == "exec":
        own, identity, words = [find_program(spec.target, home)], spec.target, words_of(spec.target)
        code += own if is_own_program(spec.target, home) else []
    elif spec.pickled is not None:
        identity, words = spec.pickled.digest, words_of(" ".join(spec.pickled.words))
        home = Path(spec.pickled.folder)
    elif spec.kind == "file":
        own = [Path(spec.target).resolve()]
        identity, words, home, code = f"{own[0].name}:{spec.class_name}", set(), own[0].parent, own + code
    else:
        point = installed_solvers()[spec.target]
        identity, words = f"{spec.target} = {point.value}", words_of(point.module)
        if (top := find_spec(point.module.partition(".")[0])) is not None:
            place = Path(next(iter(top.submodule_search_locations or [top.origin or ""])))
            home, package = place.parent, str(place)
    code += (path for path in _code_called(words, [home]) if _counts(path, contender, package))
    for path in code:  # which grows
        words |= (found := words_in(path))
        folders = [path.parent, *(each for each in path.parents[1:] if each.is_relative_to(home)), home]
        new = [each for each in _code_called(found, folders) if each not in code]
        code += (each for each in new if _counts(each, contender, package))
    loaded = (path for path in contender.loaded if _counts(path, contender, package))
    files = {path: hash_file(path) for path in (*own, *code, *given, *contender.depends, *loaded)}
    harness = digest([hash_file(path) for path in sorted(OWN_SOURCE.rglob("*.py"))])
    versions = {"hsbench": __version__}
    if spec.kind != "exec":
        versions |= {"python": sysconfig.get_python_version(), "msgspec": msgspec.__version__}
    hashes = [(path.name, found) for path, found in files.items()]
    named = {word.lstrip("$") for word in words if not package and not _OF_THE_SESSION.fullmatch(word)}
    variables = {name: value for name, value in os.environ.items() if name in named}
    parts = identity, spec.parameters, contender.by_scenario, variables, hashes
    whole = digest(spec.kind, *parts, harness, versions)
    return Fingerprint(contender, whole, files, harness, versions, home, package, frozenset(words))


def drop_stale_bytecode(solver: Fingerprint) -> None:
    """Python trusts bytecode after an edit that keeps a file's size and second, and runs the old code."""
    for source in (path for path in solver.files if path.suffix == ".py"):
        with suppress(OSError):
            for cached in source.parent.glob(f"__pycache__/{glob.escape(source.stem)}.*.pyc"):
                if cached.stat().st_mtime_ns <= source.stat().st_ctime_ns:
                    cached.unlink()


_hashes: dict[tuple[Path, Stamp], str] = {}


def hash_file(path: Path) -> str:
    """Of a file's content, or of the names in a folder. Empty for anything else."""
    if (stamp := stamp_of(path)) is None or (path, stamp) in _hashes:
        return _hashes.get((path, stamp), "")
    is_settled = time.time_ns() - stamp[2] > _TICK_NS  # or it may be written again within the same tick
    found = ""
    with suppress(OSError):
        if path.is_dir():
            found = digest(sorted(each.name for each in path.glob("[!.]*") if each.name != "__pycache__"))
        elif path.is_file():
            with path.open("rb") as file:
                found = hashlib.file_digest(file, "sha256").hexdigest()[:20]
    if is_settled:
        _hashes[path, stamp] = found
    return found


def _code_called(words: set[str], folders: list[Path]) -> list[Path]:
    found = (path for folder in dict.fromkeys(folders) for path in files_called(words, folder, modules=True))
    return [path for path in dict.fromkeys(found) if path.suffix in CODE]


def _counts(path: Path, contender: Contender, package: str) -> bool:
    name = str(path)
    is_own = bool(package) and path.is_relative_to(package)
    is_cache = name.endswith((".nbi", ".nbc", "/__pycache__")) or f"{name}/".startswith(_not_data())
    return (is_own or is_users(name)) and not is_cache and not contender.ignores(path)


def _not_data() -> tuple[str, ...]:
    folders = ("/proc", "/sys", "/dev/fd", cache_folder(), os.environ.get("NUMBA_CACHE_DIR"))
    return tuple(f"{Path(folder).absolute()}/" for folder in folders if folder)
