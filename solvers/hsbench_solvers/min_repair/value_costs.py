"""What a value costs where bookings have prices: its own price, and a move unless the step found it there."""

from hsbench_solvers.engine.bits import WIDTH, count, lowest
from hsbench_solvers.engine.board import has_moved, is_movable
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, allow, charge, spend
from hsbench_solvers.engine.domains import bounds_of, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.obstacles import MOVABLE
from hsbench_solvers.engine.prices import move_price, origin_of, price, value_price
from hsbench_solvers.engine.resources import is_open_for
from hsbench_solvers.engine.scanning import next_cheapest
from hsbench_solvers.min_repair.layout import NO_LIMIT, SearchRow


@kernel
def find_least_prices(board: KernelBoard, nodes: int) -> None:
    """Note the price that each booking would have if all who can move made way, or 0 if time is short."""
    run = board.run[0]
    weighs_moves = run.weighs_moves
    allow(board, nodes)
    for appointment in range(run.appointment_count - 1, 0, -1):
        own = board.appointments[appointment]
        own.least_price = own.least_with_move = 0
        if own.price and is_movable(board, appointment):
            run.weighs_moves = False
            own.least_price = _least_price(board, appointment)
            run.weighs_moves = weighs_moves
        if weighs_moves and has_moved(board, appointment):
            own.least_with_move = _least_price(board, appointment)
    charge(board, run.appointment_count // LOOKS_PER_NODE)


@kernel
def _least_price(board: KernelBoard, appointment: int) -> int:
    own = board.appointments[appointment]
    if not spend(board, 1):
        return 0
    propagate(board, own.patient, False)
    offer, start, _ = next_cheapest(board, appointment, bounds_of(own), 0, 0, MOVABLE)
    return value_price(board, appointment, offer, start) if offer and spend(board, 1) else 0


@inlined
def workplace_bit(board: KernelBoard, offer: int) -> int:
    return 1 << board.offers[offer].workplace % WIDTH


@kernel
def set_costs(board: KernelBoard, search: SearchRow, appointment: int, may_go: int) -> None:
    own = board.appointments[appointment]
    offer, start = origin_of(board, appointment)
    own.home_cost = own.price + move_price(board, appointment, own.offer, own.start)
    own.least_cost = own.least_price + (board.run[0].move_price if offer else 0)
    if offer and (offer != own.offer or start != own.start) and is_open_for(board, offer, start):
        own.least_cost = min(own.least_cost, price(board, appointment, offer, start))
    own.least_cost = max(own.least_cost, own.least_with_move)
    # Losing a patient saves what their bookings cost, so that is not counted until they are kept.
    own.may_gain = own.home_cost > (0 if may_go else own.least_cost)
    if search.ignored and own.offer and search.ignored & workplace_bit(board, own.offer):
        own.may_gain = False
    if own.may_gain:
        own.least_cost = min(own.least_cost, own.home_cost)


@kernel
def split_by_cost(board: KernelBoard, search: SearchRow, appointment: int) -> int:
    """Make a block for each cost out of the one beyond the last, and count them. They share its occupants."""
    own, whole = board.appointments[appointment], search.blocks[search.block_count]
    legal = left = rest = whole.legal
    while rest:
        bit, rest = lowest(rest), rest & (rest - 1)
        value = appointment + 0, whole.offer + 0, whole.base + bit
        search.start_costs[bit] = price(board, *value) + move_price(board, *value)
    charge(board, count(legal) // (2 if own.priced else 8))
    blocks = 0
    while left:
        cost, starts, rest = NO_LIMIT, 0, left
        while rest:
            bit, rest = lowest(rest), rest & (rest - 1)
            if search.start_costs[bit] < cost:
                cost, starts = search.start_costs[bit], 0
            starts |= (search.start_costs[bit] == cost) << bit
        if cost - own.least_cost >= search.slack:
            break
        search.blocks[search.block_count + blocks] = whole
        block = search.blocks[search.block_count + blocks]
        block.legal, block.cost, block.cheaper = starts, cost, legal & ~left
        left, blocks = left & ~starts, blocks + 1
    return blocks


@kernel
def possible_gain(board: KernelBoard, patient: int) -> int:
    """No answer makes a patient's bookings cheaper by more than this."""
    whom, gain = board.patients[patient], 0
    for own in board.appointments[whom.first : whom.stop]:
        if own.may_gain:
            gain += own.home_cost - (0 if whom.may_go else own.least_cost)
    charge(board, (whom.stop - whom.first) // 8)
    return gain
