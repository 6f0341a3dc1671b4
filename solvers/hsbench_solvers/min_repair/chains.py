"""Finds repairs too deep for the search: greedy chains of evictions, which learn from their failures.

A chain gives each unbooked appointment its cheapest value and evicts whoever is there. A value that evicts
grows dearer, and so does evicting an appointment that was hard to place, so the next chain goes another way.
"""

from hsbench_solvers.engine.board import assign, undo
from hsbench_solvers.engine.budget import allow, spend
from hsbench_solvers.engine.domains import offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import UNLIMITED, KernelBoard
from hsbench_solvers.engine.obstacles import BLOCKED, MOVABLE, obstacles
from hsbench_solvers.engine.prices import origin_of
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.layout import CHAIN_PRICES, SearchRow

EVICTION, MOVE, TRIED_VALUE, HARD_TO_PLACE = 5, 5, 5, 2  # what each adds to a price
FIRST_MOVE_LIMIT, LAST_MOVE_LIMIT = 8, 30
TURNS_PER_MOVE = 4
MOST_NODES = 10_000_000  # chains prove nothing, so they must end even without a budget


@kernel
def chain_in(board: KernelBoard, search: SearchRow, count: int, nodes: int) -> int:
    """Book patients of the first `count` in `board.losses`, losing nobody else. Returns how many stay lost.

    Chains do not look ahead along links, so they are tried only for a patient with one open appointment.
    """
    end = board.run[0].nodes + min(nodes, MOST_NODES)
    for index in range(count - 1, -1, -1):
        loss, share = board.losses[index], (end - board.run[0].nodes) // (index + 1)
        if loss.appointments == 1 and share > 0 and _book(board, search, loss.patient, share):
            count -= 1
            board.losses[index] = board.losses[count]
    return count


@kernel
def _book(board: KernelBoard, search: SearchRow, patient: int, nodes: int) -> bool:
    run, appointment = board.run[0], board.patients[patient].first
    while board.appointments[appointment].offer:
        appointment += 1
    for index in range(CHAIN_PRICES):
        search.chain_prices[index] = 0
    began, run.trail = run.nodes, 0
    allow(board, nodes)
    while spend(board, 1):
        spent = (run.nodes - began) / nodes
        limit = FIRST_MOVE_LIMIT + int((LAST_MOVE_LIMIT - FIRST_MOVE_LIMIT) * spent * spent * spent)
        if _follow_chain(board, search, appointment, limit):
            return True
        undo(board, 0)
    return False


@inlined
def _follow_chain(board: KernelBoard, search: SearchRow, first: int, move_limit: int) -> bool:
    evicted, prices = board.queue[board.run[0].queued :], search.chain_prices[:]
    evicted[0], waiting, moves = first, 1, 0
    for _ in range(TURNS_PER_MOVE * move_limit):
        hardest = 0
        for index in range(1, waiting):
            if prices[_own(evicted[index])] > prices[_own(evicted[hardest])]:
                hardest = index
        appointment, waiting = evicted[hardest], waiting - 1
        evicted[hardest] = evicted[waiting]
        offer, start = _cheapest_value(board, prices, appointment)
        if not offer:
            return False
        count = obstacles(board, appointment, offer, start, MOVABLE)
        if count:
            prices[_own(appointment)] += HARD_TO_PLACE
            prices[_of_value(appointment, offer, start)] += TRIED_VALUE
        if board.run[0].trail + count >= len(board.trail):
            return False
        for other in board.found[:count]:
            moves += _is_at_home(board, other)
            assign(board, other, 0, 0)
            evicted[waiting], waiting = other, waiting + 1
        assign(board, appointment, offer, start)
        moves -= _is_at_home(board, appointment)
        if not waiting or moves > move_limit:
            break
    return not waiting


@kernel
def _cheapest_value(board: KernelBoard, prices: Rows[int], appointment: int) -> tuple[int, int]:
    """Offer 0 if it has none."""
    own = board.appointments[appointment]
    propagate(board, own.patient, False)
    chosen, lowest = (0, 0), UNLIMITED
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    for index in range(own.first_window, own.stop_window):
        window = board.windows[index]
        for offer in range(first_offer, stop_offer):
            last = min(own.latest, window.end - board.offers[offer].duration)
            for start in range(max(own.earliest, window.start), last + 1):
                if not spend(board, 1):
                    return 0, 0
                price = _price(board, prices, appointment, offer, start)
                if price < lowest:
                    chosen, lowest = (offer, start), price
    return chosen


@inlined
def _price(board: KernelBoard, prices: Rows[int], appointment: int, offer: int, start: int) -> int:
    own, count = board.appointments[appointment], obstacles(board, appointment, offer, start, MOVABLE)
    if count == BLOCKED:
        return UNLIMITED
    price: int = prices[_of_value(appointment, offer, start)] if count else 0
    for index in range(count):
        other = board.found[index]
        price += EVICTION + prices[_own(other)] + MOVE * _is_at_home(board, other)
    return price - MOVE * bool(offer == own.home_offer and start == own.home_start)


@inlined
def _is_at_home(board: KernelBoard, appointment: int) -> bool:
    own = board.appointments[appointment]
    return origin_of(board, appointment) == (own.offer, own.start)


# Prices are hashed, half for appointments and half for values. A collision only changes the order of tries.
@inlined
def _own(appointment: int) -> int:
    return appointment & (CHAIN_PRICES // 2 - 1)


@inlined
def _of_value(appointment: int, offer: int, start: int) -> int:
    return CHAIN_PRICES // 2 + _own(7919 * appointment + 613 * offer + start)
