"""Which starts of a block another booking rules out, and where else that booking would do the same."""

from hsbench_solvers.engine.bits import between, highest, lowest
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import AppointmentRow, KernelBoard, LinkRow
from hsbench_solvers.engine.links import Span, allowed_starts, link_span
from hsbench_solvers.engine.resources import rest_between
from hsbench_solvers.min_repair.blame import blame
from hsbench_solvers.min_repair.layout import FAR, BlockRow, LevelRow, SearchRow
from hsbench_solvers.min_repair.states import FIXED


@inlined
def within(block: BlockRow, span: Span) -> int:
    return between(span[0] - block.base, span[1] - block.base)


@inlined
def _overlap_span(board: KernelBoard, offer: int, other: int, start: int) -> Span:
    """The starts at an offer that clash with a booking of the same workplace, or of the same patient."""
    rest = rest_between(board, offer, other)
    return start - board.offers[offer].duration - rest + 1, start + board.offers[other].duration + rest - 1


@inlined
def overlapping(board: KernelBoard, block: BlockRow, other: int, start: int) -> int:
    return within(block, _overlap_span(board, block.offer, other, start))


@inlined
def breaking(board: KernelBoard, block: BlockRow, link: LinkRow, other: int, start: int) -> int:
    """The starts that break a link, given the booking of its other end."""
    return ~within(block, allowed_starts(board, link, block.offer, other, start))


@inlined
def unblocked(
    board: KernelBoard, search: SearchRow, own: AppointmentRow, block: BlockRow, depth: int, blaming: bool
) -> int:
    """The legal starts that no level above rules out. With `blaming`, the unexplained ones instead.

    It then blames the highest levels first, so that the search jumps back as far as it can.
    """
    failed, starts = search.levels[depth], block.unexplained if blaming else block.legal
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        other = board.appointments[link.other]
        if other.state == FIXED:
            value = search.levels[other.level]
            clashing = starts & breaking(board, block, link, value.offer, value.start)
            starts &= ~clashing
            if clashing and blaming:
                low, high = _breaking_alike(board, block, link, value, clashing)
                blame(failed, other.level, low, high)
    for above in range(1, depth if starts else 0):
        value = search.levels[above]
        if value.offer and (value.workplace == block.workplace or value.patient == own.patient):
            clashing = starts & overlapping(board, block, value.offer, value.start)
            starts &= ~clashing
            if clashing and blaming:
                low, _ = _overlap_span(board, value.offer, block.offer, block.base + highest(clashing))
                _, high = _overlap_span(board, value.offer, block.offer, block.base + lowest(clashing))
                blame(failed, above, low, high)
    charge(board, (own.stop_link - own.first_link + depth // 2) // LOOKS_PER_NODE * 4)
    home = within(block, (own.start + 0, own.start + 0)) if own.banned_by and own.offer == block.offer else 0
    if blaming and starts & home:
        blame(failed, own.banned_by, -FAR, FAR)
    return starts & ~home


@kernel
def _breaking_alike(board: KernelBoard, block: BlockRow, link: LinkRow, other: LevelRow, starts: int) -> Span:
    """Starts that are too early stay so if the other end is later, and those too late if it is earlier."""
    low, high = -FAR, FAR
    if not link.same_workplace or other.workplace == block.workplace:
        first, _ = allowed_starts(board, link, block.offer, other.offer, other.start)
        early = starts & between(0, first - 1 - block.base)
        duration = board.offers[other.offer if link.other_is_earlier else block.offer].duration
        if early:
            start = block.base + highest(early)
            low = link_span(board, link, not link.other_is_earlier, start, start, duration, duration)[1] + 1
        if starts & ~early:
            start = block.base + lowest(starts & ~early)
            high = link_span(board, link, not link.other_is_earlier, start, start, duration, duration)[0] - 1
    return low, high
