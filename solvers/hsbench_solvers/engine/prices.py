"""The prices of a booking and of a move, looked up in the tables that `hsbench.Constraints` fills."""

from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, FeeRow, KernelBoard


@inlined
def price(board: KernelBoard, appointment: int, offer: int, start: int) -> int:
    return _price(board, appointment, offer, start) if board.appointments[appointment].priced else 0


@kernel
def _price(board: KernelBoard, appointment: int, offer: int, start: int) -> int:
    own, terms = board.appointments[appointment], board.offers[offer]
    total, end = late_price(board, appointment, start), start + terms.duration
    for index in range(own.first_fee, own.stop_fee):
        fee = board.fees[index]
        if (fee.workplace == ANY or fee.workplace == terms.workplace) and _is_charged(board, fee, start, end):
            total += fee.price
    for index in range(window_from(board, terms.first_priced, terms.stop_priced, start), terms.stop_priced):
        window = board.windows[index]
        if window.start >= end:
            break
        total += window.price * (min(end, window.end) - max(start, window.start))
    return total


@kernel
def late_price(board: KernelBoard, appointment: int, start: int) -> int:
    """The part of `price` that is for late days. It never falls as the start rises."""
    run, own = board.run[0], board.appointments[appointment]
    if start < (own.due + 1) * run.day_length:
        return 0
    days = board.dates[start // run.day_length] - board.dates[own.due]
    listed = min(days, run.late_width - 1)
    last = board.late[own.late_row, listed]
    return last + (days - listed) * (last - board.late[own.late_row, listed - 1])


@inlined
def _is_charged(board: KernelBoard, fee: FeeRow, start: int, end: int) -> bool:
    if fee.unless_inside:
        return not is_inside(board, fee.first_window, fee.stop_window, start, end)
    return is_inside(board, fee.first_window, fee.stop_window, start, start + 1)


@inlined
def origin_of(board: KernelBoard, appointment: int) -> tuple[int, int]:
    """Its offer and start before the step."""
    own = board.appointments[appointment]
    if own.touched_in == board.run[0].step:
        return own.home_offer + 0, own.home_start + 0
    return own.offer + 0, own.start + 0


@inlined
def move_price(board: KernelBoard, appointment: int, offer: int, start: int) -> int:
    """The price of its going from where the step found it to this booking."""
    run, (old_offer, old_start) = board.run[0], origin_of(board, appointment)
    if not (old_offer and offer) or (offer == old_offer and start == old_start):
        return 0
    return run.move_price + run.shift_price * min(abs(start - old_start), run.longest_shift)


@inlined
def weighs_move(board: KernelBoard, appointment: int) -> bool:
    """Whether the price of its move counts in the choice of a value."""
    return bool(board.run[0].weighs_moves and origin_of(board, appointment)[0])


@inlined
def value_price(board: KernelBoard, appointment: int, offer: int, start: int) -> int:
    """What values are chosen by: their price, and that of the move where it is weighed."""
    move = move_price(board, appointment, offer, start) if board.run[0].weighs_moves else 0
    return price(board, appointment, offer, start) + move


@kernel
def first_affordable(board: KernelBoard, appointment: int, start: int, highest: int) -> int:
    """No start from `start` to before this one can have a price of `highest` or less."""
    own, left = board.appointments[appointment], highest - late_price(board, appointment, start)
    horizon = board.run[0].horizon
    if left < 0:
        return horizon
    near = _first_near(board, appointment, start, left) if weighs_move(board, appointment) else start
    if near > start:
        return near
    for number in range(own.first_fee, own.stop_fee):
        fee, end = board.fees[number], start + own.shortest
        is_too_dear = fee.unless_inside and fee.workplace == ANY and fee.price > left
        if is_too_dear and _is_charged(board, fee, start, end):
            index = window_from(board, fee.first_window, fee.stop_window, end)
            return max(start + 1, board.windows[index].start) if index < fee.stop_window else horizon
    return start


@inlined
def _first_near(board: KernelBoard, appointment: int, start: int, highest: int) -> int:
    """No start from `start` to before this one can be moved to for `highest` or less."""
    run, (_, origin) = board.run[0], origin_of(board, appointment)
    if highest >= run.move_price + run.shift_price * run.longest_shift:
        return start
    reach = max(highest - run.move_price, 0) // max(run.shift_price, 1)
    return origin - reach if start <= origin + reach else run.horizon


@inlined
def is_inside(board: KernelBoard, first: int, stop: int, start: int, end: int) -> bool:
    """Whether one of a range of windows holds all slots from `start` to before `end`."""
    index = window_from(board, first, stop, start)
    return index < stop and board.windows[index].start <= start and end <= board.windows[index].end


@inlined
def window_from(board: KernelBoard, first: int, stop: int, slot: int) -> int:
    """The first of a range of windows that holds the slot or a later one; `stop` if there is none."""
    while first < stop:
        middle = (first + stop) >> 1
        if board.windows[middle].end <= slot:
            first = middle + 1
        else:
            stop = middle
    return first
