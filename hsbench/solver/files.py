"""Imports a user's file, and finds a class or a function in it."""

import importlib.util
import inspect
import runpy
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from hsbench.model.errors import InputError, did_you_mean
from hsbench.solver.interface import Solver


class SourceOnlyLoader(SourceFileLoader):
    """Reads and writes no bytecode, which misses an edit that keeps a file's size within one second."""

    def path_stats(self, path: str) -> Any:
        raise OSError


def class_in_file(path: Path, wanted: str) -> type[Solver]:
    """The solver of that name or else the file's only one. Raises `InputError`."""
    module = _import(path)
    usable = {
        name: member
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Solver) and not inspect.isabstract(member)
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


def load_function(name: str, base: Path = Path()) -> Callable[..., Any]:
    """The function that `file.py:function`, from `base`, or `module:function` names. Raises `InputError`."""
    source, _, wanted = name.rpartition(":")
    if not source or not wanted.isidentifier():
        raise InputError(f"expected FILE.py:FUNCTION, not {name!r}")
    if source.endswith(".py") and not (base / source).is_file():
        raise InputError("no such file", base / source)
    try:
        found = _run_file(base / source) if source.endswith(".py") else vars(resolve_name(source))
    except Exception as error:
        raise InputError(f"cannot be imported: {type(error).__name__}: {error}", source) from error
    if not callable(found.get(wanted)):
        raise InputError(f"has no function {wanted!r}{did_you_mean(wanted, found)}", source)
    function: Callable[..., Any] = found[wanted]
    return function


def _run_file(path: Path) -> dict[str, Any]:
    sys.path.insert(0, beside := str(path.resolve().parent))
    try:
        return runpy.run_path(str(path))
    finally:
        sys.path.remove(beside)


def _import(path: Path) -> ModuleType:
    """Under its own name where that is free, so that the solver's worker processes can import it too."""
    path = path.absolute()
    beside = str(path.resolve().parent)  # for helper modules
    sys.path[:] = [beside, *(entry for entry in sys.path if entry != beside)]
    holder = sys.modules.get(path.stem)
    is_free = holder is None or getattr(holder, "__file__", None) == str(path)
    is_own = is_free and "." not in path.stem and path.stem not in sys.stdlib_module_names
    name = path.stem if is_own else f"hsbench_file_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path, loader=SourceOnlyLoader(name, str(path)))
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
