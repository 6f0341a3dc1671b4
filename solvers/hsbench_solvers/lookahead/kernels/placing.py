"""Booking a patient in free room, where the search pays least."""

from hsbench_solvers.engine.budget import charge, spend
from hsbench_solvers.engine.domains import bounds_beside_booked, offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import FREE, KernelBoard
from hsbench_solvers.engine.obstacles import NOBODY, obstacles
from hsbench_solvers.engine.prices import late_price, move_price, window_from
from hsbench_solvers.lookahead.kernels.costs import book, capacity_at, cost_of, crowding, roll_back, slot_tolls
from hsbench_solvers.lookahead.kernels.layout import NEVER, Outlook, Tuning
from hsbench_solvers.lookahead.kernels.requests import tolls_from

_PARTS_OF_A_DAY = 6  # that each offer a beginning, where the next appointment must follow within hours


@inlined
def first_unbooked(board: KernelBoard, patient: int) -> int:
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if not board.appointments[appointment].offer:
            return appointment
    return 0


@kernel
def place(board: KernelBoard, outlook: Outlook, tuning: Tuning, patient: int, limit: float, tries: int) -> bool:
    """Book a patient's unbooked appointments for less than `limit`. A failure changes nothing.

    Of several it completes the most promising beginnings, at most `tries`, and keeps the cheapest whole.
    """
    run, whom, first = board.run[0], board.patients[patient], first_unbooked(board, patient)
    height, total, unbooked = run.trail, outlook.step[0].total, 0
    for own in board.appointments[whom.first : whom.stop]:
        unbooked += not own.offer
    if not unbooked:
        return True
    propagate(board, patient, True)
    if unbooked == 1:
        return _complete(board, outlook, tuning, patient, limit) < limit
    count, best, wholes = _list_values(board, outlook, tuning, first, limit, True), 0, min(unbooked + 1, 8)
    for _ in range(min(tries, count)):
        chosen = 1
        for index in range(2, count + 1):
            chosen = index if outlook.values[index].cost < outlook.values[chosen].cost else chosen
        if not wholes or not spend(board, count // 16):
            break
        outlook.values[chosen].cost = NEVER
        cost = _begin_with(board, outlook, tuning, first, chosen, limit)
        wholes -= cost < NEVER
        if cost < limit:
            best, limit = chosen, cost
        roll_back(board, outlook, height, total)
    return best > 0 and _begin_with(board, outlook, tuning, first, best, NEVER) < NEVER


@kernel
def _begin_with(
    board: KernelBoard, outlook: Outlook, tuning: Tuning, appointment: int, index: int, limit: float
) -> float:
    offer, start = outlook.values[index].offer, outlook.values[index].start
    cost = cost_of(board, outlook, tuning, appointment, offer, start)
    book(board, outlook, appointment, offer, start, cost)
    return cost + _complete(board, outlook, tuning, board.appointments[appointment].patient, NEVER)


@kernel
def _complete(board: KernelBoard, outlook: Outlook, tuning: Tuning, patient: int, limit: float) -> float:
    """Give each unbooked appointment in turn its cheapest value, if that is below `limit`."""
    total, best = 0.0, outlook.values[0]
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if not board.appointments[appointment].offer:
            if not _list_values(board, outlook, tuning, appointment, limit, False):
                return 2 * NEVER
            book(board, outlook, appointment, best.offer, best.start, best.cost)
            total += best.cost
    return total


@kernel
def _list_values(
    board: KernelBoard, outlook: Outlook, tuning: Tuning, appointment: int, limit: float, lists_all: bool
) -> int:
    """Put the cheapest free value in `values[0]`, or else that of each day and offer from `values[1]` on."""
    step, own, day = outlook.step[0], board.appointments[appointment], board.run[0].day_length
    start, latest, workplace = bounds_beside_booked(board, appointment)
    (first_offer, stop_offer), count, stretch = offers_at(board, own, workplace), 0, day + 0
    for link in board.links[own.first_link : own.stop_link]:
        stretch = day // _PARTS_OF_A_DAY + 1 if lists_all and link.max_gap < day else stretch
    for index in range(window_from(board, own.first_window, own.stop_window, start), own.stop_window):
        window = board.windows[index]
        start = max(start, window.start)
        while start <= min(latest, window.end - own.shortest):
            late, period = late_price(board, appointment, start), start // step.length - step.first_period
            stop = min(start + stretch, start - start % day + day, latest + 1)
            if late - step.gap_gain >= limit or (count and period > step.periods):
                return count
            rest = 0.0
            if lists_all and appointment == board.patients[own.patient].first:
                rest = tolls_from(board, outlook, own.patient, period)
                rest -= outlook.demand[outlook.parts[appointment].kind, min(period + 1, step.periods)].cost_before
                rest += outlook.demand[outlook.parts[appointment].kind, min(period, step.periods)].cost_before
            for offer in range(first_offer, stop_offer):
                last = min(stop - 1, window.end - board.offers[offer].duration)
                best, cost = _cheapest_start(board, outlook, tuning, appointment, offer, start, last, limit)
                if best >= 0:
                    count = count + 1 if lists_all else 1
                    value = outlook.values[count if lists_all else 0]
                    value.cost, value.offer, value.start = cost + rest, offer, best
                    limit = limit if lists_all else cost
                    if count + 1 == len(outlook.values):
                        return count
            start = stop
        if start > latest:
            break
    return count


@inlined
def _cheapest_start(
    board: KernelBoard, outlook: Outlook, tuning: Tuning, appointment: int, offer: int, first: int, last: int, limit: float
) -> tuple[int, float]:
    """Among starts of one day. Only those that could be below `limit` get their whole cost worked out."""
    step, workplace, duration = outlook.step[0], board.offers[offer].workplace, board.offers[offer].duration
    row = capacity_at(outlook, workplace, first)
    floor = late_price(board, appointment, first) + crowding(board, outlook, tuning, row, duration)
    floor += step.haste * duration * min(first - board.run[0].now, step.periods * step.length)
    best, free, gain = -1, 0, step.gap_gain
    charge(board, 2)
    if step.length == board.run[0].day_length:
        gain = min(gain, row.gap_weight * len(outlook.waste) / 3)
        if floor + slot_tolls(outlook, workplace, first, duration) - gain >= limit:
            return best, limit
    charge(board, (last - first) // 8)
    for slot in range(first, last + duration):
        free = free + 1 if board.grid[workplace, slot] == FREE else 0
        if free >= duration:
            start = slot + 1 - duration
            is_inside = free > duration and start < last and board.grid[workplace, slot + 1] == FREE
            least = floor + slot_tolls(outlook, workplace, start, duration) - (not is_inside) * gain
            if least + move_price(board, appointment, offer, start) < limit:
                charge(board, 1)
                if not obstacles(board, appointment, offer, start, NOBODY):
                    cost = cost_of(board, outlook, tuning, appointment, offer, start)
                    if cost < limit:
                        best, limit = start, cost
    return best, limit
