"""Booking a patient into free room, as cheaply as a greedy search can."""

from hsbench_solvers.engine import bits
from hsbench_solvers.engine.jit import kernel
from hsbench_solvers.engine.prices import window_from
from hsbench_solvers.lookahead.kernels.capacity import CHUNK, free_starts, is_spent
from hsbench_solvers.lookahead.kernels.layout import NEVER, NONE, Record
from hsbench_solvers.lookahead.kernels.prices import (
    booking_cost,
    change,
    late_price,
    packing_cost,
    roll_back,
    toll_of,
)

_DAYS_WITHOUT_DUE = 7  # how far past its first free day a task without a due day looks
_RETRIES = 3  # later starts on the same day, when the first one leaves no room for the patient's others


@kernel
def linked_starts(board: Record, task: int, offer: int) -> tuple[int, int]:
    """The first and last start that the notice period and the links to booked tasks allow."""
    row, terms, length = board.tasks[task], board.offers[offer], board.day_length
    first, last = int(row.earliest), board.horizon - terms.duration
    for index in range(row.first_link, row.stop_link):
        link = board.links[index]
        other = board.tasks[task + link.other]
        if other.offer == NONE:
            continue
        theirs, day = board.offers[other.offer], other.start // length
        if link.same_workplace and theirs.workplace != terms.workplace:
            return 0, -1
        if link.other < 0:
            end = other.start + theirs.duration + other.ended_early
            first = max(first, max(end + link.min_gap, (day + link.min_days) * length))
            last = min(last, min(end + link.max_gap, (day + link.max_days + 1) * length - 1))
        else:
            touching = other.start - terms.duration
            first = max(first, max(touching - link.max_gap, (day - link.max_days) * length))
            last = min(last, min(touching - link.min_gap, (day - link.min_days + 1) * length - 1))
    board.work += 1 + (row.stop_link - row.first_link >> 1)
    return first, last


@kernel
def own_clashes(board: Record, task: int, duration: int, first: int) -> int:
    """A bit for each of CHUNK starts: whether the patient has another booking then."""
    patient, clashes = board.patients[board.tasks[task].patient], 0
    for index in range(patient.first, patient.stop):
        other = board.tasks[index]
        if other.offer != NONE and index != task:
            low = max(other.start - duration + 1 - first, 0)
            high = min(other.start + board.offers[other.offer].duration - first, CHUNK)
            if low < high:
                clashes |= (1 << high) - (1 << low)
    board.work += patient.stop - patient.first >> 2
    return clashes


@kernel
def cheapest_start(
    board: Record, task: int, offer: int, low: int, high: int, limit: float
) -> tuple[int, float]:
    """The free start from `low` to `high` with the lowest cost under `limit`, or NONE; and that cost."""
    row, terms = board.tasks[task], board.offers[offer]
    first, last = linked_starts(board, task, offer)
    first, last = max(first, low), min(last, high)
    has_others = board.patients[row.patient].stop - board.patients[row.patient].first > 1
    is_shifted = (board.shift_price > 0 and row.home_offer != NONE) or row.broken_offer != NONE
    price_varies = row.first_fee < row.stop_fee or terms.has_dear_slots or is_shifted
    # Otherwise the cost only rises during a day, but at the task's own booking and where the settled ends.
    varies = price_varies or board.packs
    best, reach = NONE, _DAYS_WITHOUT_DUE * board.day_length
    window = window_from(board, row.first_window, row.stop_window, first)
    while window < row.stop_window and first <= last:
        first = max(first, board.windows[window].start)
        stop = min(last, board.windows[window].end - terms.duration) + 1
        while first < stop:
            day = first // board.day_length
            evening = min(stop, (day + 1) * board.day_length)
            late = late_price(board, row.late_row, row.due, day)
            board.work += 1
            if late >= limit or (board.work >= board.next_look and is_spent(board)):
                return best, limit
            if not board.is_lazy and late + toll_of(board, offer, first, day) >= limit:
                first = evening
            passed = NONE  # up to here, no start is cheaper than the last one that was priced
            while first < evening:
                count = min(evening - first, CHUNK)
                free = free_starts(board, offer, first, count)
                if free and has_others:
                    free &= ~own_clashes(board, task, terms.duration, first)
                if board.packs and not price_varies:
                    free &= ~(free << 1) | _home_bit(board, task, offer, first)
                while free:
                    start = first + bits.lowest(free)
                    free &= free - 1
                    if start > passed or (offer == row.home_offer and start == row.home_start):
                        cost = booking_cost(board, task, offer, start, day)
                        cost += packing_cost(board, offer, start)
                        if cost < limit:
                            best, limit = start, cost
                        if not varies:
                            passed = board.settled_until - 1 if start < board.settled_until else evening
                        if row.due == NONE:
                            last = min(last, max(start, row.home_start) + reach)
                            stop = min(stop, last + 1)
                    elif passed == evening:
                        free &= _home_bit(board, task, offer, first)
                first += count
                if passed == evening:
                    is_ahead = offer == row.home_offer and first <= row.home_start < evening
                    first = int(row.home_start) if is_ahead else evening
            is_past_tolls = day > max(board.today + board.toll_days, row.home_start // board.day_length)
            if row.due != NONE and best != NONE and is_past_tolls:
                return best, limit
        window += 1
    return best, limit


@kernel
def _home_bit(board: Record, task: int, offer: int, first: int) -> int:
    row = board.tasks[task]
    place = row.home_start - first
    return int(1 << place if offer == row.home_offer and 0 <= place < CHUNK else 0)


@kernel
def _book_cheapest(board: Record, task: int, limit: float) -> bool:
    kind = board.kinds[board.tasks[task].kind]
    best_offer = best_start = NONE
    for offer in range(kind.first_offer, kind.stop_offer):
        start, limit = cheapest_start(board, task, offer, 0, board.horizon, limit)
        if start != NONE:
            best_offer, best_start = offer, start
    if best_offer != NONE:
        change(board, task, best_offer, best_start)
    return best_offer != NONE


@kernel
def _book_from(board: Record, task: int, offer: int, start: int, stop: int, most: float) -> bool:
    """Book one task as given and the later ones greedily, while the total can still end under `most`."""
    change(board, task, offer, start)
    rest = 0.0
    for index in range(task + 1, stop):
        if is_open(board, index):
            rest += board.tasks[index].loss
    for index in range(task + 1, stop):
        if is_open(board, index):
            if not _book_cheapest(board, index, most - board.total + rest):
                return False
            rest -= board.tasks[index].loss
    return bool(board.total < most)


@kernel
def is_open(board: Record, task: int) -> bool:
    return bool(board.tasks[task].offer == NONE and not board.tasks[task].is_fixed)


@kernel
def place(board: Record, patient: int) -> bool:
    """Book all of the patient's open tasks, or none. It also fails if losing the patient costs less."""
    who = board.patients[patient]
    task, count, saved = NONE, 0, 0.0
    for index in range(who.stop - 1, who.first - 1, -1):
        if is_open(board, index):
            task, count = index, count + 1
        elif not board.tasks[index].is_fixed:
            saved += board.tasks[index].loss - board.tasks[index].cost
    if not count:
        return True
    row = board.tasks[task]
    if not who.may_lose:
        saved = NEVER
    if count == 1:
        return _book_cheapest(board, task, row.loss + saved)

    # Each workplace and day of the first task is tried with all the others.
    mark, total, length = board.trail_count, board.total, board.day_length
    best_offer, best_start, most = NONE, NONE, total + min(saved, 1e15)
    booked_for_free = total
    for index in range(task, who.stop):
        if is_open(board, index):
            booked_for_free -= board.tasks[index].loss
    for offer in range(board.kinds[row.kind].first_offer, board.kinds[row.kind].stop_offer):
        low, last = linked_starts(board, task, offer)
        retries = 0
        while low <= last and not is_spent(board):
            window = window_from(board, row.first_window, row.stop_window, low)
            if window == row.stop_window:
                break
            low = max(low, board.windows[window].start)
            day = low // length
            if booked_for_free + late_price(board, row.late_row, row.due, day) >= most:
                break
            evening = (day + 1) * length
            start, _ = cheapest_start(board, task, offer, low, evening - 1, most - booked_for_free)
            fits = start != NONE and _book_from(board, task, offer, start, who.stop, most)
            if fits:
                best_offer, best_start, most = offer, start, board.total
            roll_back(board, mark, total)
            if best_offer != NONE:
                reach = _DAYS_WITHOUT_DUE if row.due == NONE else board.toll_days
                last = min(last, max(best_start, row.home_start) + reach * length)
            retries += 1
            if start != NONE and not fits and retries <= _RETRIES and count <= _RETRIES:
                low = start + 1
            else:
                low, retries = evening, 0
    if best_offer == NONE:
        return False
    if not _book_from(board, task, best_offer, best_start, who.stop, NEVER):
        roll_back(board, mark, total)
        return False
    return True
