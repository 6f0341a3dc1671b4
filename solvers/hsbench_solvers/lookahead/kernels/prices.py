"""What the search pays for a booking: its real price, a move, tolls on capacity and the futures' bias."""

from hsbench_solvers.engine import bits
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.prices import is_inside
from hsbench_solvers.lookahead.kernels import layout, tuning
from hsbench_solvers.lookahead.kernels.capacity import full_from, set_booking
from hsbench_solvers.lookahead.kernels.layout import CHOICES, GAPS, LATER, LOST, NONE, SETTLED, Record

_A_DAY_LATER, _A_LATER_WORKPLACE = 1e-4, 1e-10  # break ties
_MOST_OF_A_LOSS = 0.9
_MOST_SPREAD_TASKS = 8  # the price of spreading takes time in the square of this


@inlined
def late_price(board: Record, row: int, due: int, day: int) -> float:
    if due == NONE or day <= due:
        return 0.0
    days = board.calendar[day] - board.calendar[due]
    listed = min(days, board.late_width - 1)
    cell = row * board.late_width + listed
    return float(board.late[cell] + (days - listed) * (board.late[cell] - board.late[cell - 1]))


@inlined
def dear_slots(board: Record, workplace: int, start: int, end: int) -> float:
    """The price of a workplace's slots from `start` to `end`, as a multiple of the dearest slot's."""
    cell = workplace * board.horizon
    return float(board.dear[cell + end - 1] - (board.dear[cell + start - 1] if start else 0.0))


@inlined
def toll_of(board: Record, offer: int, start: int, day: int) -> float:
    """Slots that few of those to come could still take are cheaper: they are used now or never."""
    duration, ahead = board.offers[offer].duration, start - board.now
    share = 1.0
    if ahead < board.forecast_slots:
        waived = board.discount[ahead] - board.discount[min(ahead + duration, board.forecast_slots)]
        share -= waived / duration
    return float(share * board.tolls[offer * board.toll_days + min(day - board.today, board.toll_days - 1)])


@inlined
def choice_of(board: Record, task: int, offer: int, start: int) -> int:
    row = board.tasks[task]
    if offer == NONE:
        return LATER if board.patients[row.patient].may_drop_later and not board.is_lazy else LOST
    if start >= board.settled_until:
        return LATER
    place = min(offer - board.kinds[row.kind].first_offer, layout.SETTLED_OFFERS - 1)
    day = min(start // board.day_length - board.today, layout.SETTLED_DAYS - 1)
    return int(SETTLED + place * layout.SETTLED_DAYS + day)


@inlined
def packing_cost(board: Record, offer: int, start: int) -> float:
    """The toll on the slots that a booking in free room makes harder to fill, once nobody can close up."""
    if not board.packs or start >= board.settled_until:
        return 0.0
    workplace, duration = board.offers[offer].workplace, board.offers[offer].duration
    behind, left, end = min(start - board.now, GAPS - 1), 0, start + duration
    if behind > 0:
        left = behind - 1 - bits.highest(full_from(board, workplace, start - behind) & (1 << behind) - 1)
    right = min(bits.lowest(full_from(board, workplace, end) | 1 << 62), board.horizon - end)
    waste = board.awkward[left] + board.awkward[right] - board.awkward[min(left + duration + right, GAPS - 2)]
    toll = toll_of(board, offer, board.now + board.forecast_slots, start // board.day_length)
    return float(waste * toll / duration)


@kernel
def spread_cost(board: Record, patient: int) -> float:
    """One who has begun cannot give way to the urgent, so days between the appointments tie up capacity."""
    who, first_day, cost = board.patients[patient], board.horizon, 0.0
    for task in range(who.first, who.stop):
        if board.tasks[task].offer != NONE:
            first_day = min(first_day, board.tasks[task].start // board.day_length)
    for task in range(who.first, who.stop):
        row = board.tasks[task]
        day = row.start // board.day_length
        if row.offer != NONE and day > first_day + row.day_offset:
            cost += min(toll_of(board, row.offer, row.start, day), who.loss)
    board.work += who.stop - who.first >> 1
    return float(tuning.SPREAD * cost)


@kernel
def booking_cost(board: Record, task: int, offer: int, start: int, day: int) -> float:
    """All but the packing cost, which depends on the neighbours."""
    row, terms = board.tasks[task], board.offers[offer]
    end = start + terms.duration
    board.work += 1
    toll = toll_of(board, offer, start, day) + board.thrift * terms.duration
    if board.is_lazy and start >= board.settled_until:
        # What can still be changed later is not changed now for the sake of tolls.
        toll = max(toll, row.home_toll)
        who = board.patients[row.patient]
        first = board.tasks[who.first]
        is_about_to_begin = first.home_offer != NONE and first.home_start < board.begins_before
        if who.may_drop_later and not (is_about_to_begin and row.day_offset):
            toll = min(toll, _MOST_OF_A_LOSS * who.loss)  # so nobody goes who could still give way in time
    cost = toll + late_price(board, row.late_row, row.due, day)
    if terms.has_dear_slots:
        # A slot's toll already counts towards its price, since dear slots are what a high toll buys.
        price = max(board.dearest_slot - toll / terms.duration, 0.25 * board.dearest_slot)
        cost += price * dear_slots(board, terms.workplace, start, end)
    for index in range(row.first_fee, row.stop_fee):
        fee = board.fees[index]
        if fee.workplace == NONE or fee.workplace == terms.workplace:
            stop = end if fee.unless_inside else start + 1
            if is_inside(board, fee.first_window, fee.stop_window, start, stop) != fee.unless_inside:
                cost += fee.price
    old_offer, old_start = row.home_offer, row.home_start
    if row.broken_offer != NONE:
        old_offer, old_start = row.broken_offer, row.broken_start
    if old_offer != NONE and (offer != old_offer or start != old_start):
        shift = min(abs(start - old_start), board.most_shift)
        cost += board.move_share * (board.move_price + board.shift_price * shift)
    if row.voter != NONE:
        cost += board.bias[row.voter * CHOICES + choice_of(board, task, offer, start)]
    place = offer - board.kinds[row.kind].first_offer
    return float(cost + _A_DAY_LATER * (start - board.now) / board.day_length + _A_LATER_WORKPLACE * place)


@kernel
def reprice(board: Record, task: int) -> None:
    row = board.tasks[task]
    row.loss = board.patients[row.patient].loss * row.weight
    if row.voter != NONE:
        row.loss += board.bias[row.voter * CHOICES + choice_of(board, task, NONE, 0)]
    row.home_toll = 0.0
    if row.home_offer != NONE and row.home_start >= board.settled_until:
        row.home_toll = toll_of(board, row.home_offer, row.home_start, row.home_start // board.day_length)
        row.home_toll += board.thrift * board.offers[row.home_offer].duration
    row.cost = row.loss
    if row.offer != NONE:
        row.cost = booking_cost(board, task, row.offer, row.start, row.start // board.day_length)


@kernel
def change(board: Record, task: int, offer: int, start: int) -> None:
    """Book an unbooked task, or unbook a booked one, so that `roll_back` can undo it."""
    row, entry = board.tasks[task], board.trail[board.trail_count]
    entry.task, entry.offer, entry.start, entry.cost = task, row.offer, row.start, row.cost
    board.trail_count += 1
    board.total -= row.cost
    who = board.patients[row.patient]
    may_spread = who.may_drop_later and 1 < who.stop - who.first <= _MOST_SPREAD_TASKS
    if may_spread:
        board.total -= spread_cost(board, row.patient)
    if offer == NONE:
        set_booking(board, task, NONE, 0)
        row.cost = row.loss
        board.total += row.cost - packing_cost(board, entry.offer, entry.start)
    else:
        row.cost = booking_cost(board, task, offer, start, start // board.day_length)
        board.total += row.cost + packing_cost(board, offer, start)
        set_booking(board, task, offer, start)
    if may_spread:
        board.total += spread_cost(board, row.patient)


@kernel
def roll_back(board: Record, count: int, total: float) -> None:
    while board.trail_count > count:
        board.trail_count -= 1
        entry = board.trail[board.trail_count]
        set_booking(board, entry.task, entry.offer, entry.start)
        board.tasks[entry.task].cost = entry.cost
    board.total = total
