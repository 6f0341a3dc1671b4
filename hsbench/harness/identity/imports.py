"""What a Python file imports, found by reading it: the harness never runs a solver's code."""

import ast
import json
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

from hsbench.solver.spec import installed_solvers

_MAKES_SOLVERS = re.compile(rb"make_solver|Wrapper|Admission")


@dataclass
class Reach:
    """Source files by a name that does not depend on where they lie, and libraries with their versions."""

    files: dict[str, Path] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)

    def include(self, origin: str, other: "Reach") -> None:
        self.files |= {f"{origin}: {name}": path for name, path in other.files.items()}
        self.libraries |= other.libraries


class ImportScanner:
    """Keeps what it has read, so use a new one for each experiment."""

    def __init__(self) -> None:
        self._imports: dict[Path, list[str]] = {}
        self._libraries: dict[str, dict[str, str]] = {}  # by top-level module

    def from_file(self, path: Path) -> Reach:
        reach = Reach({path.name: path})
        self._follow(list(self._imported_by(path, "")), path.parent, reach)
        return reach

    def from_module(self, module: str) -> Reach:
        reach = Reach()
        roots = _roots(module.partition(".")[0])
        self._follow([module], None, reach, own=(module.partition(".")[0], roots))
        return reach

    def from_modules(self, modules: Iterable[str], folder: Path | None = None) -> Reach:
        """What importing them would read, with that folder first on the path."""
        reach = Reach()
        self._follow(list(modules), folder, reach)
        return reach

    def _follow(
        self, todo: list[str], beside: Path | None, reach: Reach, own: tuple[str, list[Path]] = ("", [])
    ) -> None:
        source_roots = {own[0]: own[1], "hsbench": []}
        seen: set[str] = set()
        while todo:
            module = todo.pop()
            if module in seen:
                continue
            seen.add(module)
            top = module.partition(".")[0]
            todo.append(module.rpartition(".")[0])  # a package's `__init__` runs first
            if top not in source_roots:
                source_roots[top] = self._source_roots(top, beside, reach)
            for root in source_roots[top]:
                if (path := _module_file(root, module)) is not None:
                    name = path.relative_to(root)
                    reach.files[name.as_posix()] = path
                    todo += self._imported_by(path, ".".join(name.parent.parts))
                    break

    def _source_roots(self, top: str, beside: Path | None, reach: Reach) -> list[Path]:
        """Where to read a package's source. A released library counts by its version instead."""
        if beside is not None and _module_file(beside, top) is not None:
            return [beside]
        if top in sys.stdlib_module_names:
            return []
        roots = _roots(top)
        if top not in self._libraries:
            self._libraries[top] = {}
            for name in _released_libraries(top, roots):
                _add_with_requirements(name, self._libraries[top])
        if self._libraries[top]:
            reach.libraries |= self._libraries[top]
            return []
        return roots if beside is None else [beside, *roots]

    def _imported_by(self, path: Path, package: str) -> list[str]:
        if path not in self._imports:
            source = path.read_bytes() if path.suffix == ".py" else b""
            try:
                tree = ast.parse(source)
            except (SyntaxError, ValueError, RecursionError):
                return []  # its runs will crash, and say why
            self._imports[path] = [name for node in ast.walk(tree) for name in _names(node, package)]
            if _MAKES_SOLVERS.search(source):
                constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
                self._imports[path] += modules_of_solvers(constants)
        return self._imports[path]


def modules_of_solvers(values: Iterable[object]) -> list[str]:
    """The modules of the installed solvers that these values name, as a wrapper names its inner solver."""
    names = {value.partition(":")[0] for value in values if isinstance(value, str)}
    return sorted(module for name, module in _solver_modules(*sys.path).items() if name in names)


@lru_cache(maxsize=1)
def _solver_modules(*_search_path: str) -> dict[str, str]:
    return {name: point.module for name, point in installed_solvers().items()}


def _names(node: ast.AST, package: str) -> Iterator[str]:
    match node:
        case ast.Import():
            yield from (alias.name for alias in node.names)
        case ast.ImportFrom():
            parent = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(part for part in (parent, node.module) if part)
            yield from (f"{base}.{alias.name}".lstrip(".") for alias in node.names)
        case ast.Call(
            func=ast.Name(id=called) | ast.Attribute(attr=called), args=[ast.Constant(value=str(name)), *_]
        ) if called in ("import_module", "__import__") and re.fullmatch(r"\.?\w+(\.\w+)*", name):
            yield package + name if name.startswith(".") else name


def _module_file(root: Path, module: str) -> Path | None:
    base = root.joinpath(*module.split("."))
    endings = ("/__init__.py", *EXTENSION_SUFFIXES, ".py") if module else ()
    return next((path for ending in endings if (path := Path(f"{base}{ending}")).is_file()), None)


def _roots(top: str) -> list[Path]:
    """The folders from which a top-level module would be imported."""
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    return [Path(place).parent for place in spec.submodule_search_locations or [spec.origin or ""] if place]


def _released_libraries(top: str, roots: list[Path]) -> Iterator[str]:
    """The distributions that put a top-level module there: several, if they share a namespace.

    `metadata.packages_distributions` would say the same, but takes most of a second.
    """
    for distribution in metadata.distributions(path=list(map(str, roots))):
        files = "\n" + (distribution.read_text("RECORD") or "")
        listed = (distribution.read_text("top_level.txt") or "").split()
        if top in listed or f"\n{top}/" in files or f"\n{top}." in files:
            origin = json.loads(distribution.read_text("direct_url.json") or "{}")
            is_checkout = not files.strip() and (distribution.read_text("SOURCES.txt") is not None)
            if not is_checkout and not origin.get("dir_info", {}).get("editable"):
                yield distribution.name


def _add_with_requirements(name: str, libraries: dict[str, str]) -> None:
    name = canonicalize_name(name)
    if name in libraries or name == "hsbench":
        return
    try:
        distribution = metadata.distribution(name)
    except metadata.PackageNotFoundError:
        return
    libraries[name] = distribution.version
    for text in distribution.requires or ():
        if "extra ==" in text:  # most of them, and slow to parse
            continue
        try:
            requirement = Requirement(text)
        except InvalidRequirement:
            continue
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            _add_with_requirements(requirement.name, libraries)
