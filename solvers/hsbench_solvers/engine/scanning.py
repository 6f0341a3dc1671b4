"""Going through an appointment's values, by start or by price."""

from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.domains import Bounds, offers_at
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import IRREGULAR, UNLIMITED, KernelBoard
from hsbench_solvers.engine.obstacles import BLOCKED, obstacles
from hsbench_solvers.engine.prices import first_affordable, value_price, weighs_move, window_from

Value = tuple[int, int, int]  # offer, start, number of obstacles
Pair = tuple[int, int]

LONG_JUMP = 1 << 9  # values; a shorter jump past a full pool gains nothing


@inlined
def next_value(
    board: KernelBoard, appointment: int, bounds: Bounds, after_offer: int, after_start: int, who: int
) -> Value:
    """The first offer and start after the given ones that is not blocked, with its count of obstacles.

    Values go by start, then by workplace. Offer 0 stands for before the first and after the last.
    """
    return _scan(board, appointment, bounds, (after_offer, after_start), who, (0, UNLIMITED))


@kernel
def next_cheapest(
    board: KernelBoard, appointment: int, bounds: Bounds, after_offer: int, after_start: int, who: int
) -> Value:
    """`next_value`, but by price first. If the budget runs out, the cheapest that it has seen."""
    if board.appointments[appointment].priced != IRREGULAR and not weighs_move(board, appointment):
        return next_value(board, appointment, bounds, after_offer, after_start, who)
    lowest = 0
    if after_offer:
        lowest = value_price(board, appointment, after_offer, after_start)
        value = _scan(board, appointment, bounds, (after_offer, after_start), who, (lowest, lowest))
        if value[0]:
            return value
        lowest += 1
    offer, start, highest = 0, 0, UNLIMITED - 1
    while lowest <= highest:
        value = _scan(board, appointment, bounds, (offer, start), who, (lowest, highest))
        if not value[0]:
            break
        offer, start, highest = value[0], value[1], value_price(board, appointment, value[0], value[1]) - 1
    return offer, start, obstacles(board, appointment, offer, start, who) if offer and who else 0


@kernel
def _scan(board: KernelBoard, appointment: int, bounds: Bounds, after: Pair, who: int, prices: Pair) -> Value:
    """`next_value`, among those from the lowest of `prices` to the highest."""
    (after_offer, after_start), (lowest, highest) = after, prices
    run, own = board.run[0], board.appointments[appointment]
    first_offer, stop_offer = offers_at(board, own, bounds[2])
    start, by_price = max(bounds[0], after_start), highest < UNLIMITED
    for index in range(window_from(board, own.first_window, own.stop_window, start), own.stop_window):
        window = board.windows[index]
        start, last = max(start, window.start), min(bounds[1], window.end - own.shortest)
        if start > bounds[1] or first_offer == stop_offer:
            break
        while start <= last:
            affordable = first_affordable(board, appointment, start, highest) if by_price else start
            if affordable > start:
                start = affordable
                if not spend(board, 2):
                    return 0, 0, 0
                continue
            first = max(first_offer, after_offer + 1) if start == after_start else first_offer
            resume = UNLIMITED if first == first_offer else 0  # the first start at which an offer may be free
            for offer in range(first, stop_offer):
                if not spend(board, 1 + by_price):
                    return 0, 0, 0
                run.blocked_until = 0
                if start + board.offers[offer].duration <= window.end and (
                    not by_price or lowest <= value_price(board, appointment, offer, start) <= highest
                ):
                    count = obstacles(board, appointment, offer, start, who)
                    if count != BLOCKED:
                        return offer, start, count
                resume = min(resume, run.blocked_until)
            start = resume if (resume - start) * (stop_offer - first_offer) > LONG_JUMP else start + 1
    return 0, 0, 0
