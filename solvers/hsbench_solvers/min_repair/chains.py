"""Finds repairs too deep for the search, by chains of evictions from the orders of the workplaces.

An appointment goes where it evicts most cheaply, and those whom it evicts go next. Evicting one that was
hard to place grows dearer, so the chain goes another way. Short chains then send those who moved back home.
"""

from hsbench_solvers.engine.budget import allow, spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.layout import FAR, MAX_ORDERED, SearchRow
from hsbench_solvers.min_repair.sequences import (
    appointment_at,
    distance,
    earliest_from,
    find_slack,
    home_of,
    insert,
    load_order,
    remove,
    set_times,
    span_of,
)

# What each adds to the price of a position: an eviction, each time that the evicted one had to evict,
# a slot of duration, another offer than its booking's, and chance at most.
EVICTION, HARD_TO_PLACE, SLOT, AWAY, CHANCE = 10, 4, 1, 3, 8
MOST_NEIGHBOURS = 2  # evicted at once, besides one from anywhere at the workplace
SHORT_CHAIN = 16  # turns
MOST_NODES = 10_000_000  # chains prove nothing, so they must end even without a budget
NOBODY = -1

# A price, a block, the position of one who leaves first, and then the span of positions that the block takes.
Insertion = tuple[int, int, int, int, int]


@kernel
def follow_chains(board: KernelBoard, search: SearchRow, nodes: int, to_shorten: int) -> None:
    """Book the search's one patient and lose nobody. Then `to_shorten` more nodes lower the moves."""
    allow(board, min(nodes, MOST_NODES))
    board.run[0].random = 0
    if not load_order(board, search):
        return
    count, moves, turns = search.ordered + 0, FAR, SHORT_CHAIN
    _copy(search.order[:], search.kept_order[:], count)
    while moves == FAR and turns < MOST_NODES and spend(board, 1):
        search.ordered = _copy(search.kept_order[:], search.order[:], count)
        if _follow_chain(board, search, 1, NOBODY, turns):
            moves = set_times(board, search)
        turns += turns // 8  # short chains move fewer, and long ones find more
    if moves == FAR:
        return
    allow(board, min(to_shorten, MOST_NODES))
    count = _copy(search.order[:], search.kept_order[:], search.ordered)
    while spend(board, 1):
        search.ordered = _copy(search.kept_order[:], search.order[:], count)
        after = set_times(board, search) if _send_home(board, search, draw(board) % count) else FAR
        if after <= moves:
            moves = after
            _copy(search.order[:], search.kept_order[:], count)


@kernel
def _copy(source: Rows[int], target: Rows[int], count: int) -> int:
    for index in range(count):
        target[index] = source[index]
    return count


@inlined
def _send_home(board: KernelBoard, search: SearchRow, position: int) -> bool:
    """Book one anew, at home if it has one. True if everybody whom that evicts finds a place."""
    place = search.blocks[remove(search, position)].place
    own = board.appointments[appointment_at(board, search, place)]
    for number in range(own.first_block, own.stop_block):
        block = search.blocks[number]
        if home_of(own, block):
            starts, block.open = block.open + 0, home_of(own, block)
            is_done = _follow_chain(board, search, place, number, SHORT_CHAIN)
            block.open = starts
            return is_done
    return _follow_chain(board, search, place, NOBODY, SHORT_CHAIN)


@kernel
def _follow_chain(board: KernelBoard, search: SearchRow, first: int, only_block: int, turns: int) -> bool:
    """Put the patient at place `first` into the order, by `only_block` if given. True if all find a place."""
    for place in range(MAX_ORDERED + 1):
        search.eviction_prices[place] = EVICTION
    search.evicted[0], waiting = first, 1
    search.eviction_prices[first] += EVICTION
    for turn in range(turns):
        waiting -= 1
        place, best = search.evicted[waiting] + 0, (FAR, 0, 0, 0, 0)
        own = board.appointments[appointment_at(board, search, place)]
        for number in range(own.first_block, own.stop_block):
            block = search.blocks[number]
            if block.open and (turn or only_block < 0 or only_block == number):
                price = SLOT * board.offers[block.offer].duration + AWAY * (block.offer != own.offer)
                best = _cheapest_insertion(board, search, number, price, best)
        price, number, leaver, low, high = best
        if not spend(board, 8) or price == FAR:
            return False
        search.eviction_prices[place] += HARD_TO_PLACE * (leaver != NOBODY or low < high)
        for index in range(1 if leaver == NOBODY else 0, 1 + high - low):
            search.evicted[waiting] = search.blocks[remove(search, low if index else leaver)].place
            waiting += 1
        insert(search, low, number)
        if not waiting:
            return True
    return False


@inlined
def _cheapest_insertion(
    board: KernelBoard, search: SearchRow, number: int, price: int, best: Insertion
) -> Insertion:
    first, stop = span_of(search, search.blocks[number].workplace)
    spend(board, search.ordered // 8)
    best = _cheapest_span(board, search, (price, number, NOBODY, first, stop), best)
    for leaver in range(first, stop):
        dearer = price + search.eviction_prices[search.blocks[search.order[leaver]].place]
        if dearer < best[0]:
            other = remove(search, leaver)
            best = _cheapest_span(board, search, (dearer, number, leaver, first, stop - 1), best)
            insert(search, leaver, other)
    return best


@kernel
def _cheapest_span(board: KernelBoard, search: SearchRow, within: Insertion, best: Insertion) -> Insertion:
    """The cheaper of `best` and the ways to narrow the span of `within` to the neighbours who must leave."""
    base_price, number, leaver, first, stop = within
    block = search.blocks[number]
    find_slack(board, search, first, stop)
    for low in range(first, stop + 1):
        slot, price = 0, base_price
        if low > first:
            slot = search.earliest[low - 1] + distance(board, search.blocks[search.order[low - 1]], block)
        start = earliest_from(block, slot)
        if start == FAR:
            break
        for high in range(low, min(low + MOST_NEIGHBOURS, stop) + 1):
            if price >= best[0]:
                break
            if (
                high == stop
                or start + distance(board, block, search.blocks[search.order[high]]) <= search.latest[high]
            ):
                price += draw(board) % CHANCE
                best = (price, number, leaver, low, high) if price < best[0] else best
                break
            price += search.eviction_prices[search.blocks[search.order[high]].place]
    return best
