"""Changing bookings, undoing changes, and counting work."""

from hsbench_solvers.engine.jit import clock, inlined, kernel
from hsbench_solvers.engine.layout import BUDGET_SPENT, CLOCK_RAN_OUT, FREE, RUNNING, UNLIMITED, Board

NODES_BETWEEN_LOOKS = 10_000


@inlined
def spend(board: Board, nodes: int) -> bool:
    """Count work, and say whether the search may go on."""
    run = board.run[0]
    run.nodes += nodes
    if run.nodes >= run.next_look:
        if run.nodes >= run.node_limit:
            stop(board, BUDGET_SPENT)
        elif clock() >= run.deadline:
            stop(board, CLOCK_RAN_OUT)
        run.next_look = min(run.nodes + NODES_BETWEEN_LOOKS, run.node_limit)
    return bool(run.stopped == RUNNING)


@inlined
def stop(board: Board, reason: int) -> None:
    run = board.run[0]
    run.stopped = max(run.stopped, reason)
    run.worst_stop = max(run.worst_stop, reason)


@inlined
def allow(board: Board, nodes: int) -> None:
    """Give the next search a budget of its own. Once the clock has run out, nothing runs again."""
    run = board.run[0]
    run.node_limit = run.nodes + min(nodes, UNLIMITED)
    run.next_look = min(run.next_look, run.node_limit)
    if run.stopped == BUDGET_SPENT:
        run.stopped = RUNNING


@inlined
def _mark(board: Board, appointment: int, occupant: int, change: int) -> None:
    booked = board.appointments[appointment]
    offer = board.offers[booked.offer]
    for slot in range(booked.start, booked.start + offer.duration):
        board.grid[offer.workplace, slot] = occupant
        if offer.staff >= 0:
            board.load[board.units[offer.unit].staff_row, slot] += change
    if offer.limit >= 0:
        board.daily[offer.limit_row, booked.start // board.run[0].day_length] += change


@kernel
def put(board: Board, appointment: int, offer: int, start: int) -> None:
    """Book an appointment on free slots, or unbook it with offer 0."""
    run, booked = board.run[0], board.appointments[appointment]
    if booked.touched_in != run.step:
        booked.touched_in, booked.home_offer, booked.home_start = run.step, booked.offer, booked.start
        board.touched[run.touched] = appointment
        run.touched += 1
    if booked.offer:
        _mark(board, appointment, FREE, -1)
    booked.offer, booked.start = offer, start
    if offer:
        _mark(board, appointment, appointment, 1)


@inlined
def assign(board: Board, appointment: int, offer: int, start: int) -> None:
    """`put`, in a way that `undo` takes back."""
    run, booked = board.run[0], board.appointments[appointment]
    old = board.trail[run.trail]
    old.appointment, old.offer, old.start = appointment, booked.offer, booked.start
    run.trail += 1
    put(board, appointment, offer, start)


@kernel
def undo(board: Board, height: int) -> None:
    run = board.run[0]
    while run.trail > height:
        run.trail -= 1
        old = board.trail[run.trail]
        put(board, old.appointment, old.offer, old.start)


@inlined
def is_open(board: Board, appointment: int) -> bool:
    """Whether it is yet to start, booked or not."""
    booked = board.appointments[appointment]
    return bool(booked.offer == 0 or booked.start >= board.run[0].now)


@kernel
def count_open(board: Board, patient: int) -> int:
    count = 0
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        count += is_open(board, appointment)
    return count


@kernel
def lift(board: Board, patient: int) -> None:
    """Unbook all that the patient has not started."""
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if board.appointments[appointment].offer and is_open(board, appointment):
            assign(board, appointment, 0, 0)


@inlined
def is_movable(board: Board, appointment: int) -> bool:
    patient = board.patients[board.appointments[appointment].patient]
    return is_open(board, appointment) and bool(not patient.pinned or patient.free_in == board.run[0].step)


@inlined
def is_droppable(board: Board, patient: int) -> bool:
    """Whether the rules let this patient go in favour of one whose priority is `run.urgency`."""
    run, whom = board.run[0], board.patients[patient]
    if whom.priority >= run.urgency:
        return False
    if whom.free_in == run.step:
        return True
    if whom.checked_in != run.step:
        whom.checked_in = run.step
        whom.has_started = count_open(board, patient) < whom.stop - whom.first
    return not (whom.pinned or whom.has_started)


@inlined
def has_moved(board: Board, appointment: int) -> bool:
    """For an appointment that this step has touched."""
    booked = board.appointments[appointment]
    changed = booked.offer != booked.home_offer or booked.start != booked.home_start
    return bool(booked.offer and booked.home_offer and changed)
