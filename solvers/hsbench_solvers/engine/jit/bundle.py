"""Passes a named tuple of arrays to kernels as one address.

Left alone, numba copies seven words for each array at every call, which is slow to run and to compile.
"""

from hashlib import sha256
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core.typing import templates

from hsbench_solvers.engine.jit.lowering import array_at

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

_WORDS = 3  # for each array: its address, and its length in up to two dimensions


class Bundle(int):
    """The address of a table of the arrays. Python reads them as attributes, just as kernels do."""

    arrays: Any
    table: Any


def bundled(arrays: Arrays) -> Arrays:
    """Stands for the tuple as an argument of an entry. Its arrays must be contiguous."""
    table = np.array([(each.ctypes.data, len(each), each.shape[-1]) for each in arrays], np.intp)
    bundle = Bundle(table.ctypes.data)
    vars(bundle).update(cast(Any, arrays)._asdict(), arrays=arrays, table=table)
    return cast(Arrays, bundle)


def arrays_of(bundle: Arrays) -> Arrays:
    return cast(Arrays, cast(Bundle, bundle).arrays)


class _BundleType(numba.types.Type):
    def __init__(self, arrays: Any) -> None:
        self.members = {name: numba.typeof(each) for name, each in arrays._asdict().items()}
        digest = sha256(repr(self.members).encode()).hexdigest()[:12]
        super().__init__(f"{type(arrays).__name__}_{digest}")


class _Members(templates.AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:  # type: ignore[override]
        return bundle.members.get(name)


def _read_member(context: Any, builder: Any, bundle: _BundleType, address: Any, name: str) -> Any:
    kind, word = bundle.members[name], context.get_value_type(numba.intp)
    table, first = builder.bitcast(address, word.as_pointer()), _WORDS * list(bundle.members).index(name)
    words = [builder.load(builder.gep(table, [word(first + index)])) for index in range(1 + kind.ndim)]
    for each in words:
        each.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that loops read it once
    return array_at(context, builder, kind, builder.inttoptr(words[0], address.type), words[1:])


def _unbox(bundle: _BundleType, value: Any, unboxing: Any) -> Any:
    address = unboxing.builder.bitcast(unboxing.pyapi.long_as_voidptr(value), ir.IntType(8).as_pointer())
    return _extending.NativeValue(address)


_extending: Any = extending  # it has no types
_extending.typeof_impl.register(Bundle)(lambda bundle, _: _BundleType(bundle.arrays))
_extending.register_model(_BundleType)(_extending.models.OpaqueModel)
_extending.infer_getattr(_Members)
_extending.lower_getattr_generic(_BundleType)(_read_member)
_extending.unbox(_BundleType)(_unbox)
