"""A class from a script or a notebook: packed for a solver's process, with a digest that notices an edit."""

import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from math import isfinite
from os import PathLike, fspath
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from hsbench.harness.identity.libraries import is_users
from hsbench.harness.identity.outline import CACHED_FUNCTION, Outline, home_of, is_importable
from hsbench.model.errors import InputError
from hsbench.solver.interface import Solver
from hsbench.solver.spec import PickledClass, SolverSpec, class_of


def pack_class(solver: object) -> tuple[str, SolverSpec]:
    """Of a class or a partial: its name with the arguments that are not plain, and its spec."""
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
        outline = Outline(solver_class, by_position, others)
        states = [_State.of(*each) for each in _attributes(solver_class, outline.modules)]
        packed = [_pickle(each, outline.unimportable) for each in (solver_class, (by_position, others))]
    except Exception as error:
        advice = "open or build such things in `warm_up`, or put the class in a file"
        raise InputError(f"cannot be sent to a process of its own ({error}); {advice}", name) from error
    listed = list(map(_short_name, by_position))
    listed += (f"{key}={_short_name(value)}" for key, value in others.items())
    given = _flat([by_position, others, getattr(solver_class, "solver", None)])
    pickled = PickledClass(
        load=partial(_load, packed[0], states),
        arguments=packed[1],
        digest=Outline(outline.digest, [state.digest for state in states]).digest,
        words=tuple(sorted(outline.modules | outline.words)),
        paths=tuple(fspath(each) for each in given if isinstance(each, str | PathLike)),
        folder=str(Path(sys.path[0]).absolute()),
    )
    label = f"{name}:{','.join(listed)}" if listed else name
    return label, SolverSpec("class", name, plain, pickled=pickled)


class _State(NamedTuple):
    """An attribute of a class or a module as the script has it. Importing may give it another value."""

    owner: bytes
    name: str
    digest: str  # or, of a value that cannot be sent, the name of its type
    value: bytes | None

    @classmethod
    def of(cls, owner: type | ModuleType, name: str) -> "_State":
        value = vars(owner).get(name)
        try:
            outline = Outline(value)
            return cls(_pickle(owner, set()), name, outline.digest, _pickle(value, outline.unimportable))
        except Exception:
            return cls(_pickle(owner, set()), name, type(value).__name__, None)


def _attributes(solver_class: type, modules: set[str]) -> Iterator[tuple[type | ModuleType, str]]:
    """What a script may have set on the classes and the user's modules that are sent only by name."""
    classes = [each for each in solver_class.__mro__ if home_of(each) and each not in Solver.__mro__]
    for owner in classes:
        for name, value in list(vars(owner).items()):
            is_pythons = name.startswith(("__", "_abc_")) and not isinstance(value, FunctionType)
            if not is_pythons and not _is_method(value, owner, name):
                yield owner, name
    reached = sorted(modules | {each.__module__ for each in classes})
    for module in filter(None, map(sys.modules.get, reached)):  # which grows
        if is_users(getattr(module, "__file__", None) or __file__) and is_importable(module.__name__):
            for name, value in list(vars(module).items()):
                if not name.startswith("__") and all(map(_is_data_or_function, _flat(value))):
                    yield module, name
                elif isinstance(value, ModuleType) and value.__name__ not in reached:
                    reached.append(value.__name__)


def _is_data_or_function(value: object) -> bool:
    kinds = (float, bytes, set, frozenset, PathLike, FunctionType)
    return _is_plain(value) or isinstance(value, kinds) or hasattr(type(value), "__array__")


def _is_method(value: Any, owner: type, name: str) -> bool:
    """Whether it stands so in the source of the class."""
    for wrapper in ("__func__", "fget", "func"):
        value = getattr(value, wrapper, value)
    return isinstance(value, FunctionType) and value.__code__.co_qualname == f"{owner.__qualname__}.{name}"


def _load(packed: bytes, states: list[_State]) -> Any:
    """In the solver's process. What is as importing left it stays the same object."""
    solver_class = pickle.loads(packed)
    for state in states:
        owner = pickle.loads(state.owner)
        if state.name not in vars(owner) or _State.of(owner, state.name).digest != state.digest:
            if state.value is None:
                cause = f"`{state.name}` holds a {state.digest}, which cannot be sent; open it in `warm_up`"
                raise InputError(cause, solver_class.__name__)
            setattr(owner, state.name, pickle.loads(state.value))
    return solver_class


def digest_of(function: object) -> str:
    """Changes with a function's code, and with the values that it closes over."""
    return Outline(function, getattr(function, "__code__", None)).digest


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
    return name if is_named else f"{type(value).__name__}~{Outline(value).digest[:6]}"


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CACHED_FUNCTION) and home_of(value) is None:  # or only its name would travel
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
