"""Changing what an appointment is doing, and taking that back. Bookings stay, but the loads follow."""

from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import AppointmentRow, KernelBoard, PatientRow
from hsbench_solvers.engine.resources import count_claims
from hsbench_solvers.min_repair.layout import KEPT, SearchRow

# ABSENT is an unbooked appointment whose turn comes later in the step.
AT_HOME, PENDING, FIXED, GONE, IMMOVABLE, ABSENT = range(6)


@inlined
def is_kept(whom: PatientRow) -> bool:
    return bool(not whom.may_go or whom.fate == KEPT)


@inlined
def _enter(board: KernelBoard, search: SearchRow, own: AppointmentRow, state: int) -> None:
    for change, counted in ((-1, own.state + 0), (1, state + 0)):
        if counted == AT_HOME:
            count_claims(board, own.offer, own.start, change)
        elif counted == FIXED:
            count_claims(board, search.levels[own.level].offer, search.levels[own.level].start, change)
    own.state = state


@inlined
def set_state(board: KernelBoard, search: SearchRow, appointment: int, state: int) -> None:
    entry = search.trail[search.trail_size]
    entry.appointment, entry.state = appointment, board.appointments[appointment].state
    search.trail_size += 1
    _enter(board, search, board.appointments[appointment], state)


@inlined
def make_pending(board: KernelBoard, search: SearchRow, appointment: int) -> None:
    """It costs something only once its patient is kept."""
    own = board.appointments[appointment]
    set_state(board, search, appointment, PENDING)
    search.pending[search.pending_count] = appointment
    search.pending_count += 1
    search.cost += own.least_cost * is_kept(board.patients[own.patient]) - own.home_cost


@inlined
def undo_states(board: KernelBoard, search: SearchRow, height: int) -> None:
    while search.trail_size > height:
        search.trail_size -= 1
        entry = search.trail[search.trail_size]
        _enter(board, search, board.appointments[entry.appointment], entry.state)
        if entry.state == AT_HOME:
            board.appointments[entry.appointment].banned_by = 0
