"""A digest of code and data in memory. An ordinary pickle differs by session, cell number and line."""

import dis
import hashlib
import io
import re
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

CACHED_FUNCTION = type(cache(int))
# What Python keeps about a class, and which says nothing of what it does.
_BOOKKEEPING = re.compile("_abc_impl|__(dict|doc|weakref|firstlineno|module|slotnames)__")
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


class Outline(cloudpickle.Pickler):  # type: ignore[misc]
    """Hashes a pickle that is never loaded. `words` are its texts that could be paths."""

    def __init__(self, *values: object) -> None:
        self.modules: set[str] = set()
        self.words: set[str] = set()
        super().__init__(file := io.BytesIO(), protocol=4)
        self.dump(values)
        self.digest = hashlib.sha256(file.getvalue()).hexdigest()[:20]

    def persistent_id(self, value: Any) -> object:
        """Stands in for a value whose identity, order or place in a file does not matter."""
        if (kind := type(value)) is str:
            self.words.update([value] if len(value) < _LONGEST_PATH and " " not in value else [])
            return ascii(value).encode()
        if kind in (tuple, set, frozenset):
            return [kind.__name__, *(value if kind is tuple else sorted(value, key=ascii))]
        if kind is CodeType:
            self.modules.update(_operands(value, "IMPORT_NAME"))
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            names = ascii((counts, value.co_names, value.co_varnames, value.co_freevars))
            return names, ascii((value.co_code, value.co_exceptiontable)), value.co_consts
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return value.__name__
        if callable(value) and (home := home_of(value)):
            self.modules.add(home)
            return home, ascii(value.__qualname__).encode()
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type):
            members = {name: each for name, each in vars(value).items() if not _BOOKKEEPING.fullmatch(name)}
            return list, (), (value.__name__, value.__bases__, members)
        if isinstance(value, FunctionType):
            code, known = value.__code__, value.__globals__
            used = {key: known[key] for key in _operands(code, "LOAD_GLOBAL", "LOAD_NAME") if key in known}
            defaults = value.__defaults__, value.__kwdefaults__
            return list, (), (code, defaults, value.__closure__, used, vars(value))
        is_cached = isinstance(value, CACHED_FUNCTION) or type(value).__module__.startswith("numba.")
        if is_cached and hasattr(value, "__wrapped__"):
            return list, (), (value.__wrapped__, repr(getattr(value, "targetoptions", "")))
        return NotImplemented


def _operands(code: CodeType, *operations: str) -> Iterator[str]:
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in operations)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _operands(inner, *operations)
