"""The levels that give a pending appointment a value, and evict whoever is at home there."""

from hsbench_solvers.engine.bits import between, count, highest, lowest, run_around
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge, spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard, LinkRow
from hsbench_solvers.engine.links import allowed_starts, link_span
from hsbench_solvers.min_repair.blame import blame, blame_cost
from hsbench_solvers.min_repair.clashes import breaking, overlap_span, overlapping
from hsbench_solvers.min_repair.layout import (
    AT_HOME,
    BUCKETS,
    FAR,
    FIXED,
    NO_LIMIT,
    PENDING,
    BlockRow,
    LevelRow,
    SearchRow,
    VariableRow,
)
from hsbench_solvers.min_repair.neighbourhood import NOT_LOADED, load_values
from hsbench_solvers.min_repair.states import is_kept, make_pending, set_state

MOVES_FORESEEN = 4
SLOTS_PER_EVICTION = 3


@inlined
def choose_variable(board: KernelBoard, search: SearchRow) -> int:
    """The pending one with the fewest open values for each time that it failed, or -1."""
    chosen, fewest, its_failures = -1, 0, 0
    charge(board, search.pending_count // LOOKS_PER_NODE * 4)
    for index in range(search.pending_count):
        variable = search.variables[search.pending[index]]
        if variable.state != PENDING or _awaits_predecessor(board, search, variable):
            continue
        if variable.first_block == NOT_LOADED:
            load_values(board, search, search.pending[index])
        size = 0
        for number in range(variable.first_block, variable.stop_block):
            block = search.blocks[number]
            left = search.cost_limit - search.cost - (block.cost - variable.least_cost)
            block.open = _unblocked(board, search, variable, block) if left >= 0 else 0
            if block.open and left < MOVES_FORESEEN * search.move_price:
                block.open &= ~_too_costly(search, block, left)
            size += count(block.open)
        spend(board, variable.stop_block - variable.first_block)
        if chosen < 0 or size * (its_failures + 1) < fewest * (variable.failures + 1):
            chosen, fewest, its_failures = search.pending[index], size, variable.failures
        if not size:
            break
    return chosen


@inlined
def _awaits_predecessor(board: KernelBoard, search: SearchRow, variable: VariableRow) -> bool:
    own, offset = board.appointments[variable.appointment], search.groups[variable.group].offset
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        if link.other_is_earlier and search.variables[link.other + offset].state == PENDING:
            return True
    return False


@inlined
def _banned(variable: VariableRow, block: BlockRow) -> int:
    if not variable.banned_by or variable.home_offer != block.offer:
        return 0
    return between(variable.home_start - block.base, variable.home_start - block.base)


@inlined
def _unblocked(board: KernelBoard, search: SearchRow, variable: VariableRow, block: BlockRow) -> int:
    """The starts that no fixed value rules out. `_blame_blockers` gives the reasons for the others."""
    starts: int = block.legal & ~_banned(variable, block)
    own, offset = board.appointments[variable.appointment], search.groups[variable.group].offset
    for index in range(own.first_link, own.stop_link):
        other = search.variables[board.links[index].other + offset]
        if other.state == FIXED:
            starts &= ~breaking(board, block, board.links[index], other.offer, other.start)
    whom = board.patients[own.patient]
    looks = own.stop_link - own.first_link + (0 if whom.chained else whom.stop - whom.first)
    if not whom.chained:
        for sibling in range(whom.first + offset, whom.stop + offset):
            other = search.variables[sibling]
            if other.state == FIXED:
                starts &= ~overlapping(board, block, other.offer, other.start)
    depth = search.deepest_at[block.workplace & (BUCKETS - 1)]
    while depth and starts:
        level = search.levels[depth]
        if level.workplace == block.workplace:
            starts &= ~overlapping(board, block, level.offer, level.start)
        depth, looks = level.previous, looks + 1
    charge(board, looks // LOOKS_PER_NODE * 4)
    return starts


@inlined
def _too_costly(search: SearchRow, block: BlockRow, left: int) -> int:
    """The starts that evict more than the cost that is left pays for, counted for all of them at once."""
    one = two = three = four = 0
    for index in range(block.first_occupant, block.stop_occupant):
        occupant = search.occupants[index]
        other = search.variables[occupant.variable]
        is_dear = other.least_cost - other.home_cost >= search.move_price
        if other.state == AT_HOME and is_dear and is_kept(search.groups[occupant.group]):
            four |= three & occupant.starts
            three |= two & occupant.starts
            two |= one & occupant.starts
            one |= occupant.starts
    price = search.move_price
    return one if left < price else two if left < 2 * price else three if left < 3 * price else four


@inlined
def open_values(search: SearchRow, variable: VariableRow) -> None:
    for number in range(variable.first_block, variable.stop_block):
        block = search.blocks[number]
        one = two = three = 0
        for index in range(block.first_occupant, block.stop_occupant if block.open else 0):
            occupant = search.occupants[index]
            if search.variables[occupant.variable].state == AT_HOME:
                three |= two & occupant.starts
                two |= one & occupant.starts
                one |= occupant.starts
        block.unexplained, block.one, block.two, block.three = block.legal, one, two, three


@inlined
def _next_value(search: SearchRow, variable: VariableRow) -> tuple[int, int]:
    """Block and bit: the lowest cost with a move for each eviction, the fewest evictions, the earliest start.

    Without a limit on cost, evictions begin at the edges of a window, whose failures rule out the most.
    """
    chosen, chosen_bit, best = -1, 0, NO_LIMIT
    for number in range(variable.first_block, variable.stop_block):
        block = search.blocks[number]
        left = block.open
        if not left:
            continue
        for evictions, more in enumerate((block.one, block.two, block.three, 0)):
            starts, left = left & ~more, left & more
            if not starts:
                continue
            bit = lowest(starts)
            cost = min(block.cost - variable.least_cost + evictions * search.move_price, FAR // 8)
            key = (4 * cost + evictions) * FAR + block.base + bit
            if evictions and search.cost_limit == NO_LIMIT:
                ahead, behind = bit - lowest(block.legal), highest(block.legal) - highest(starts)
                bit = bit if ahead <= behind else highest(starts)
                key = FAR + SLOTS_PER_EVICTION * evictions + min(ahead, behind)
            if key < best:
                chosen, chosen_bit, best = number, bit, key
    return chosen, chosen_bit


@inlined
def fix_next_value(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    level = search.levels[depth]
    variable = search.variables[level.subject]
    number, bit = _next_value(search, variable)
    spend(board, variable.stop_block - variable.first_block)
    if number < 0:
        return False
    block = search.blocks[number]
    search.cost += block.cost - variable.least_cost
    level.costly, as_dear = block.cost > variable.least_cost, between(0, FAR) & ~block.cheaper
    for index in range(block.first_occupant, block.stop_occupant):
        occupant = search.occupants[index]
        other = search.variables[occupant.variable]
        if occupant.starts >> bit & 1 and other.state == AT_HOME:
            make_pending(board, search, occupant.variable)
            if other.least_cost > other.home_cost:
                level.costly = True
                as_dear &= occupant.starts
    first, last = run_around(as_dear, bit)
    level.costly_from, level.costly_to = block.base + first, block.base + last
    level.offer, level.workplace, level.start = block.offer, block.workplace, block.base + bit
    variable.offer, variable.start, variable.level = level.offer, level.start, depth
    set_state(board, search, level.subject, FIXED)
    bucket = level.workplace & (BUCKETS - 1)
    level.previous, level.next, search.deepest_at[bucket] = search.deepest_at[bucket], 0, depth
    search.levels[level.previous].next = depth
    return True


@inlined
def unlist_value(search: SearchRow, level: LevelRow) -> None:
    search.deepest_at[level.workplace & (BUCKETS - 1)] = level.previous
    search.levels[level.previous].next = 0


@inlined
def rule_out(search: SearchRow, level: LevelRow, low: int, high: int) -> None:
    """The value just tried has failed for a reason that holds for all these starts at its offer."""
    variable = search.variables[level.subject]
    for number in range(variable.first_block, variable.stop_block):
        block = search.blocks[number]
        if block.offer == level.offer:
            failing = between(low - block.base, high - block.base)
            block.open &= ~failing
            block.unexplained &= ~failing


@inlined
def explain_values(board: KernelBoard, search: SearchRow, depth: int) -> None:
    """Account for the values that were never open."""
    failed = search.levels[depth]
    variable = search.variables[failed.subject]
    variable.failures += 1
    if search.groups[variable.group].level:
        blame(failed, search.groups[variable.group].level, -FAR, FAR)
    too_costly = False
    for number in range(variable.first_block, variable.stop_block):
        block = search.blocks[number]
        _blame_siblings(board, search, failed, block)
        _blame_blockers(board, search, failed, block)
        if block.unexplained & _banned(variable, block):
            block.unexplained &= ~_banned(variable, block)
            blame(failed, variable.banned_by, -FAR, FAR)
        too_costly |= block.unexplained != 0
    spend(board, variable.stop_block - variable.first_block)
    if too_costly:
        blame_cost(search, depth)


@inlined
def _blame_overlap(
    board: KernelBoard, search: SearchRow, failed: LevelRow, block: BlockRow, depth: int
) -> None:
    """Any start that rules out the same values is as much to blame."""
    level = search.levels[depth]
    starts = block.unexplained & overlapping(board, block, level.offer, level.start)
    if starts:
        block.unexplained &= ~starts
        low, _ = overlap_span(board, level.offer, block.offer, block.base + highest(starts))
        _, high = overlap_span(board, level.offer, block.offer, block.base + lowest(starts))
        blame(failed, depth, low, high)


@kernel
def _blame_link(
    board: KernelBoard, failed: LevelRow, block: BlockRow, link: LinkRow, other: VariableRow
) -> None:
    """Starts that are too early stay so if the other end is later, and those too late if it is earlier."""
    starts = block.unexplained & breaking(board, block, link, other.offer, other.start)
    if not starts:
        return
    block.unexplained &= ~starts
    low, high = -FAR, FAR
    if not link.same_workplace or board.offers[other.offer].workplace == block.workplace:
        first, _ = allowed_starts(board, link, block.offer, other.offer, other.start)
        early = starts & between(0, first - 1 - block.base)
        duration = board.offers[other.offer if link.other_is_earlier else block.offer].duration
        if early:
            start = block.base + highest(early)
            low = link_span(board, link, not link.other_is_earlier, start, start, duration, duration)[1] + 1
        if starts & ~early:
            start = block.base + lowest(starts & ~early)
            high = link_span(board, link, not link.other_is_earlier, start, start, duration, duration)[0] - 1
    blame(failed, other.level, low, high)


@inlined
def _blame_siblings(board: KernelBoard, search: SearchRow, failed: LevelRow, block: BlockRow) -> None:
    variable = search.variables[failed.subject]
    own, offset = board.appointments[variable.appointment], search.groups[variable.group].offset
    for index in range(own.first_link, own.stop_link):
        other = search.variables[board.links[index].other + offset]
        if other.state == FIXED:
            _blame_link(board, failed, block, board.links[index], other)
    whom = board.patients[own.patient]
    if not whom.chained:
        for sibling in range(whom.first + offset, whom.stop + offset):
            if search.variables[sibling].state == FIXED:
                _blame_overlap(board, search, failed, block, search.variables[sibling].level)


@inlined
def _blame_blockers(board: KernelBoard, search: SearchRow, failed: LevelRow, block: BlockRow) -> None:
    """The highest levels first, so that the search jumps back as far as it can."""
    depth = search.deepest_at[block.workplace & (BUCKETS - 1)] if block.unexplained else 0
    while depth and search.levels[depth].previous:
        depth = search.levels[depth].previous
    while depth and block.unexplained:
        level = search.levels[depth]
        if level.workplace == block.workplace:
            _blame_overlap(board, search, failed, block, depth)
        depth = level.next
