"""The installed suites, and the instance files that a command's targets stand for."""

import json
import re
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_bytes
from hsbench.referee.loading import load_instance

ENTRY_POINT_GROUP = "hsbench.suites"
MANIFEST = "suite.json"

_OTHER_FORMAT = re.compile(rb'"format"\s*:\s*"hsbench-(?!instance/)')


@dataclass(frozen=True)
class Suite:
    """A versioned set of instance files, with one folder for each scenario."""

    name: str
    version: int
    description: str
    scenarios: tuple[str, ...]
    files: tuple[Path, ...]


def list_suites() -> list[Suite]:
    """The installed suites, by name."""
    packages = (import_module(point.module) for point in entry_points(group=ENTRY_POINT_GROUP))
    folders = {Path(folder) for package in packages for folder in package.__path__}
    suites = [_read_manifest(path) for folder in folders for path in folder.glob(f"*/{MANIFEST}")]
    return sorted(suites, key=lambda suite: suite.name)


def load_suite(name: str) -> list[Instance]:
    """The instances of `SUITE` or `SUITE/SCENARIO`."""
    known = _files_by_name()
    if name not in known:
        raise InputError(f"unknown suite {name!r}{_hint(name, known)}")
    return [load_instance(path) for path in known[name]]


def instance_files(*targets: FilePath) -> list[Path]:
    """The files of suites, scenarios, files and folders, each once. `quick` is a suite, `./quick` not."""
    known = _files_by_name()
    files: dict[Path, Path] = {}
    for target in targets:
        found = known[target] if isinstance(target, str) and target in known else _on_disk(target, known)
        for path in found:
            files.setdefault(path.resolve(), path)
    return list(files.values())


def _read_manifest(path: Path) -> Suite:
    manifest = json.loads(path.read_bytes())
    files = tuple((path.parent / name).resolve() for name in manifest["sha256"])
    scenarios = tuple(dict.fromkeys(file.parent.name for file in files))
    return Suite(path.parent.name, manifest["version"], manifest["description"], scenarios, files)


def _files_by_name() -> dict[str, list[Path]]:
    known: dict[str, list[Path]] = {}
    for suite in list_suites():
        known[suite.name] = list(suite.files)
        for file in suite.files:
            known.setdefault(f"{suite.name}/{file.parent.name}", []).append(file)
    return known


def _hint(name: str, known: dict[str, list[Path]]) -> str:
    scenario_of = [each for each in known if each.partition("/")[2] == name]
    if scenario_of:
        return f"; did you mean {scenario_of[-1]!r}?"
    return did_you_mean(name, known) or "; `hsbench list` shows the installed suites"


def _on_disk(target: FilePath, known: dict[str, list[Path]]) -> list[Path]:
    path = Path(target)
    if not str(target) or not path.exists():
        raise InputError(f"no suite, file or folder {str(target)!r}{_hint(str(target), known)}")
    if not path.is_dir():
        return [path]
    found = [file for file in sorted(path.rglob("*")) if _may_be_instance(file, path)]
    if not found:
        raise InputError("the folder holds no instance (*.json or *.json.gz)", path)
    return found


def _may_be_instance(file: Path, folder: Path) -> bool:
    """Traces and manifests are passed over. Anything else counts, so that a broken instance is reported."""
    hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
    if hidden or not file.name.lower().endswith((".json", ".json.gz")) or not file.is_file():
        return False
    return not _OTHER_FORMAT.search(read_bytes(file)[:4096].replace(b"\0", b""))
