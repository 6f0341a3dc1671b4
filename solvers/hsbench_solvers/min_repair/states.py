"""Changing what a variable is doing, and taking that back. Of the board, only its counters follow."""

from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import Array, Board
from hsbench_solvers.min_repair.layout import AT_HOME, FIXED, KEPT, PENDING, Search


@inlined
def is_kept(group: Array) -> bool:
    return bool(not group.may_go or group.fate == KEPT)


@inlined
def _count(board: Board, variable: Array, change: int) -> None:
    if variable.state != AT_HOME and variable.state != FIXED:
        return
    at_home = variable.state == AT_HOME
    terms = board.offers[variable.home_offer if at_home else variable.offer]
    start = variable.home_start if at_home else variable.start
    if terms.staff >= 0:
        for slot in range(start, start + terms.duration):
            board.load[board.units[terms.unit].staff_row, slot] += change
    if terms.limit >= 0:
        board.daily[terms.limit_row, start // board.run[0].day_length] += change


@inlined
def _enter(board: Board, variable: Array, state: int) -> None:
    _count(board, variable, -1)
    variable.state = state
    _count(board, variable, 1)


@inlined
def set_state(board: Board, search: Search, number: int, state: int) -> None:
    entry = search.trail[search.trail_size]
    entry.variable, entry.state = number, search.variables[number].state
    search.trail_size += 1
    _enter(board, search.variables[number], state)


@inlined
def make_pending(board: Board, search: Search, number: int) -> None:
    """It counts as a move only once its patient is kept."""
    variable = search.variables[number]
    set_state(board, search, number, PENDING)
    search.pending[search.pending_count] = number
    search.pending_count += 1
    search.moves += variable.was_booked and is_kept(search.groups[variable.group])


@inlined
def undo_states(board: Board, search: Search, height: int) -> None:
    while search.trail_size > height:
        search.trail_size -= 1
        entry = search.trail[search.trail_size]
        variable = search.variables[entry.variable]
        _enter(board, variable, entry.state)
        if entry.state == AT_HOME:
            variable.banned_by = 0
