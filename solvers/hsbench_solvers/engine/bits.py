"""Sets of up to `WIDTH` consecutive starts, each in one signed word."""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba.extending import intrinsic

from hsbench_solvers.engine.jit import IS_COMPILING, inlined

WIDTH = 62


def _instruction(emit: Callable[[Any, Any], Any], plain: Callable[[int], int]) -> Callable[[int], int]:
    def typed(context: Any, word: Any) -> Any:
        return numba.int64(numba.int64), lambda _, builder, __, arguments: emit(builder, arguments[0])

    return cast(Callable[[int], int], intrinsic(typed)) if IS_COMPILING else plain


count = _instruction(lambda builder, word: builder.ctpop(word), lambda word: (word % (1 << 64)).bit_count())
lowest = _instruction(
    lambda builder, word: builder.cttz(word, numba.core.cgutils.false_bit),
    lambda word: (word & -word).bit_length() - 1,
)
highest = _instruction(
    lambda builder, word: builder.sub(word.type(63), builder.ctlz(word, numba.core.cgutils.false_bit)),
    lambda word: word.bit_length() - 1,
)


@inlined
def between(first: int, last: int) -> int:
    """The bits from `first` to `last`, as far as the word has them."""
    first, last = max(first, 0), min(last, WIDTH - 1)
    return (2 << last) - (1 << first) if first <= last else 0


@inlined
def run_around(word: int, bit: int) -> tuple[int, int]:
    """The first and the last of the consecutive set bits that hold `bit`."""
    return highest((~word & between(0, bit)) << 1 | 1), bit + lowest(~(word >> bit)) - 1
