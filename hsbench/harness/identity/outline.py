"""A digest of code and data in memory. A pickle's own bytes differ by session, cell number and line."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

CACHED_FUNCTION = type(cache(int))
# What Python keeps about a class, and which says nothing of what it does.
BOOKKEEPING = ("_abc_impl", "__dict__", "__weakref__", "__firstlineno__", "__module__", "__slotnames__")
_LONGEST_PATH = 1024


def is_importable(module: str) -> bool:
    top = module.partition(".")[0]
    return top != "__main__" and any(finder.find_spec(top, None) for finder in sys.meta_path)


def home_of(value: Any) -> str | None:
    """The module from which another process gets this function or class, if it can."""
    module = getattr(value, "__module__", None) or ""
    found: Any = sys.modules.get(module)
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    is_there = found is value or (isinstance(value, type) and module == "builtins")
    by_value = module.partition(".")[0] in cloudpickle.list_registry_pickle_by_value()
    return module if is_there and not by_value and is_importable(module) else None


class Outline:
    """Walks what a pickle would hold. `words` are its texts that could be paths."""

    def __init__(self, *values: object) -> None:
        self.modules: set[str] = set()
        self.words: set[str] = set()
        self.unimportable: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}
        self.digest = hashlib.sha256(ascii(self._of(values)).encode()).hexdigest()[:20]

    def _of(self, value: Any) -> object:
        kind = type(value)
        if kind is str and len(value) < _LONGEST_PATH and " " not in value:
            self.words.add(value)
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
        if isinstance(value, type | FunctionType | CACHED_FUNCTION) and (home := home_of(value)):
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
        counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
        names = code.co_names, code.co_varnames, code.co_freevars
        return code.co_code, code.co_exceptiontable, counts, names, self._of(code.co_consts)

    def _of_definition(self, value: type | FunctionType) -> object:
        module = sys.modules.get(value.__module__)
        if module is not None and module.__name__ != "__main__" and not is_importable(module.__name__):
            self.unimportable.add(module)
        if isinstance(value, type):
            members = {name: each for name, each in vars(value).items() if name not in BOOKKEEPING}
            return value.__name__, self._of((value.__bases__, members))
        used = {
            name: value.__globals__[name] for name in _globals(value.__code__) if name in value.__globals__
        }
        parts = value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, used
        return self._of((*parts, dict(vars(value))))

    def _of_object(self, value: Any) -> object:
        if isinstance(value, CACHED_FUNCTION) or type(value).__module__.startswith("numba."):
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
