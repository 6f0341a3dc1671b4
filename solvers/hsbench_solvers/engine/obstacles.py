"""Who is in the way of a value."""

from hsbench_solvers.engine.board import is_droppable, is_movable, is_open
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, CLOSED, Array, Board

# Who may be asked to leave.
NOBODY, LESS_URGENT, MOVABLE = 0, 1, 2
BLOCKED = -1
DEEPEST_BIT = 62


@inlined
def depth_bit(depth: int) -> int:
    """Stands for a level of the search in `run.blame`. The deepest levels share a bit."""
    return 1 << min(depth, DEEPEST_BIT) if depth else 0


@inlined
def _yields(board: Board, other: int, who: int) -> bool:
    if who == NOBODY or board.appointments[other].depth:
        return False
    if who == MOVABLE:
        return is_movable(board, other)
    return is_open(board, other) and is_droppable(board, board.appointments[other].patient)


@inlined
def _add(board: Board, count: int, other: int, who: int) -> int:
    for index in range(count):
        if board.found[index] == other:
            return count
    if not _yields(board, other, who):
        board.run[0].blame |= depth_bit(board.appointments[other].depth)
        return BLOCKED
    board.found[count] = other
    return count + 1


@inlined
def obstacles(board: Board, appointment: int, offer: int, start: int, who: int) -> int:
    """Puts in `board.found` appointments whose leaving makes room for an unbooked one, and counts them.

    Returns BLOCKED if one of them will not leave; the levels of the search that fixed it join `run.blame`.
    """
    terms, count = board.offers[offer], 0
    end = start + terms.duration
    for slot in range(start, end):
        other = board.grid[terms.workplace, slot]
        if other == CLOSED:
            return BLOCKED
        if other:
            count = _add(board, count, other, who)
            if count == BLOCKED:
                return BLOCKED
    if terms.change:
        for slot in range(max(0, start - terms.change), min(end + terms.change, board.run[0].horizon)):
            other = board.grid[terms.workplace, slot]
            if other > 0 and board.appointments[other].offer == offer:
                count = _add(board, count, other, who)
                if count == BLOCKED:
                    return BLOCKED
    patient = board.patients[board.appointments[appointment].patient]
    if patient.stop - patient.first > 1:
        count = _of_patient(board, appointment, offer, start, who, count)
    if count != BLOCKED and (terms.staff >= 0 or terms.limit >= 0):
        count = _in_unit(board, offer, start, who, count)
    return count


@inlined
def link_holds(board: Board, link: Array, offer: int, start: int, other_offer: int, other_start: int) -> bool:
    """Whether a link allows a value for the appointment that stores it, given one for its other end."""
    if link.same_workplace and board.offers[offer].workplace != board.offers[other_offer].workplace:
        return False
    if link.other_is_earlier:
        offer, start, other_start = other_offer, other_start, start
    length = board.run[0].day_length
    on_its_day = link.days == ANY or other_start // length - start // length == link.days
    return bool(on_its_day and other_start >= start + board.offers[offer].duration + link.min_gap)


@kernel
def _of_patient(board: Board, appointment: int, offer: int, start: int, who: int, count: int) -> int:
    own = board.appointments[appointment]
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        other = board.appointments[link.other]
        if other.offer and not link_holds(board, link, offer, start, other.offer, other.start):
            count = _add(board, count, link.other, who)
            if count == BLOCKED:
                return BLOCKED
    patient = board.patients[own.patient]
    if not patient.chained:  # a chain's links already keep its appointments apart
        end = start + board.offers[offer].duration
        for sibling in range(patient.first, patient.stop):
            other = board.appointments[sibling]
            if other.offer and other.start < end and start < other.start + board.offers[other.offer].duration:
                count = _add(board, count, sibling, who)
                if count == BLOCKED:
                    return BLOCKED
    return count


@kernel
def _in_unit(board: Board, offer: int, start: int, who: int, count: int) -> int:
    terms, run = board.offers[offer], board.run[0]
    if terms.staff >= 0:
        for slot in range(start, start + terms.duration):
            if board.load[board.units[terms.unit].staff_row, slot] >= terms.staff:
                count = _one_sharer(board, terms.unit, slot, slot + 1, ANY, who, count)
                if count == BLOCKED:
                    return BLOCKED
    day = start // run.day_length
    if terms.limit >= 0 and board.daily[terms.limit_row, day] >= terms.limit:
        evening = min((day + 1) * run.day_length, run.horizon)
        return _one_sharer(board, terms.unit, day * run.day_length, evening, terms.treatment, who, count)
    return count


@kernel
def _one_sharer(board: Board, unit: int, start: int, end: int, treatment: int, who: int, count: int) -> int:
    """Any one of those who use up a limit makes room; this takes the least urgent."""
    chosen = lowest = blame = 0
    for member in range(board.units[unit].first_member, board.units[unit].stop_member):
        for slot in range(start, end):
            other = board.grid[board.members[member], slot]
            if other <= 0:
                continue
            booked = board.appointments[other]
            if treatment != ANY and (
                booked.start != slot or board.offers[booked.offer].treatment != treatment
            ):
                continue
            for index in range(count):
                if board.found[index] == other:
                    return count
            priority = board.patients[booked.patient].priority
            if not _yields(board, other, who):
                blame |= depth_bit(booked.depth)
            elif not chosen or priority < lowest:
                chosen, lowest = other, priority
    if not chosen:
        board.run[0].blame |= blame
        return BLOCKED
    board.found[count] = chosen
    return count + 1
