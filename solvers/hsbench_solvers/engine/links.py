"""Links, for all kernels: each is a window on one start, given the other."""

from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import KernelBoard, LinkRow

Span = tuple[int, int]  # the first start and the last


@inlined
def link_span(
    board: KernelBoard, link: LinkRow, of_later: bool, first: int, last: int, shortest: int, longest: int
) -> Span:
    """The starts of the later end or of the earlier, if the opposite one starts from `first` to `last`.

    The earlier end lasts from `shortest` to `longest` slots.
    """
    if of_later:
        low, high = first + shortest + link.min_gap, last + longest + link.max_gap
    else:
        low, high = first - longest - link.max_gap, last - shortest - link.min_gap
    if link.counts_days:
        length = board.run[0].day_length
        low = max(low, (first // length + (link.min_days if of_later else -link.max_days)) * length)
        high = min(high, (last // length + (link.max_days if of_later else -link.min_days) + 1) * length - 1)
    return low, high


@inlined
def allowed_starts(board: KernelBoard, link: LinkRow, offer: int, other_offer: int, other_start: int) -> Span:
    """The starts at an offer for the appointment that stores the link, given a value for its other end."""
    if link.same_workplace and board.offers[offer].workplace != board.offers[other_offer].workplace:
        return 0, -1
    length = board.offers[other_offer if link.other_is_earlier else offer].link_length
    return link_span(board, link, link.other_is_earlier != 0, other_start, other_start, length, length)


@inlined
def is_as_tight(
    board: KernelBoard, link: LinkRow, offer: int, start: int, than_offer: int, than_start: int
) -> bool:
    """Whether one value of the earlier end leaves the later end nothing that another value does not."""
    terms, than = board.offers[offer], board.offers[than_offer]
    if link.same_workplace and terms.workplace != than.workplace:
        return False
    first, last = link_span(board, link, True, start, start, terms.duration, terms.duration)
    low, high = link_span(board, link, True, than_start, than_start, than.duration, than.duration)
    return low <= first and min(last, board.run[0].horizon) <= high
