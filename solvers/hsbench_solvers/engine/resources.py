"""Capacities, for all kernels.

A workplace takes one booking at a time, so the grid names its holder, and change times are read off the grid.
Every other limit is a pool with a load in each cell, whether it is staff, a daily limit or a resource.
"""

from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOSED, FREE, ClaimRow, KernelBoard

CLOSED_LOAD = 1 << 30  # added to a cell's load; above any capacity


@inlined
def rest_between(board: KernelBoard, offer: int, other: int) -> int:
    """The slots that must lie between two bookings on account of a change time."""
    terms, others = board.offers[offer], board.offers[other]
    return terms.change if terms.treatment == others.treatment and terms.workplace == others.workplace else 0


@inlined
def cells_of(claim: ClaimRow, start: int) -> tuple[int, int]:
    """The first cell that a booking at `start` holds, and the one after the last."""
    first = claim.pool + 1 + (start if claim.grain == 1 else start // claim.grain)
    return first, min(first + claim.length, claim.stop_cell)


@inlined
def starts_holding(board: KernelBoard, offer: int, pool: int, cell: int) -> tuple[int, int]:
    """The first and the last start at which an offer holds a cell of a pool."""
    for index in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        claim = board.claims[index]
        if claim.pool == pool:
            return (cell - pool - claim.length) * claim.grain, (cell - pool) * claim.grain - 1
    return 0, -1


@inlined
def is_closed(board: KernelBoard, cell: int) -> bool:
    return board.cells[cell].load >= CLOSED_LOAD


@kernel
def is_open_for(board: KernelBoard, offer: int, start: int) -> bool:
    """Whether the workplace is open and every resource is there, whoever is booked."""
    terms = board.offers[offer]
    for slot in range(start, start + terms.duration):
        if board.grid[terms.workplace, slot] == CLOSED:
            return False
    for index in range(terms.first_claim, terms.stop_claim):
        first, stop = cells_of(board.claims[index], start)
        for cell in range(first, stop):
            if is_closed(board, cell):
                return False
    return True


@inlined
def count_claims(board: KernelBoard, offer: int, start: int, change: int) -> None:
    """Change the loads alone, for a search that keeps its bookings off the board."""
    for index in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        first, stop = cells_of(board.claims[index], start)
        for cell in range(first, stop):
            board.cells[cell].load += change


@inlined
def occupy(board: KernelBoard, appointment: int, change: int) -> None:
    """Take (1) or give back (-1) all that an appointment's booking holds."""
    own = board.appointments[appointment]
    terms = board.offers[own.offer]
    old, new = (FREE, appointment + 0) if change > 0 else (appointment + 0, FREE)
    has_started = own.start < board.run[0].now
    for slot in range(own.start, own.start + terms.duration):
        # What has started stays on the grid even in closed slots, since a change time may follow it.
        if board.grid[terms.workplace, slot] == old or (change > 0 and has_started):
            board.grid[terms.workplace, slot] = new
    charge(board, terms.duration // LOOKS_PER_NODE)
    if terms.first_claim < terms.stop_claim:
        _occupy_pools(board, appointment, change)


@kernel
def _occupy_pools(board: KernelBoard, appointment: int, change: int) -> None:
    own = board.appointments[appointment]
    terms = board.offers[own.offer]
    count_claims(board, own.offer, own.start, change)
    for index in range(terms.first_claim, terms.stop_claim):
        claim, number = board.claims[index], own.first_hold + index - terms.first_claim
        first, stop = cells_of(claim, own.start)
        hold, cell = board.holds[number], board.cells[first]
        if change > 0:
            hold.appointment, hold.stop_cell, hold.next = appointment, stop, cell.first_hold
            cell.first_hold = number
            board.cells[claim.pool].load = max(board.cells[claim.pool].load, claim.length)
        elif cell.first_hold == number:
            cell.first_hold = hold.next
        else:
            before, looks = board.holds[cell.first_hold], 0
            while before.next != number:
                before, looks = board.holds[before.next], looks + 1
            before.next = hold.next
            charge(board, looks // LOOKS_PER_NODE)


@kernel
def find_holders(board: KernelBoard, pool: int, cell: int) -> int:
    """Put in `board.holders` those who hold a cell, in no particular order, and count them."""
    count = looks = 0
    for first in range(max(pool + 1, cell + 1 - board.cells[pool].load), cell + 1):
        number, looks = board.cells[first].first_hold, looks + 1
        while number:
            hold, looks = board.holds[number], looks + 4
            if hold.stop_cell > cell:
                board.holders[count], count = hold.appointment, count + 1
            number = hold.next
    charge(board, looks // LOOKS_PER_NODE)
    return count


@inlined
def position_of(board: KernelBoard, appointment: int) -> int:
    own = board.appointments[appointment]
    return board.offers[own.offer].workplace * board.run[0].horizon + own.start
