"""Which starts of a block another booking rules out.

A *reach* `(before, after)` says that a booking at `s` rules out the starts from `s - before` to `s + after`.
"""

from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import ANY, Array, Board
from hsbench_solvers.min_repair.bits import between
from hsbench_solvers.min_repair.layout import FAR

Reach = tuple[int, int]


@inlined
def overlap_reach(board: Board, offer: int, other: int) -> Reach:
    """For two offers of one workplace, or of one patient."""
    change = board.offers[offer].change if offer == other else 0
    return board.offers[offer].duration + change - 1, board.offers[other].duration + change - 1


@inlined
def link_reach(board: Board, link: Array, offer: int, other: int) -> Reach:
    """A link's gap and workplace. Its days are left to `off_day`."""
    if link.same_workplace and board.offers[offer].workplace != board.offers[other].workplace:
        return FAR, FAR
    if link.other_is_earlier:
        return FAR, board.offers[other].duration + link.min_gap - 1
    return board.offers[offer].duration + link.min_gap - 1, FAR


@inlined
def within(block: Array, reach: Reach, start: int) -> int:
    return between(start - reach[0] - block.base, start + reach[1] - block.base)


@inlined
def off_day(board: Board, block: Array, link: Array, start: int) -> int:
    """The starts on other days than the link allows, given the start of its other end."""
    if link.days == ANY:
        return 0
    length = board.run[0].day_length
    morning = (start // length + (link.days if link.other_is_earlier else -link.days)) * length - block.base
    return ~between(morning, morning + length - 1)


@inlined
def breaking(board: Board, block: Array, link: Array, offer: int, start: int) -> int:
    """The starts that break a link, given the booking of its other end."""
    return within(block, link_reach(board, link, block.offer, offer), start) | off_day(
        board, block, link, start
    )
