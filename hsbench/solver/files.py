"""Imports a solver's file, and finds its class."""

import importlib.util
import inspect
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from hsbench.model.errors import InputError, did_you_mean

Base = TypeVar("Base")


class SourceOnlyLoader(SourceFileLoader):
    """Reads and writes no bytecode, which misses an edit that keeps a file's size within one second."""

    def path_stats(self, path: str) -> Any:
        raise OSError


def class_in_file(path: Path, base: type[Base], wanted: str = "") -> type[Base]:
    """The subclass of that name or else the file's only one. Raises `InputError`."""
    module = _import(path)
    usable = {
        name: member
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, base) and not inspect.isabstract(member)
    }
    if wanted:
        if wanted not in usable:
            hint = did_you_mean(wanted, usable) or f"; it has {', '.join(usable) or 'none'}"
            raise InputError(f"has no subclass of hsbench.Solver with `step` named {wanted!r}{hint}", path)
        return usable[wanted]
    defined = {each for each in usable.values() if each.__module__ == module.__name__}
    leaves = [each for each in defined if not any(each in other.__mro__[1:] for other in defined)]
    if len(leaves) != 1:
        names = sorted(each.__name__ for each in leaves)
        advice = f" ({', '.join(names)}); choose one, as in {path.name}:{names[0]}" if names else ""
        cause = f"expected one subclass of hsbench.Solver with `step`, found {len(leaves)}{advice}"
        raise InputError(cause, path)
    return leaves[0]


def _import(path: Path) -> ModuleType:
    """Under its own name where that is free, so that the solver's worker processes can import it too."""
    path = path.absolute()
    beside = str(path.resolve().parent)  # for helper modules
    sys.path[:] = [beside, *(entry for entry in sys.path if entry != beside)]
    alias = f"hsbench_file_solver_{path.stem}"  # what older caches and pickles know it by
    holder = sys.modules.get(path.stem)
    is_free = holder is None or holder is sys.modules.get(alias)
    is_own = is_free and "." not in path.stem and path.stem not in sys.stdlib_module_names
    name = path.stem if is_own else alias
    spec = importlib.util.spec_from_file_location(name, path, loader=SourceOnlyLoader(name, str(path)))
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = sys.modules[alias] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
