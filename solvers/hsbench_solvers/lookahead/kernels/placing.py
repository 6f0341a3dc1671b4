"""Booking a patient in free room, where the search pays least."""

from hsbench_solvers.engine.budget import charge, spend
from hsbench_solvers.engine.domains import Bounds, bounds_beside_booked, offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, FREE, KernelBoard
from hsbench_solvers.engine.obstacles import NOBODY, obstacles
from hsbench_solvers.engine.prices import late_price, move_price, window_from
from hsbench_solvers.lookahead.kernels.costs import (
    book,
    capacity_at,
    cost_of,
    crowding,
    roll_back,
    slot_tolls,
)
from hsbench_solvers.lookahead.kernels.layout import NEVER, Outlook
from hsbench_solvers.lookahead.kernels.requests import lateness, tolls_from

_WHOLES = 3  # beginnings from which it completes a patient
_PARTS_OF_A_DAY = 6  # that each offer a beginning, where the next appointment must follow within hours


@inlined
def first_unbooked(board: KernelBoard, patient: int) -> int:
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if not board.appointments[appointment].offer:
            return appointment
    return 0


@kernel
def place(board: KernelBoard, outlook: Outlook, patient: int, limit: float, tries: int) -> bool:
    """Book a patient's unbooked appointments for less than `limit`. A failure changes nothing.

    Of several, it completes those beginnings that the tolls favour, at most `tries`, and keeps the cheapest.
    """
    run, whom, first = board.run[0], board.patients[patient], first_unbooked(board, patient)
    height, total, unbooked = run.trail, outlook.step[0].total, 0
    for each in board.appointments[whom.first : whom.stop]:
        unbooked += not each.offer
    if not unbooked:
        return True
    propagate(board, patient, True)
    own, bounds = board.appointments[first], bounds_beside_booked(board, first)
    if unbooked == 1:
        return _complete(board, outlook, first, bounds, limit) < limit
    stretch, stays = run.day_length + 0, False
    for link in board.links[own.first_link : own.stop_link]:
        stretch = run.day_length // _PARTS_OF_A_DAY + 1 if link.max_gap < run.day_length else stretch
        stays = stays or link.same_workplace > 0
    count, best, wholes = (
        _list_beginnings(board, outlook, first, bounds, stretch, limit),
        (0, -1, ANY),
        _WHOLES,
    )
    first_offer, stop_offer = offers_at(board, own, bounds[2])
    for _ in range(min(tries, count)):
        chosen = outlook.beginnings[0]
        for other in outlook.beginnings[1:count]:
            chosen = other if other.cost < chosen.cost else chosen
        if not wholes or not spend(board, 1 + count // 16):
            break
        chosen.cost, is_whole = NEVER, False
        for offer in range(first_offer, stop_offer if stays else first_offer + 1):
            within = (
                chosen.first + 0,
                chosen.last + 0,
                board.offers[offer].workplace + 0 if stays else bounds[2],
            )
            cost = _complete(board, outlook, first, within, NEVER)
            roll_back(board, outlook, height, total)
            is_whole = is_whole or cost < NEVER
            if cost < limit:
                best, limit = within, cost
        wholes -= is_whole
    return best[1] >= 0 and _complete(board, outlook, first, best, NEVER) < NEVER


@kernel
def _list_beginnings(
    board: KernelBoard, outlook: Outlook, appointment: int, bounds: Bounds, stretch: int, limit: float
) -> int:
    """Stretches of starts for a patient's first unbooked appointment, each with a guess at the whole cost."""
    step, own, day = outlook.step[0], board.appointments[appointment], board.run[0].day_length
    start, count = bounds[0], 0
    while start <= bounds[1] and count < len(outlook.beginnings):
        start = max(
            start, board.windows[window_from(board, own.first_window, own.stop_window - 1, start)].start
        )
        cost, period = float(late_price(board, appointment, start)), start // step.length - step.first_period
        if cost >= limit:
            break
        if appointment == board.patients[own.patient].first:
            cost = lateness(board, outlook, own.patient, start // step.length)
            cost += tolls_from(board, outlook, own.patient, period)
        row, stop = outlook.beginnings[count], min(start + stretch, start - start % day + day, bounds[1] + 1)
        row.first, row.last = start, stop - 1
        row.cost = cost + step.haste * outlook.requests[own.patient].slots * (start - bounds[0])
        start, count = stop, count + 1
    charge(board, 2 * count)
    return count


@kernel
def _complete(board: KernelBoard, outlook: Outlook, first: int, bounds: Bounds, limit: float) -> float:
    """Give each unbooked appointment in turn its cheapest value below `limit`; the `first` in `bounds`."""
    total = 0.0
    for appointment in range(first, board.patients[board.appointments[first].patient].stop):
        if not board.appointments[appointment].offer:
            within = bounds if appointment == first else bounds_beside_booked(board, appointment)
            offer, start, cost = _cheapest_value(board, outlook, appointment, within, limit)
            if not offer:
                return NEVER
            book(board, outlook, appointment, offer, start, cost)
            total += cost
    return total


@kernel
def _cheapest_value(
    board: KernelBoard, outlook: Outlook, appointment: int, bounds: Bounds, limit: float
) -> tuple[int, int, float]:
    """The offer, the start and the cost; offer 0 if no free value is below `limit`."""
    step, own, day = outlook.step[0], board.appointments[appointment], board.run[0].day_length
    (start, latest, workplace), best, best_start = bounds, 0, 0
    first_offer, stop_offer = offers_at(board, own, workplace)
    for index in range(window_from(board, own.first_window, own.stop_window, start), own.stop_window):
        window = board.windows[index]
        start = max(start, window.start)
        while start <= min(latest, window.end - own.shortest):
            is_beyond = best and start // step.length - step.first_period > step.periods
            if (
                is_beyond
                or late_price(board, appointment, start) - step.gap_gain >= limit
                or not spend(board, 1)
            ):
                return best, best_start, limit
            stop = min(start - start % day + day, latest + 1, window.end)
            for offer in range(first_offer, stop_offer):
                last = min(stop - 1, window.end - board.offers[offer].duration)
                found, cost = _cheapest_start(board, outlook, appointment, offer, start, last, limit)
                if found >= 0:
                    best, best_start, limit = offer, found, cost
            start = stop
        if start > latest:
            break
    return best, best_start, limit


@inlined
def _cheapest_start(
    board: KernelBoard, outlook: Outlook, appointment: int, offer: int, first: int, last: int, limit: float
) -> tuple[int, float]:
    """Among starts of one day. Only those that could be below `limit` get their whole cost worked out."""
    step, workplace, duration = outlook.step[0], board.offers[offer].workplace, board.offers[offer].duration
    row = capacity_at(outlook, workplace, first)
    floor = late_price(board, appointment, first) + crowding(board, outlook, row, duration)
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
                    cost = cost_of(board, outlook, appointment, offer, start)
                    if cost < limit:
                        best, limit = start, cost
    return best, limit
