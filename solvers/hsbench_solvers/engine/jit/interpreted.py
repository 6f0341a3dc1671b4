"""Arrays as kernels see them, for running kernels as plain Python under `NUMBA_DISABLE_JIT=1`.

Compiled code reads a record's fields as attributes and widens every integer to 64 bits; numpy does neither.
"""

from typing import Any

import numpy as np

from hsbench_solvers.engine.jit.bundle import Bundle


class _View:
    _data: Any

    def __init__(self, data: object) -> None:
        object.__setattr__(self, "_data", data)

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return repr(self._data)

    def __getitem__(self, index: object) -> Any:
        return as_in_kernel(self._data[index])

    def __setitem__(self, index: object, value: object) -> None:
        if isinstance(value, int):
            value = (value + (1 << 63)) % (1 << 64) - (1 << 63)  # overflow wraps around
        self._data[index] = value._data if isinstance(value, _View) else value

    def __getattr__(self, name: str) -> Any:
        if isinstance(self._data, np.void) and name in (self._data.dtype.fields or ()):
            return self[name]
        return getattr(self._data, name)

    __setattr__ = __setitem__


def as_in_kernel(value: Any) -> Any:
    if isinstance(value, Bundle):
        return as_in_kernel(value.arrays)
    if isinstance(value, np.ndarray | np.void):
        return _View(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(as_in_kernel, value))
    return value
