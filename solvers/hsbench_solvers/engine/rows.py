"""Arrays of records. A class of annotations both describes a record to mypy and gives its numpy dtype."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from mmap import PAGESIZE
from struct import Struct
from typing import Annotated, Any, Generic, Protocol, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np

Row = TypeVar("Row")
Int64 = Annotated[int, np.int64]  # a plain `int` has 32 bits
_TOUCHED_BYTES = 1 << 18
_hints: Callable[[Any], dict[str, Any]] = cache(partial(get_type_hints, include_extras=True))


class Rows(Protocol[Row]):
    """An array as a kernel sees it. One inside a record is written `Annotated[Rows[int], length]`."""

    @overload
    def __getitem__(self, index: int | tuple[int, int]) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows[Row]": ...
    def __setitem__(self, index: int | tuple[int, int], row: Row) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...


def _dtype_of(kind: Any) -> np.dtype[Any]:
    if kind == Int64:
        return np.dtype(np.int64)
    if kind in (int, float, bool):
        return np.dtype(np.int32 if kind is int else kind)
    if nested := get_args(kind):
        return np.dtype((dtype_of(get_args(nested[0])[0]), (nested[1],)))
    return np.dtype([(name, dtype_of(each)) for name, each in _hints(kind).items()], align=True)


dtype_of: Callable[[Any], np.dtype[Any]] = cache(_dtype_of)


def new_rows(kind: type[Row], *shape: int) -> Rows[Row]:
    """Zeroed by writing, so that the system hands over the memory now and not in a timed step."""
    array = np.empty(shape, dtype_of(kind))
    array.view(np.uint8).fill(0)
    return cast(Rows[Row], array)


def scratch_rows(arrays: type, appointments: int) -> dict[str, Any]:
    """New arrays for those fields of a class that are `Annotated[Rows[...], rows per appointment, more]`."""
    made = {}
    for name, hint in _hints(arrays).items():
        match get_args(hint):
            case rows, int(each), int(more):
                made[name] = new_rows(get_args(rows)[0], each * appointments + more)
    return made


def touch(arrays: Iterable[Any]) -> None:
    """Write to the beginning of each array, and of those inside a lone record, without changing them.

    A forked process copies each page that it first writes to, which would be most of a short step.
    """
    for array in arrays:
        if len(array) == 1:
            touch(array[name][0] for name in array.dtype.names if array.dtype[name].shape)
        array.view(np.uint8)[:_TOUCHED_BYTES:PAGESIZE] |= 0


def in_numpy(rows: Rows[Any]) -> np.ndarray[Any, Any]:
    """The same array as Python sees it."""
    return cast(np.ndarray[Any, Any], rows)


class GrowingRows(Generic[Row]):
    """Records that count from 1. Packing bytes is several times quicker than assigning through numpy."""

    growths = 0  # of all tables, so that one look tells whether any has new `rows`

    def __init__(self, kind: type[Row], given_fields: int = 0) -> None:
        """`append` gives a record's first `given_fields`, which must be of 32 bits."""
        self._kind, self._width = kind, dtype_of(kind).itemsize
        given = Struct(f"{given_fields}i")
        self.pack, self._pack_into = given.pack, given.pack_into
        self._bytes = memoryview(b"")
        self.count, self._room = 1, 0
        self.reserve(64)

    def append(self, *fields: int) -> None:
        if self.count == self._room:
            self.reserve(self.count + 1)
        self._pack_into(self._bytes, self.count * self._width, *fields)
        self.count += 1

    def append_packed(self, records: bytes) -> None:
        """Add whole records that `pack` has made."""
        begin = self.extend(len(records) // self._width) * self._width
        self._bytes[begin : begin + len(records)] = records

    def extend(self, count: int) -> int:
        """Add empty records, and return the number of the first."""
        self.count += count
        self.reserve(self.count)
        return self.count - count

    def reserve(self, count: int) -> None:
        if count > self._room:
            GrowingRows.growths += 1
            old, self._room = self._bytes, max(count, 2 * self._room)
            self.rows = new_rows(self._kind, self._room)
            self._bytes = in_numpy(self.rows).view(np.uint8).data
            self._bytes[: len(old)] = old
