"""The levels that choose who leaves when a value exceeds the capacity of a pool."""

from hsbench_solvers.engine.board import is_movable
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.resources import cells_of, find_holders, position_of, starts_holding
from hsbench_solvers.min_repair.blame import blame
from hsbench_solvers.min_repair.layout import NO_LIMIT, LevelRow, SearchRow
from hsbench_solvers.min_repair.neighbourhood import meet
from hsbench_solvers.min_repair.states import AT_HOME, make_pending


@inlined
def find_excess(board: KernelBoard, search: SearchRow, level: LevelRow) -> bool:
    """Whether the last value exceeds a capacity. If so, notes the claim and the cell."""
    if not level.last_value:
        return False
    value = search.levels[level.last_value]
    terms = board.offers[value.offer]
    for index in range(terms.stop_claim - 1, terms.first_claim - 1, -1):
        first, stop = cells_of(board.claims[index], value.start)
        # The last such cell, since its failure rules out more of the later starts.
        for cell in range(stop - 1, first - 1, -1):
            if board.cells[cell].load > board.claims[index].capacity:
                level.subject, level.cell, level.evicted = index, cell, -1
                return True
    return False


@kernel
def evict_next_holder(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    """They go by workplace and then by start. With no holder left to try, blames the fixed ones."""
    level, chosen, nearest = search.levels[depth], 0, NO_LIMIT
    claim = board.claims[level.subject]
    for other in board.holders[: find_holders(board, claim.pool, level.cell)]:
        own, position = board.appointments[other], position_of(board, other)
        is_next = level.evicted < position < nearest and is_movable(board, other)
        if is_next and meet(board, search, own.patient) and own.state == AT_HOME:
            chosen, nearest = other, position
    if chosen:
        make_pending(board, search, chosen)
        board.appointments[chosen].banned_by, level.costly, level.evicted = depth, True, nearest
        return True
    for above in range(1, depth):
        value = search.levels[above]
        if value.offer:
            first, last = starts_holding(board, value.offer, claim.pool, level.cell)
            if first <= value.start <= last:
                blame(level, above, first, last)
    return False
