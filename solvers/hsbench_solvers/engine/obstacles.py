"""Finds the bookings that are in the way of a value, which is an offer with a start."""

from hsbench_solvers.engine.board import is_droppable, is_movable, is_open
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOSED, KernelBoard
from hsbench_solvers.engine.links import allowed_starts
from hsbench_solvers.engine.resources import cells_of, find_holders, is_closed, position_of, rest_between

# Who may be asked to leave.
NOBODY, LESS_URGENT, MOVABLE = 0, 1, 2
BLOCKED = -1
DEEPEST_BIT = 62


@inlined
def depth_bit(depth: int) -> int:
    """Stands for a level of the search in `run.blame`. The deepest levels share a bit."""
    return 1 << min(depth, DEEPEST_BIT) if depth else 0


@inlined
def _yields(board: KernelBoard, other: int, who: int) -> bool:
    if who == NOBODY or board.appointments[other].depth:
        return False
    if who == MOVABLE:
        return is_movable(board, other)
    return is_open(board, other) and is_droppable(board, board.appointments[other].patient)


@inlined
def _is_found(board: KernelBoard, count: int, other: int) -> bool:
    for index in range(count - 1, -1, -1):
        if board.found[index] == other:
            return True
    charge(board, count // LOOKS_PER_NODE)
    return False


@inlined
def _add(board: KernelBoard, count: int, other: int, who: int) -> int:
    if _is_found(board, count, other):
        return count
    if not _yields(board, other, who):
        board.run[0].blame |= depth_bit(board.appointments[other].depth)
        return BLOCKED
    board.found[count] = other
    return count + 1


@inlined
def obstacles(board: KernelBoard, appointment: int, offer: int, start: int, who: int) -> int:
    """Puts in `board.found` appointments whose leaving makes room for an unbooked one, and counts them.

    Returns BLOCKED if one of them will not leave; the levels of the search that fixed it join `run.blame`.
    """
    terms, count = board.offers[offer], 0
    end = start + terms.duration
    for slot in range(start, end):
        other = board.grid[terms.workplace, slot]
        if other:
            count = BLOCKED if other == CLOSED else _add(board, count, other, who)
            if count == BLOCKED:
                charge(board, (slot - start) // LOOKS_PER_NODE)
                return BLOCKED
    charge(board, terms.duration // LOOKS_PER_NODE)
    if terms.change:
        count = _of_change_time(board, offer, start, who, count)
    patient = board.patients[board.appointments[appointment].patient]
    if count != BLOCKED and patient.stop - patient.first > 1:
        count = _of_patient(board, appointment, offer, start, who, count)
    if count != BLOCKED and terms.first_claim < terms.stop_claim:
        count = _in_pools(board, offer, start, who, count)
    return count


@inlined
def _of_change_time(board: KernelBoard, offer: int, start: int, who: int, count: int) -> int:
    terms = board.offers[offer]
    slot = first = max(0, start - terms.change)
    stop = min(start + terms.duration + terms.change, board.run[0].horizon)
    while slot < stop and count != BLOCKED:
        other, slot = board.grid[terms.workplace, slot], slot + 1
        if other > 0 and rest_between(board, offer, board.appointments[other].offer):
            count = _add(board, count, other, who)
    charge(board, (slot - first) // LOOKS_PER_NODE)
    return count


@kernel
def _of_patient(board: KernelBoard, appointment: int, offer: int, start: int, who: int, count: int) -> int:
    own = board.appointments[appointment]
    charge(board, 4 * (own.stop_link - own.first_link) // LOOKS_PER_NODE)
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        other = board.appointments[link.other]
        first, last = allowed_starts(board, link, offer, other.offer, other.start)
        if other.offer and not first <= start <= last:
            count = _add(board, count, link.other, who)
            if count == BLOCKED:
                return BLOCKED
    patient, run = board.patients[own.patient], board.run[0]
    if patient.chained:  # a chain's links already keep its appointments apart
        return count
    end, size = start + board.offers[offer].duration, patient.stop - patient.first
    # Among many, the one in the way is usually the last that was, or the next.
    offset = run.last_sibling if who == NOBODY and size > max(LOOKS_PER_NODE, run.last_sibling) else 0
    for turn in range(offset, offset + size):
        sibling = patient.first + (turn if turn < size else turn - size)
        other = board.appointments[sibling]
        if other.offer and other.start < end and start < other.start + board.offers[other.offer].duration:
            count = _add(board, count, sibling, who)
            if count == BLOCKED:
                run.last_sibling = sibling - patient.first
                charge(board, 4 * (turn - offset) // LOOKS_PER_NODE)
                return BLOCKED
    charge(board, 4 * size // LOOKS_PER_NODE)
    return count


@kernel
def _in_pools(board: KernelBoard, offer: int, start: int, who: int, count: int) -> int:
    for index in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        claim = board.claims[index]
        first, stop = cells_of(claim, start)
        charge(board, claim.length // LOOKS_PER_NODE)
        for cell in range(first, stop):
            if board.cells[cell].load >= claim.capacity:
                count = (
                    BLOCKED if is_closed(board, cell) else _one_holder(board, claim.pool, cell, who, count)
                )
                if count == BLOCKED:
                    board.run[0].blocked_until = (cell - claim.pool) * claim.grain
                    return BLOCKED
    return count


@kernel
def _one_holder(board: KernelBoard, pool: int, cell: int, who: int, count: int) -> int:
    """Any one of those who use up a cell makes room; this takes the least urgent."""
    chosen, lowest, blame = 0, (0, 0), 0
    for index in range(find_holders(board, pool, cell)):
        other = board.holders[index]
        if _is_found(board, count, other):
            return count
        booked = board.appointments[other]
        if not _yields(board, other, who):
            blame |= depth_bit(booked.depth)
            continue
        key = board.patients[booked.patient].priority + 0, position_of(board, other)
        if not chosen or key < lowest:
            chosen, lowest = other, key
    if not chosen:
        board.run[0].blame |= blame
        return BLOCKED
    board.found[count] = chosen
    return count + 1
