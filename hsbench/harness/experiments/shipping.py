"""Takes a solver's files to a machine that shares no file system with this one."""

import shlex
import zlib
from dataclasses import dataclass, replace
from os.path import normpath
from pathlib import Path

from hsbench.harness.identity.contender import named_path
from hsbench.harness.identity.fingerprint import Fingerprint, fingerprint
from hsbench.harness.isolation.exec_process import is_own_program, split_command
from hsbench.model.errors import InputError
from hsbench.solver.spec import installed_solvers


@dataclass(frozen=True)
class Parcel:
    expected: Fingerprint
    files: dict[Path, tuple[int, bytes]]  # permissions and compressed content
    interpreter: Path | None  # must be on the worker already, in any version

    @classmethod
    def pack(cls, solver: Fingerprint) -> "Parcel":
        spec, paths = solver.contender.spec, [*solver.files, *solver.mentioned()]
        is_interpreted = spec.kind == "exec" and not is_own_program(spec.target, solver.contender.folder)
        interpreter = paths.pop(0) if is_interpreted else None
        packed = {
            Path(normpath(path)): (path.stat().st_mode & 0o777, zlib.compress(path.read_bytes(), 1))
            for path in paths
            if not (solver.package and path.is_relative_to(solver.package))
        }
        return cls(solver, packed, interpreter)

    def unpack(self, root: Path) -> Fingerprint:
        """Mirrors the files' paths under `root`. Raises `InputError` if the solver would differ here."""

        def mirrored(path: str | Path) -> Path:
            return root / normpath(path).lstrip("/")

        def moved(word: str) -> str:
            path = named_path(word)
            is_shipped = path.startswith("/") and any(each.is_relative_to(path) for each in self.files)
            return word.removesuffix(path) + str(mirrored(path)) if is_shipped else word

        for path, (permissions, content) in self.files.items():
            mirrored(path).parent.mkdir(parents=True, exist_ok=True)
            mirrored(path).write_bytes(zlib.decompress(content))
            mirrored(path).chmod(permissions)
        contender = self.expected.contender
        mirrored(contender.folder).mkdir(parents=True, exist_ok=True)
        texts = {name: each for name, each in contender.spec.parameters.items() if isinstance(each, str)}
        spec = contender.spec.with_parameters({name: moved(each) for name, each in texts.items()})
        if spec.kind == "exec":
            spec = replace(spec, target=shlex.join(map(moved, split_command(spec.target))))
        elif spec.pickled is not None:
            spec = replace(spec, pickled=replace(spec.pickled, folder=str(mirrored(spec.pickled.folder))))
        elif spec.kind == "installed" and spec.target not in installed_solvers():
            raise InputError(f"the solver {spec.target!r} is not installed")
        elif spec.kind == "file":
            spec = replace(spec, target=str(mirrored(next(iter(self.expected.files)))))
        here = replace(
            contender,
            spec=spec,
            folder=mirrored(contender.folder),
            depends=tuple(map(mirrored, contender.depends)),
            loaded=tuple(map(mirrored, contender.loaded)),
            ignore=(*contender.ignore, *map(mirrored, contender.ignore)),
        )
        return self._checked(replace(fingerprint(here), mirror=root))

    def _checked(self, found: Fingerprint) -> Fingerprint:
        differences = [
            f"{name} is {found.versions[name]} there and {version} here"
            for name, version in self.expected.versions.items()
            if found.versions[name] != version
        ]
        if found.harness != self.expected.harness:
            differences.append("the source of hsbench differs")
        present = set(found.files.values())
        files = {path: wanted for path, wanted in self.expected.files.items() if path != self.interpreter}
        differences += (f"{path.name} differs" for path, wanted in files.items() if wanted not in present)
        if differences:
            listed = "; ".join(differences[:5])
            raise InputError(f"{found.contender.label} would not be the same solver: {listed}")
        return found
