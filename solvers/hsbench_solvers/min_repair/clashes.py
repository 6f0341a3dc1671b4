"""Which starts of a block another booking rules out, and where else that booking would do the same."""

from hsbench_solvers.engine.bits import between
from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import KernelBoard, LinkRow
from hsbench_solvers.engine.links import Span, allowed_starts
from hsbench_solvers.engine.resources import rest_between
from hsbench_solvers.min_repair.layout import BlockRow


@inlined
def within(block: BlockRow, span: Span) -> int:
    return between(span[0] - block.base, span[1] - block.base)


@inlined
def overlap_span(board: KernelBoard, offer: int, other: int, start: int) -> Span:
    """The starts at an offer that clash with a booking of the same workplace, or of the same patient."""
    rest = rest_between(board, offer, other)
    return start - board.offers[offer].duration - rest + 1, start + board.offers[other].duration + rest - 1


@inlined
def overlapping(board: KernelBoard, block: BlockRow, other: int, start: int) -> int:
    return within(block, overlap_span(board, block.offer, other, start))


@inlined
def breaking(board: KernelBoard, block: BlockRow, link: LinkRow, other: int, start: int) -> int:
    """The starts that break a link, given the booking of its other end."""
    return ~within(block, allowed_starts(board, link, block.offer, other, start))
