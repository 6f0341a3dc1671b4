"""Takes a solver's files to a machine that shares no file system with this one."""

import shlex
import sys
import zlib
from dataclasses import dataclass, replace
from os.path import normpath
from pathlib import Path

from hsbench.harness.identity.contender import Contender
from hsbench.harness.identity.fingerprint import Fingerprint, fingerprint
from hsbench.harness.identity.named_files import named_path
from hsbench.harness.isolation.exec_process import find_program, split_command
from hsbench.model.errors import InputError
from hsbench.solver.spec import installed_solvers
from hsbench.version import __version__


@dataclass(frozen=True)
class Parcel:
    contender: Contender
    expected: Fingerprint
    files: dict[str, tuple[int, bytes]]  # by absolute path: permissions and compressed content

    @classmethod
    def pack(cls, contender: Contender, expected: Fingerprint) -> "Parcel":
        spec = contender.spec
        files = dict(expected.files)
        if spec.kind == "installed":
            files = {
                str(path): path for path in (*contender.depends, *(files[name] for name in expected.named))
            }
        elif spec.pickled is not None:
            beside_script = str(Path(sys.path[0]).absolute())
            contender = replace(
                contender, spec=replace(spec, pickled=replace(spec.pickled, folder=beside_script))
            )
        elif spec.kind == "file":
            files[spec.target] = Path(spec.target)
            contender = replace(contender, spec=replace(spec, target=str(Path(spec.target).resolve())))
        elif not _is_own_program(program := split_command(spec.target)[0], contender.folder):
            files = {name: path for name, path in files.items() if path != expected.files[program]}
        packed = {
            normpath(path): (path.stat().st_mode & 0o777, zlib.compress(path.read_bytes(), 1))
            for path in files.values()
        }
        return cls(contender, expected, packed)

    def unpack(self, root: Path) -> Contender:
        """Mirrors the files' paths under `root`. Raises `InputError` if the solver would differ here."""

        def mirrored(path: str | Path) -> Path:
            return root / normpath(path).lstrip("/")

        for name, (permissions, content) in self.files.items():
            mirrored(name).parent.mkdir(parents=True, exist_ok=True)
            mirrored(name).write_bytes(zlib.decompress(content))
            mirrored(name).chmod(permissions)
        spec, folder = self.contender.spec, mirrored(self.contender.folder)
        folder.mkdir(parents=True, exist_ok=True)

        def moved(word: str) -> str:
            path = named_path(word)
            is_shipped = path.startswith("/") and any(Path(name).is_relative_to(path) for name in self.files)
            is_named = normpath(path) in self.files or any(
                name.startswith(f"{path}/") for name in self.expected.named
            )
            return word.removesuffix(path) + str(mirrored(path)) if is_shipped and is_named else word

        spec = spec.with_parameters(
            {name: moved(each) for name, each in spec.parameters.items() if isinstance(each, str)}
        )
        if spec.kind == "file":
            spec = replace(spec, target=str(mirrored(spec.target)))
        elif spec.kind == "exec":
            spec = replace(spec, target=shlex.join(map(moved, split_command(spec.target))))
        elif spec.pickled is not None and spec.pickled.folder is not None:
            spec = replace(spec, pickled=replace(spec.pickled, folder=str(mirrored(spec.pickled.folder))))
        depends, loaded = self.contender.depends, self.contender.loaded
        here = replace(
            self.contender,
            spec=spec,
            folder=folder,
            depends=tuple(map(mirrored, depends)),
            loaded=tuple(mirrored(path) for path in loaded if str(path) in self.files),
        )
        self._check(here)
        return here

    def _check(self, here: Contender) -> None:
        if (version := self.expected.versions["hsbench"]) != __version__:
            raise InputError(f"hsbench is {__version__} there and {version} here")
        if here.spec.kind == "exec":
            find_program(here.spec.target, here.folder)
            return
        if here.spec.kind == "installed" and here.spec.target not in installed_solvers():
            raise InputError(f"the solver {here.spec.target!r} is not installed")
        found, expected = fingerprint(here), self.expected
        differences = [
            f"{name} is {found.versions.get(name, 'absent')} there and {version} here"
            for name, version in expected.versions.items()
            if found.versions.get(name) != version
        ]
        present = set(found.hashes.values())  # a file that was named by its whole path has another name here
        differences += (
            f"{name} differs"
            for name, wanted in expected.hashes.items()
            if found.hashes.get(name) != wanted and not (name.startswith("/") and wanted in present)
        )
        if differences:
            raise InputError(f"{here.label} would not be the same solver: {'; '.join(differences[:5])}")


def _is_own_program(program: str, folder: Path) -> bool:
    """`./solver` travels. `python3`, `/usr/bin/java` or a link to an interpreter must be there already."""
    is_installed = "/" not in program or (program.startswith("/") and Path(program).parent.name == "bin")
    return not is_installed and not (folder / program).is_symlink()
