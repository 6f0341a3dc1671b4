"""Shorter intermediate code for what kernels do most: reading a record of an array.

numba builds each array in memory and takes it apart again. LLVM removes all that, but it costs a third of the
time that compiling takes.
"""

from typing import Any

from numba import types
from numba.core import cgutils, compiler_machinery, lowering, typed_passes

_Lower: Any = lowering.Lower  # numba's internals have no types
_NativeLowering: Any = typed_passes.NativeLowering
_register_pass: Any = compiler_machinery.register_pass


def array_at(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """A contiguous array of one or two dimensions."""
    model, word = context.data_model_manager[kind], shape[0].type
    item = context.get_data_type(kind.dtype)
    size = word(kind.dtype.size if isinstance(kind.dtype, types.Record) else context.get_abi_sizeof(item))
    members = {
        "data": builder.bitcast(address, item.as_pointer()),
        "itemsize": size,
        "nitems": builder.mul(*shape) if shape[1:] else shape[0],
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, [*(builder.mul(size, each) for each in shape[1:]), size]),
    }
    array = model.get_value_type()(None)
    for name, value in members.items():
        array = model.set(builder, array, value, name)
    return array


class _ShortLower(_Lower):  # type: ignore[misc]
    def delvar(self, name: str) -> None:
        """Nothing is counted by reference, so nothing need be released."""

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op == "getattr" and isinstance(result, types.NestedArray) and result.ndim == 1:
            record = self.typeof(expression.value.name)
            address = cgutils.get_record_member(
                self.builder,
                self.loadvar(expression.value.name),
                record.offset(expression.attr),
                cgutils.int8_t,
            )
            return array_at(self.context, self.builder, result, address, [cgutils.intp_t(result.shape[0])])
        if expression.op in ("getitem", "static_getitem") and isinstance(result, types.Record):
            array = self.typeof(expression.value.name)
            if isinstance(array, types.Array) and array.ndim == 1 and not self.context.enable_boundscheck:
                return self._record_at(array, expression)
        return super().lower_expr(result, expression)

    def _record_at(self, array: Any, expression: Any) -> Any:
        """A negative index does not count from the end."""
        index = expression.index if expression.op == "getitem" else expression.index_var
        number = self.context.cast(
            self.builder, self.loadvar(index.name), self.typeof(index.name), types.intp
        )
        model = self.context.data_model_manager[array]
        return self.builder.gep(
            model.get(self.builder, self.loadvar(expression.value.name), "data"), [number]
        )


@_register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(_NativeLowering):  # type: ignore[misc]
    _name = "hsbench_lowering"
    lowering_class = _ShortLower
