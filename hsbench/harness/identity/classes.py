"""A class from a script or a notebook: packed for a solver's process, with a digest that notices an edit."""

import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from inspect import getmodule
from math import isfinite
from os import PathLike, fspath
from pathlib import Path
from pkgutil import resolve_name
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from hsbench.harness.identity.libraries import is_users
from hsbench.harness.identity.outline import CACHED_FUNCTION, Outline, home_of, is_importable
from hsbench.model.errors import InputError
from hsbench.solver.interface import Solver
from hsbench.solver.parameters import leaves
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
        states = list(_states(solver_class, outline.modules))
        packed = _pickle(solver_class), _pickle((by_position, others))
    except Exception as error:
        advice = "open or build such things in `warm_up`, or put the class in a file"
        raise InputError(f"cannot be sent to a process of its own ({error}); {advice}", name) from error
    listed = list(map(_short_name, by_position))
    listed += (f"{key}={_short_name(value)}" for key, value in others.items())
    given = leaves([by_position, others, getattr(solver_class, "solver", None)])
    pickled = PickledClass(
        load=partial(_load, packed[0], states),
        arguments=packed[1],
        digest=Outline(outline.digest, [(state.name, state.digest) for state in states]).digest,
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


def _contents(value: object) -> tuple[str, bytes | None]:
    try:
        return Outline(value).digest, _pickle(value)
    except Exception:
        return type(value).__name__, None


def _states(solver_class: type, modules: set[str]) -> Iterator[_State]:
    """Of the solver's classes that are sent only by name, and the user's modules and classes behind them."""
    classes = [each for each in solver_class.__mro__ if home_of(each) and each not in Solver.__mro__]
    names = sorted(modules | {each.__module__ for each in classes})
    owners = [*classes, *filter(_is_users_owner, map(sys.modules.get, names))]
    for owner in owners:  # which grows
        for name, value in list(vars(owner).items()):
            if name.startswith(("__", "_abc_")) and not isinstance(value, FunctionType):
                continue
            reached = filter(_is_users_owner, (value, getmodule(value)))
            owners += (each for each in reached if each not in owners)
            if not isinstance(value, ModuleType) and not _is_method(value, owner, name):
                state = _State(_pickle(owner), name, *_contents(value))
                if state.value is not None or owner in classes:  # elsewhere, a connection or the like
                    yield state


def _is_users_owner(value: object) -> bool:
    module = sys.modules.get(home_of(value) or "") if isinstance(value, type) else value
    if not isinstance(module, ModuleType):
        return False
    return is_users(vars(module).get("__file__") or __file__) and is_importable(module.__name__)


def _is_method(value: Any, owner: object, name: str) -> bool:
    """Whether it stands so in the source of the class."""
    for wrapper in ("__func__", "fget", "func"):
        value = getattr(value, wrapper, value)
    written = isinstance(value, FunctionType) and value.__code__.co_qualname
    return isinstance(owner, type) and written == f"{owner.__qualname__}.{name}"


def _load(packed: bytes, states: list[_State]) -> Any:
    """In the solver's process. What is as importing left it stays the same object."""
    solver_class = pickle.loads(packed)
    for state in states:
        owner = pickle.loads(state.owner)
        if state.name not in vars(owner) or _contents(vars(owner)[state.name])[0] != state.digest:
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


def _short_name(value: object) -> str:
    if all(_is_plain(each) or isinstance(each, float) for each in leaves(value)) and len(repr(value)) < 40:
        return repr(value)
    if isinstance(value, PathLike):
        return str(value)
    name = getattr(value, "__name__", "")
    is_named = isinstance(name, str) and name.isidentifier()
    return name if is_named else f"{type(value).__name__}~{Outline(value).digest[:6]}"


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends by value whatever another process could not import."""

    undo: ExitStack

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType):
            name = getattr(module := sys.modules.get(value.__module__), "__name__", "__main__")
            by_value = "__main__", *cloudpickle.list_registry_pickle_by_value()
            if name not in by_value and not is_importable(name):
                cloudpickle.register_pickle_by_value(module)
                self.undo.callback(cloudpickle.unregister_pickle_by_value, module)
        elif callable(value) and (home := home_of(value)):  # a compiled function, say
            return resolve_name, (f"{home}:{value.__qualname__}",)
        elif isinstance(value, CACHED_FUNCTION):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _pickle(value: object) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    with ExitStack() as pickler.undo:
        pickler.dump(value)
    return file.getvalue()
