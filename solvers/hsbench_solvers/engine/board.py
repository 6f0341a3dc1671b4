"""Changing bookings and undoing changes, and who may move or be dropped."""

from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import BookingRow, KernelBoard
from hsbench_solvers.engine.prices import origin_of, price
from hsbench_solvers.engine.resources import occupy
from hsbench_solvers.engine.rows import Rows


@kernel
def put(board: KernelBoard, appointment: int, offer: int, start: int) -> None:
    """Book an appointment on free slots, or unbook it with offer 0."""
    run, booked = board.run[0], board.appointments[appointment]
    if booked.touched_in != run.step:
        booked.touched_in, booked.home_offer, booked.home_start = run.step, booked.offer, booked.start
        board.touched[run.touched] = appointment
        run.touched += 1
    if booked.offer:
        occupy(board, appointment, -1)
    booked.offer, booked.start = offer, start
    if offer:
        occupy(board, appointment, 1)
    if booked.priced:
        old, booked.price = booked.price, price(board, appointment, offer, start) if offer else 0
        run.booked_price += booked.price - old


@inlined
def assign(board: KernelBoard, appointment: int, offer: int, start: int) -> None:
    """`put`, in a way that `undo` takes back."""
    run, booked = board.run[0], board.appointments[appointment]
    old = board.trail[run.trail]
    old.appointment, old.offer, old.start = appointment, booked.offer, booked.start
    run.trail += 1
    put(board, appointment, offer, start)


@kernel
def undo(board: KernelBoard, height: int) -> None:
    run = board.run[0]
    while run.trail > height:
        run.trail -= 1
        old = board.trail[run.trail]
        put(board, old.appointment, old.offer, old.start)


@inlined
def is_open(board: KernelBoard, appointment: int) -> bool:
    """Whether it is yet to start, booked or not."""
    booked = board.appointments[appointment]
    return bool(booked.offer == 0 or booked.start >= board.run[0].now)


@kernel
def count_open(board: KernelBoard, patient: int) -> int:
    count = 0
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        count += is_open(board, appointment)
    return count


@kernel
def lift(board: KernelBoard, patient: int) -> None:
    """Unbook all that the patient has not started."""
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if board.appointments[appointment].offer and is_open(board, appointment):
            assign(board, appointment, 0, 0)


@inlined
def changes_from(board: KernelBoard, patient: int) -> int:
    """The earliest start that this step may move the patient's bookings from or to."""
    run = board.run[0]
    return run.now if board.patients[patient].free_in == run.step else run.now + run.notice


@inlined
def is_movable(board: KernelBoard, appointment: int) -> bool:
    own = board.appointments[appointment]
    whom = board.patients[own.patient]
    if own.offer and own.start < changes_from(board, own.patient):
        return False
    return not whom.pinned or whom.free_in == board.run[0].step


@inlined
def is_droppable(board: KernelBoard, patient: int) -> bool:
    """Whether the rules let this patient go in favour of one whose priority is `run.urgency`."""
    run, whom = board.run[0], board.patients[patient]
    if whom.priority >= run.urgency:
        return False
    if whom.free_in == run.step:
        return True
    if whom.checked_in != run.step:
        whom.checked_in, whom.is_bound = run.step, False
        for appointment in range(whom.first, whom.stop):
            whom.is_bound |= not is_movable(board, appointment)
    return not whom.is_bound


@inlined
def has_moved(board: KernelBoard, appointment: int) -> bool:
    own, (offer, start) = board.appointments[appointment], origin_of(board, appointment)
    return bool(own.offer and offer and (own.offer != offer or own.start != start))


@kernel
def save_bookings(board: KernelBoard, saved: Rows[BookingRow]) -> int:
    """Copy the bookings of all that the step has touched so far, and count them."""
    for index in range(board.run[0].touched):
        booked = board.appointments[board.touched[index]]
        saved[index].offer, saved[index].start = booked.offer, booked.start
    charge(board, board.run[0].touched // (8 * LOOKS_PER_NODE))
    return board.run[0].touched


@kernel
def restore_bookings(board: KernelBoard, saved: Rows[BookingRow], count: int) -> None:
    """Go back to `save_bookings`. What the step has touched only since then goes back home."""
    run = board.run[0]
    for index in range(run.touched):
        put(board, board.touched[index], 0, 0)
    for index in range(run.touched):
        booked = board.appointments[board.touched[index]]
        offer = saved[index].offer if index < count else booked.home_offer
        put(board, board.touched[index], offer, saved[index].start if index < count else booked.home_start)
    run.trail = 0
    charge(board, run.touched)
