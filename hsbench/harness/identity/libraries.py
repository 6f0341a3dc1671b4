"""Tells installed libraries, which count by their versions, from files that count by their content."""

import os
import re
import site
import sys
import sysconfig
from functools import cache
from importlib.metadata import Distribution
from pathlib import Path

from hsbench.harness.isolation.journal import Stamp, stamp_of

OWN_SOURCE = Path(__file__).parents[2]
_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(OWN_SOURCE),
)
_NOT_USERS = tuple({f"{form}/" for folder in _INSTALLED for form in (folder, os.path.realpath(folder))})


def is_users(path: str) -> bool:
    """False for the files of Python, of hsbench and of what pip installs."""
    return not path.startswith(_NOT_USERS)


def libraries_of(path: str, own: str = "") -> list[tuple[str, str]]:
    """Names and versions of those that installed it, which may share a namespace. None, if under `own`."""
    for root in () if own and path.startswith(own) else sys.path:
        if root and path.startswith(f"{root}/") and (stamp := stamp_of(root)):
            top = path[len(root) + 1 :].partition("/")[0].partition(".")[0]
            if found := _by_module(root, stamp).get(top):
                return [_name_and_version(each, stamp_of(each / "METADATA")) for each in found]
    return []


@cache
def _name_and_version(library: Path, _stamp: Stamp) -> tuple[str, str]:
    metadata = Distribution.at(library).metadata
    return metadata["Name"].lower().replace("_", "-"), metadata["Version"]


@cache
def _by_module(root: str, _stamp: Stamp) -> dict[str, list[Path]]:
    """`importlib.metadata.packages_distributions` would say the same, but takes most of a second."""
    found: dict[str, list[Path]] = {}
    for library in sorted(Path(root).glob("*.dist-info")):
        files = Distribution.at(library).read_text("RECORD") or ""
        for top in set(re.findall(r"\n([^/\n]+)", f"\n{files}")) - {library.name, "__pycache__", ".."}:
            found.setdefault(top.partition(".")[0], []).append(library)
    return found
