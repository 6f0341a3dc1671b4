"""The levels that choose who leaves when a value exceeds the capacity of a pool."""

from hsbench_solvers.engine.board import is_movable
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.resources import cells_of, list_holders, starts_holding
from hsbench_solvers.min_repair.blame import blame
from hsbench_solvers.min_repair.layout import AT_HOME, VALUE, LevelRow, SearchRow
from hsbench_solvers.min_repair.neighbourhood import group_of
from hsbench_solvers.min_repair.states import make_pending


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
                level.subject, level.cell = index, cell
                return True
    return False


@kernel
def evict_next_holder(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    """With no holder left to try, blames the fixed ones."""
    level, passed = search.levels[depth], 0
    claim = board.claims[level.subject]
    for index in range(list_holders(board, claim, level.cell)):
        other = board.holders[index]
        if not is_movable(board, other):
            continue
        group = group_of(board, search, board.appointments[other].patient)
        number = other + search.groups[group].offset
        if group and search.variables[number].state == AT_HOME:
            if passed == level.branches:
                make_pending(board, search, number)
                search.variables[number].banned_by, level.costly = depth, True
                return True
            passed += 1
    for above in range(1, depth):
        value = search.levels[above]
        if value.kind == VALUE:
            first, last = starts_holding(board, value.offer, claim.pool, level.cell)
            if first <= value.start <= last:
                blame(level, above, first, last)
    return False
