"""Suites as folders of instance files with a manifest: the installed ones, and those that were fetched."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from hsbench.cache import cache_folder
from hsbench.model.errors import InputError
from hsbench.model.files import write_whole

MANIFEST = "suite.json"
TRAINING = "-train"  # a suite's name with this ending stands for its training instances
FETCHABLE = {
    "radiotherapy": "Radiotherapy bookings of Pham et al. (2023): real ones, and generated ones.",
    "rescheduling": "The real bookings of `radiotherapy`, which may be moved with 1, 5 or 10 days of notice.",
}


@dataclass(frozen=True)
class Suite:
    """A versioned set of instance files, with one folder for each scenario."""

    name: str
    version: int
    description: str
    scenarios: tuple[str, ...]
    files: tuple[Path, ...]


def list_suites() -> list[Suite]:
    """Describe the suites, as `hsbench list` does.

    Returns:
        The installed ones and the fetched ones, in order of name.
    """
    manifests = [path for folder in _installed(tuple(sys.path)) for path in folder.glob(f"*/{MANIFEST}")]
    fetched = (data_folder() / f"{name}{end}" / MANIFEST for name in FETCHABLE for end in ("", TRAINING))
    manifests += filter(os.path.isfile, fetched)
    return sorted((_suite(path, path.read_bytes()) for path in manifests), key=lambda suite: suite.name)


def data_folder() -> Path:
    """Where fetched suites are kept."""
    return Path(os.environ.get("HSBENCH_DATA") or cache_folder().with_name("hsbench-data"))


@cache
def bundled_folder() -> Path:
    return Path(import_module("hsbench_instances").__path__[0]).resolve()


def instance_name(file: Path) -> str:
    return file.name.removesuffix(".gz").removesuffix(".json")


def short_name(scenario: str, suite: str) -> str:
    """`hospital/imaging` is `hospital-imaging`, lest results pool it with the `imaging` of another suite."""
    return scenario.removeprefix(f"{suite.removesuffix(TRAINING)}-")


def write_manifest(folder: Path, description: str, files: Iterable[Path]) -> None:
    """Makes a suite of the folder. The files may lie in another suite's."""
    sums = {Path(os.path.relpath(file, folder)).as_posix(): checksum(file.read_bytes()) for file in files}
    manifest = {"format": "hsbench-suite/1", "version": 1, "description": description, "sha256": sums}
    write_whole(json.dumps(manifest, indent=1).encode() + b"\n", folder / MANIFEST)


def is_intact(folder: Path, *names: str) -> bool:
    """Whether the folder has a manifest, and these of its files, or else all, are as the manifest says."""
    try:
        sums = json.loads((folder / MANIFEST).read_bytes())["sha256"]
        return all(checksum((folder / name).read_bytes()) == sums[name] for name in names or sums)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _installed(search_path: tuple[str, ...]) -> set[Path]:
    """The folders of the packages that hold suites. They are looked for again if the search path changes."""
    packages = (import_module(point.module) for point in entry_points(group="hsbench.suites"))
    return {Path(folder) for package in packages for folder in package.__path__}


@cache
def _suite(path: Path, text: bytes) -> Suite:
    folder = path.parent.resolve()
    try:
        manifest = json.loads(text)
        files = tuple(Path(os.path.normpath(f"{folder}/{name}")) for name in manifest["sha256"])
        scenarios = tuple(dict.fromkeys(file.parts[-2] for file in files))
        return Suite(path.parent.name, manifest["version"], manifest["description"], scenarios, files)
    except (ValueError, KeyError, TypeError):
        raise InputError("is damaged; delete it and install or fetch the suite again", path) from None
