"""Proves a refusal by counting slots, which a search could do only by trying every order of the patients.

Let each appointment take its shortest duration in single slots, wherever its values reach: a matching.
The bookings give one for everybody but the arrival, who then needs an augmenting path for each slot.
"""

from hsbench_solvers.engine.bits import lowest
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.min_repair.layout import FAR, MAX_SLOTS, SearchRow
from hsbench_solvers.min_repair.neighbourhood import NOT_LOADED, load_values

FREE, UNREAD = 0, -1


@inlined
def lacks_capacity(board: KernelBoard, search: SearchRow, appointment: int) -> bool:
    """Whether an unbooked appointment cannot fit unless somebody is lost. False if it cannot tell."""
    slots = len(board.grid) * board.run[0].horizon
    if slots > MAX_SLOTS:
        return False
    for slot in range(slots):
        search.slot_owners[slot] = UNREAD
    spend(board, slots // LOOKS_PER_NODE)
    for _ in range(_shortest(board, search, appointment)):
        if not _find_slot(board, search, appointment):
            return spend(board, 0) and not search.incomplete
    return False


@kernel
def _shortest(board: KernelBoard, search: SearchRow, appointment: int) -> int:
    own, shortest = board.appointments[appointment], FAR
    if own.first_block == NOT_LOADED:
        load_values(board, search, appointment)
    for number in range(own.first_block, own.stop_block):
        shortest = min(shortest, board.offers[search.blocks[number].offer].duration)
    return shortest


@inlined
def _owner(board: KernelBoard, search: SearchRow, workplace: int, slot: int) -> int:
    """To begin with, a booking owns its first slots."""
    index, other = workplace * board.run[0].horizon + slot, board.grid[workplace, slot]
    if search.slot_owners[index] == UNREAD:
        is_owned = other > 0 and slot - board.appointments[other].start < _shortest(board, search, other)
        search.slot_owners[index] = other if is_owned else FREE
    return search.slot_owners[index]


@inlined
def _find_slot(board: KernelBoard, search: SearchRow, arrival: int) -> bool:
    """Give the arrival one more slot, whose owner takes another, and so on until one is free."""
    search.path[0].appointment, board.appointments[arrival].level, taker, reached = arrival, 0, 0, 1
    while taker < reached and spend(board, 1):
        own = board.appointments[search.path[taker].appointment]
        for number in range(own.first_block, own.stop_block):
            block = search.blocks[number]
            starts, stop, duration = block.legal, 0, board.offers[block.offer].duration
            while starts:
                start, starts = block.base + lowest(starts), starts & (starts - 1)
                first, stop = max(stop, start), start + duration
                spend(board, 1 + (stop - first) // LOOKS_PER_NODE)
                for slot in range(first, stop):
                    owner = _owner(board, search, block.workplace, slot)
                    index, place = (
                        block.workplace * board.run[0].horizon + slot,
                        board.appointments[owner].level,
                    )
                    if owner == FREE:
                        _pass_on(search, taker, index)
                        return True
                    if place >= reached or search.path[place].appointment != owner:
                        link = search.path[reached]
                        link.appointment, link.taker, link.slot = owner, taker, index
                        board.appointments[owner].level, reached = reached, reached + 1
        taker += 1
    return False


@inlined
def _pass_on(search: SearchRow, taker: int, slot: int) -> None:
    search.slot_owners[slot] = search.path[taker].appointment
    while taker:
        slot, taker = search.path[taker].slot + 0, search.path[taker].taker + 0
        search.slot_owners[slot] = search.path[taker].appointment
