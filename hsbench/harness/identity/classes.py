"""A class from a script or a notebook: packed for a solver's process, with a digest that notices an edit."""

import dis
import hashlib
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, lru_cache, partial
from math import isfinite
from os import PathLike, fspath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from hsbench.harness.identity.imports import modules_of_solvers
from hsbench.model.errors import InputError
from hsbench.solver.spec import PickledClass, SolverSpec, class_of

_CACHED_FUNCTION = type(cache(int))
# What Python keeps about a class, and which says nothing of what it does.
_BOOKKEEPING = ("_abc_impl", "__dict__", "__weakref__", "__firstlineno__", "__module__", "__slotnames__")


def pack_class(solver: object) -> tuple[str, SolverSpec, tuple[str, ...]]:
    """Of a class or a partial: its name with the arguments that are not plain, its spec, and its paths."""
    solver_class = class_of(solver)
    by_position: tuple[Any, ...] = ()
    by_name: dict[str, Any] = {}
    while isinstance(solver, partial):
        by_position, by_name, solver = solver.args + by_position, solver.keywords | by_name, solver.func
    by_name = {name: value.item() if _is_numpy_scalar(value) else value for name, value in by_name.items()}
    plain = {name: value for name, value in by_name.items() if _is_plain(value)}
    others = {name: value for name, value in by_name.items() if name not in plain}
    name = solver_class.__name__
    try:
        outline = _Outline(solver_class, by_position, others)
        packed = [_pickle(each, outline.unimportable) for each in (solver_class, (by_position, others))]
    except Exception as error:
        advice = "open or build such things in `warm_up`, or put the class in a file"
        raise InputError(f"cannot be sent to a process of its own ({error}); {advice}", name) from error
    listed = list(map(_short_name, by_position))
    listed += (f"{key}={_short_name(value)}" for key, value in others.items())
    pickled = PickledClass(packed[0], packed[1], outline.digest, tuple(sorted(outline.modules)))
    given = _flat([by_position, others, getattr(solver_class, "solver", None)])
    paths = tuple(fspath(each) for each in given if isinstance(each, str | PathLike))
    label = f"{name}:{','.join(listed)}" if listed else name
    return label, SolverSpec("class", name, plain, pickled=pickled), paths


def digest_of(function: object) -> str:
    """Changes with a function's code, and with the values that it closes over."""
    return _Outline(function, getattr(function, "__code__", None)).digest


def _is_numpy_scalar(value: object) -> bool:
    return "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].generic)


def _is_plain(value: object) -> bool:
    return value is None or type(value) in (bool, int, str) or (type(value) is float and isfinite(value))


def _flat(value: object) -> Iterator[object]:
    if isinstance(value, list | tuple | dict):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _flat(each)
    else:
        yield value


def _short_name(value: object) -> str:
    if all(_is_plain(each) or isinstance(each, float) for each in _flat(value)) and len(repr(value)) < 40:
        return repr(value)
    if isinstance(value, PathLike):
        return str(value)
    name = getattr(value, "__name__", "")
    is_named = isinstance(name, str) and name.isidentifier()
    return name if is_named else f"{type(value).__name__}~{_Outline(value).digest[:6]}"


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED_FUNCTION) and _home(value) is None:  # or only its name would travel
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _pickle(value: object, unimportable: set[ModuleType]) -> bytes:
    with ExitStack() as stack:
        for module in unimportable:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def _is_importable(module: str) -> bool:
    top = module.partition(".")[0]
    return top != "__main__" and any(finder.find_spec(top, None) for finder in sys.meta_path)


def _home(value: Any) -> str | None:
    """The module from which another process gets this function or class, if it can."""
    module = getattr(value, "__module__", None) or ""
    found: Any = sys.modules.get(module)
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    is_there = found is value or (isinstance(value, type) and module == "builtins")
    by_value = module.partition(".")[0] in cloudpickle.list_registry_pickle_by_value()
    return module if is_there and not by_value and _is_importable(module) else None


class _Outline:
    """Walks what a pickle would hold. A pickle's own bytes differ by session, cell number and line."""

    def __init__(self, *values: object) -> None:
        self.modules: set[str] = set()
        self.unimportable: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}
        self.digest = hashlib.sha256(ascii(self._of(values)).encode()).hexdigest()[:20]

    def _of(self, value: Any) -> object:
        kind = type(value)
        if value is None or kind in (bool, int, float, complex, str):
            return value
        if kind in (bytes, bytearray):
            return hashlib.sha256(value).hexdigest()
        if kind is tuple:
            return tuple(map(self._of, value))
        if kind in (set, frozenset):
            return "set", [self._of(each) for each in sorted(value, key=ascii)]
        if kind is CodeType:
            return self._of_code(value)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return "module", value.__name__
        if isinstance(value, type | FunctionType | _CACHED_FUNCTION) and (home := _home(value)):
            self.modules.add(home)
            return home, value.__qualname__
        if id(value) in self._seen:
            return "again", self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value  # kept, so that its id is not used again
        if kind in (list, dict):
            return [self._of(each) for each in (value.items() if kind is dict else value)]
        if isinstance(value, type | FunctionType):
            return self._of_definition(value)
        return self._of_object(value)

    def _of_code(self, code: CodeType) -> object:
        self.modules.update(
            each.argval for each in dis.get_instructions(code) if each.opname == "IMPORT_NAME"
        )
        self.modules.update(modules_of_solvers(code.co_consts))
        counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
        names = code.co_names, code.co_varnames, code.co_freevars
        return code.co_code, code.co_exceptiontable, counts, names, self._of(code.co_consts)

    def _of_definition(self, value: type | FunctionType) -> object:
        module = sys.modules.get(value.__module__)
        if module is not None and module.__name__ != "__main__" and not _is_importable(module.__name__):
            self.unimportable.add(module)
        if isinstance(value, type):
            members = {name: each for name, each in vars(value).items() if name not in _BOOKKEEPING}
            self.modules.update(modules_of_solvers(members.values()))
            return value.__name__, self._of((value.__bases__, members))
        used = {
            name: value.__globals__[name] for name in _globals(value.__code__) if name in value.__globals__
        }
        parts = value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, used
        return self._of((*parts, dict(vars(value))))

    def _of_object(self, value: Any) -> object:
        if isinstance(value, _CACHED_FUNCTION) or type(value).__module__.startswith("numba."):
            with suppress(AttributeError):  # their state is a cache
                return self._of(value.__wrapped__), repr(getattr(value, "targetoptions", ""))
        reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
        parts = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(parts, str):
            return parts
        return self._of(tuple(list(each) if isinstance(each, Iterator) else each for each in parts))


def _globals(code: CodeType) -> Iterator[str]:
    yield from (
        each.argval for each in dis.get_instructions(code) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals(inner)
