"""The levels that give a pending appointment a value, and evict whoever is at home there."""

from hsbench_solvers.engine.bits import between, count, highest, lowest, run_around
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge, spend
from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import AppointmentRow, KernelBoard
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.min_repair.blame import blame, blame_cost
from hsbench_solvers.min_repair.clashes import unblocked
from hsbench_solvers.min_repair.layout import FAR, NO_LIMIT, BlockRow, SearchRow
from hsbench_solvers.min_repair.neighbourhood import NOT_LOADED, load_values
from hsbench_solvers.min_repair.states import AT_HOME, FIXED, PENDING, is_kept, make_pending, set_state

MOVES_FORESEEN = 4
SLOTS_PER_EVICTION = 3
CHANCE_PER_EVICTION, CHANCE = 10, 16  # at random, a value with one more eviction is sometimes first


@inlined
def choose_appointment(board: KernelBoard, search: SearchRow, depth: int) -> int:
    """The pending one with the fewest open values for each time that it failed, or 0."""
    chosen, fewest, its_failures = 0, 0, 0
    charge(board, search.pending_count // LOOKS_PER_NODE * 4)
    for index in range(search.pending_count):
        own, size = board.appointments[search.pending[index]], 0
        if own.state != PENDING or _awaits_predecessor(board, own):
            continue
        if own.first_block == NOT_LOADED:
            load_values(board, search, search.pending[index])
        for number in range(own.first_block, own.stop_block):
            block = search.blocks[number]
            left = search.cost_limit - search.cost - (block.cost - own.least_cost)
            block.open = unblocked(board, search, own, block, depth, False) if left >= 0 else 0
            if block.open and left < MOVES_FORESEEN * search.move_price:
                one, two, three, four = _evicting(board, search, block, True)
                moves = left // search.move_price
                block.open &= ~(one if moves == 0 else two if moves == 1 else three if moves == 2 else four)
            size += count(block.open)
        spend(board, own.stop_block - own.first_block)
        if not chosen or size * (its_failures + 1) < fewest * (own.failures + 1):
            chosen, fewest, its_failures = search.pending[index], size, own.failures
        if not size:
            break
    for number in range(board.appointments[chosen].first_block, board.appointments[chosen].stop_block):
        block = search.blocks[number]
        block.unexplained = block.legal
        block.one, block.two, block.three, _ = _evicting(board, search, block, False)
    return chosen


@inlined
def _awaits_predecessor(board: KernelBoard, own: AppointmentRow) -> bool:
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        if link.other_is_earlier and board.appointments[link.other].state == PENDING:
            return True
    return False


@inlined
def _evicting(board: KernelBoard, search: SearchRow, block: BlockRow, dearly: bool) -> tuple[int, ...]:
    """The starts that evict at least one, two, three and four; with `dearly`, of those who cost a move."""
    one = two = three = four = 0
    for index in range(block.first_occupant, block.stop_occupant if block.open else 0):
        occupant = search.occupants[index]
        other = board.appointments[occupant.appointment]
        is_dear = other.least_cost - other.home_cost >= search.move_price
        if other.state == AT_HOME and (not dearly or (is_dear and is_kept(board.patients[other.patient]))):
            four |= three & occupant.starts
            three |= two & occupant.starts
            two |= one & occupant.starts
            one |= occupant.starts
    return one, two, three, four


@inlined
def _next_value(board: KernelBoard, search: SearchRow, own: AppointmentRow) -> tuple[int, int]:
    """Block and bit: the lowest cost with a move for each eviction, the fewest evictions, the earliest start.

    Without a limit on cost, evictions begin at the edges of a window, whose failures rule out the most.
    """
    chosen, chosen_bit, best = -1, 0, NO_LIMIT
    for number in range(own.first_block, own.stop_block):
        block = search.blocks[number]
        left = block.open
        if not left:
            continue
        for evictions, more in enumerate((block.one, block.two, block.three, 0)):
            starts, left = left & ~more, left & more
            if not starts:
                continue
            bit = lowest(starts)
            cost = min(block.cost - own.least_cost + evictions * search.move_price, FAR // 8)
            key = (4 * cost + evictions) * FAR + block.base + bit
            if evictions and search.at_random:
                bit = lowest(starts & between(bit + draw(board) % (highest(starts) - bit + 1), FAR))
                key = FAR + CHANCE_PER_EVICTION * evictions + draw(board) % CHANCE
            elif evictions and search.cost_limit == NO_LIMIT:
                ahead, behind = bit - lowest(block.legal), highest(block.legal) - highest(starts)
                bit = bit if ahead <= behind else highest(starts)
                key = FAR + SLOTS_PER_EVICTION * evictions + min(ahead, behind)
            if key < best:
                chosen, chosen_bit, best = number, bit, key
    return chosen, chosen_bit


@inlined
def fix_next_value(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    level = search.levels[depth]
    own = board.appointments[level.subject]
    number, bit = _next_value(board, search, own)
    spend(board, own.stop_block - own.first_block)
    if number < 0:
        return False
    block = search.blocks[number]
    search.cost += block.cost - own.least_cost
    level.costly, as_dear = block.cost > own.least_cost, between(0, FAR) & ~block.cheaper
    for index in range(block.first_occupant, block.stop_occupant):
        occupant = search.occupants[index]
        other = board.appointments[occupant.appointment]
        if occupant.starts >> bit & 1 and other.state == AT_HOME:
            make_pending(board, search, occupant.appointment)
            if other.least_cost > other.home_cost:
                level.costly = True
                as_dear &= occupant.starts
    first, last = run_around(as_dear, bit)
    level.costly_from, level.costly_to = block.base + first, block.base + last
    level.offer, level.start, own.level = block.offer, block.base + bit, depth
    level.workplace, level.patient = block.workplace, own.patient
    set_state(board, search, level.subject, FIXED)
    return True


@inlined
def rule_out(
    board: KernelBoard, search: SearchRow, appointment: int, offer: int, low: int, high: int
) -> None:
    """The value just tried has failed for a reason that holds for all these starts at its offer."""
    own = board.appointments[appointment]
    for number in range(own.first_block, own.stop_block):
        block = search.blocks[number]
        if block.offer == offer:
            failing = between(low - block.base, high - block.base)
            block.open &= ~failing
            block.unexplained &= ~failing


@inlined
def explain_values(board: KernelBoard, search: SearchRow, depth: int) -> None:
    """Account for the values that were never open."""
    own, too_costly = board.appointments[search.levels[depth].subject], False
    own.failures += 1
    if board.patients[own.patient].level:
        blame(search.levels[depth], board.patients[own.patient].level, -FAR, FAR)
    for number in range(own.first_block, own.stop_block):
        too_costly |= unblocked(board, search, own, search.blocks[number], depth, True) != 0
    spend(board, own.stop_block - own.first_block)
    if too_costly:
        blame_cost(search, depth)
