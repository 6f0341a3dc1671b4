"""What the search pays for a booking: its price, a move, tolls, and the gaps that it leaves.

`book` and `unbook` keep `step.total`, in which every unbooked appointment counts as lost.
"""

from hsbench_solvers.engine.board import assign, put
from hsbench_solvers.engine.budget import charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOSED, FREE, KernelBoard
from hsbench_solvers.engine.prices import move_price, origin_of, price
from hsbench_solvers.lookahead.kernels.capacities import fade_of
from hsbench_solvers.lookahead.kernels.layout import NEVER, CapacityRow, Outlook

_LEAST_MOVE = 1e-6  # so that it makes no idle move where moves are free


@inlined
def slot_tolls(outlook: Outlook, workplace: int, start: int, duration: int) -> float:
    step = outlook.step[0]
    first, last = start - step.first_period * step.length, step.periods * step.length
    return outlook.tolls[workplace, min(first + duration, last)] - outlook.tolls[workplace, min(first, last)]


@inlined
def capacity_at(outlook: Outlook, pool: int, start: int) -> CapacityRow:
    """Beyond the periods there is one more row, without a toll."""
    step = outlook.step[0]
    return outlook.capacities[pool, min(start // step.length - step.first_period, step.periods)]


@kernel
def toll_of(board: KernelBoard, outlook: Outlook, offer: int, start: int) -> float:
    terms, others = board.offers[offer], 0.0
    for claim in range(terms.first_claim, terms.stop_claim):
        others += board.claims[claim].length * capacity_at(outlook, outlook.pool_of[claim], start).mean_toll
    return slot_tolls(outlook, terms.workplace, start, terms.duration) + others * fade_of(
        board, outlook, start
    )


@inlined
def crowding(board: KernelBoard, outlook: Outlook, row: CapacityRow, slots: int) -> float:
    """A day's toll holds for the load that was planned with it. More slots are dearer, and fewer cheaper."""
    if outlook.step[0].length < board.run[0].day_length:
        return 0.0
    room = (max(row.free - row.planned, 0.0) + row.size / 16 + 1) / outlook.tuning[0].crowding
    before, after = (row.load - row.planned) / room, (row.load + slots - row.planned) / room
    return row.weight * room * (_bend(after) - _bend(before))


@inlined
def _bend(excess: float) -> float:
    return excess * excess / 2 if excess > -1 else -excess - 0.5


@inlined
def _free_run(board: KernelBoard, outlook: Outlook, workplace: int, slot: int, way: int) -> tuple[int, bool]:
    """The free slots from this one on, in one direction, and whether a booking ends them."""
    run, most = board.run[0], len(outlook.waste) - 1
    for count in range(most):
        holder = board.grid[workplace, slot] if 0 <= slot < run.horizon else CLOSED
        if holder != FREE or slot < run.now:
            return count, holder > 0
        slot += way
    return most, False


@inlined
def _gap_cost(outlook: Outlook, weight: float, gap: int, is_between: bool) -> float:
    gap = min(gap, len(outlook.waste) - 1)
    return weight * outlook.waste[gap] + is_between * outlook.clash[gap]


@kernel
def cost_of(board: KernelBoard, outlook: Outlook, appointment: int, offer: int, start: int) -> float:
    """Of booking an unbooked appointment on free slots."""
    step, terms = outlook.step[0], board.offers[offer]
    row = capacity_at(outlook, terms.workplace, start)
    cost = price(board, appointment, offer, start) + toll_of(board, outlook, offer, start)
    cost += step.haste * terms.duration * min(start - board.run[0].now, step.periods * step.length)
    cost += crowding(board, outlook, row, terms.duration)
    for claim in range(terms.first_claim, terms.stop_claim):
        pool = capacity_at(outlook, outlook.pool_of[claim], start)
        cost += crowding(board, outlook, pool, board.claims[claim].length)
    home_offer, home_start = origin_of(board, appointment)
    if home_offer and (offer != home_offer or start != home_start):
        move, toll = (
            move_price(board, appointment, offer, start),
            toll_of(board, outlook, home_offer, home_start),
        )
        cost += (
            move
            + outlook.tuning[0].for_move * toll
            + outlook.tuning[0].for_cheap_move * min(move, toll)
            + _LEAST_MOVE
        )
    left, follows = _free_run(board, outlook, terms.workplace, start - 1, -1)
    right, precedes = _free_run(board, outlook, terms.workplace, start + terms.duration, 1)
    cost += _gap_cost(outlook, row.gap_weight, left, follows) + _gap_cost(
        outlook, row.gap_weight, right, precedes
    )
    charge(board, 3 + (left + right) // 16)
    return cost - _gap_cost(outlook, row.gap_weight, left + terms.duration + right, follows and precedes)


@inlined
def worth(board: KernelBoard, outlook: Outlook, appointment: int) -> float:
    """What the search pays for losing it. Unless bookings are final, a patient can still be dropped later."""
    part, run = outlook.parts[appointment], board.run[0]
    most = part.loss if 2 * run.notice >= run.horizon else NEVER
    return part.loss + outlook.tuning[0].for_loss * min(outlook.kinds[part.kind].toll, most)


@inlined
def _add_load(board: KernelBoard, outlook: Outlook, appointment: int, sign: int) -> None:
    own = board.appointments[appointment]
    if own.offer:
        terms = board.offers[own.offer]
        capacity_at(outlook, terms.workplace, own.start).load += sign * terms.duration
        for claim in range(terms.first_claim, terms.stop_claim):
            capacity_at(outlook, outlook.pool_of[claim], own.start).load += sign * board.claims[claim].length


@kernel
def book(board: KernelBoard, outlook: Outlook, appointment: int, offer: int, start: int, cost: float) -> None:
    outlook.step[0].total += cost - worth(board, outlook, appointment)
    assign(board, appointment, offer, start)
    _add_load(board, outlook, appointment, 1)
    charge(board, 3)


@kernel
def unbook(board: KernelBoard, outlook: Outlook, appointment: int) -> None:
    offer, start = board.appointments[appointment].offer + 0, board.appointments[appointment].start + 0
    _add_load(board, outlook, appointment, -1)
    assign(board, appointment, 0, 0)
    cost = cost_of(board, outlook, appointment, offer, start)
    outlook.step[0].total += worth(board, outlook, appointment) - cost
    charge(board, 3)


@kernel
def roll_back(board: KernelBoard, outlook: Outlook, height: int, total: float) -> None:
    run = board.run[0]
    charge(board, 2 * (run.trail - height))
    while run.trail > height:
        run.trail -= 1
        old = board.trail[run.trail]
        _add_load(board, outlook, old.appointment, -1)
        put(board, old.appointment, old.offer, old.start)
        _add_load(board, outlook, old.appointment, 1)
    outlook.step[0].total = total
