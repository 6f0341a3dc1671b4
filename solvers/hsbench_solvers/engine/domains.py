"""The values of an appointment, narrowed by its patient's links."""

from hsbench_solvers.engine.board import is_movable, spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, Array, Board
from hsbench_solvers.engine.obstacles import BLOCKED, obstacles

Bounds = tuple[int, int, int]  # earliest start, latest start, workplace or ANY


@inlined
def bounds_of(own: Array) -> Bounds:
    return own.earliest + 0, own.latest + 0, own.workplace + 0  # adding widens them to 64 bits


@inlined
def _booked_bounds(board: Board, booked: Array) -> Bounds:
    return booked.start + 0, booked.start + 0, board.offers[booked.offer].workplace + 0


@inlined
def _follow(
    board: Board, own: Array, bounds: Bounds, link: Array, other: Bounds, other_duration: int
) -> Bounds:
    """`bounds`, narrowed by what is known of a link's other end."""
    earliest, latest, workplace = bounds
    if link.other_is_earlier:
        earliest = max(earliest, other[0] + other_duration + link.min_gap)
    else:
        latest = min(latest, other[1] - own.shortest - link.min_gap)
    if link.days != ANY:
        length, days = board.run[0].day_length, link.days if link.other_is_earlier else -link.days
        earliest = max(earliest, (other[0] // length + days) * length)
        latest = min(latest, (other[1] // length + days + 1) * length - 1)
    if link.same_workplace and workplace == ANY:
        workplace = other[2]
    return min(earliest, board.run[0].horizon), max(latest, -1), workplace


@inlined
def _is_settled(board: Board, appointment: int, keep_booked: bool) -> bool:
    own = board.appointments[appointment]
    return bool(own.offer and (keep_booked or own.depth or not is_movable(board, appointment)))


@kernel
def propagate(board: Board, patient: int, keep_booked: bool) -> None:
    """Set the bounds of a patient's appointments from their windows and from those that cannot move."""
    first, stop = board.patients[patient].first, board.patients[patient].stop
    for appointment in range(first, stop):
        own = board.appointments[appointment]
        if _is_settled(board, appointment, keep_booked):
            own.earliest, own.latest, own.workplace = _booked_bounds(board, own)
        elif own.first_window == own.stop_window:
            own.earliest, own.latest, own.workplace = board.run[0].horizon, -1, ANY
        else:
            own.earliest = max(board.run[0].now, board.windows[own.first_window].start)
            own.latest, own.workplace = board.windows[own.stop_window - 1].end - own.shortest, ANY
    count = stop - first
    for turn in range(2 * count - 1):  # forwards, then backwards
        appointment = first + min(turn, 2 * count - 2 - turn)
        own = board.appointments[appointment]
        if not _is_settled(board, appointment, keep_booked):
            for index in range(own.first_link, own.stop_link):
                link = board.links[index]
                other = board.appointments[link.other]
                own.earliest, own.latest, own.workplace = _follow(
                    board, own, bounds_of(own), link, bounds_of(other), other.shortest
                )
    spend(board, count)


@kernel
def bounds_beside_booked(board: Board, appointment: int) -> Bounds:
    """The propagated bounds, narrowed by the linked appointments that are booked now."""
    own = board.appointments[appointment]
    bounds = bounds_of(own)
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        other = board.appointments[link.other]
        if other.offer:
            duration = board.offers[other.offer].duration
            bounds = _follow(board, own, bounds, link, _booked_bounds(board, other), duration)
    return bounds


@inlined
def offers_at(board: Board, own: Array, workplace: int) -> tuple[int, int]:
    """The range of an appointment's offers at a workplace, or at ANY."""
    if workplace == ANY:
        return own.first_offer + 0, own.stop_offer + 0
    for offer in range(own.first_offer, own.stop_offer):
        if board.offers[offer].workplace == workplace:
            return offer + 0, offer + 1
    return 0, 0


@kernel
def domain_size(board: Board, appointment: int) -> int:
    """How many values its windows and propagated bounds allow, taken or not."""
    own, size = board.appointments[appointment], 0
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    for index in range(own.first_window, own.stop_window):
        window = board.windows[index]
        for offer in range(first_offer, stop_offer):
            last = min(own.latest, window.end - board.offers[offer].duration)
            size += max(0, last - max(own.earliest, window.start) + 1)
    return size


@kernel
def next_value(
    board: Board, appointment: int, bounds: Bounds, after_offer: int, after_start: int, who: int
) -> tuple[int, int, int]:
    """The first offer and start after the given ones that is not blocked, with its count of obstacles.

    Values go by start, then by workplace. Offer 0 stands for before the first and after the last.
    """
    own = board.appointments[appointment]
    first_offer, stop_offer = offers_at(board, own, bounds[2])
    earliest = max(bounds[0], after_start)
    for index in range(own.first_window, own.stop_window):
        window = board.windows[index]
        for start in range(max(earliest, window.start), min(bounds[1], window.end - own.shortest) + 1):
            first = max(first_offer, after_offer + 1) if start == after_start else first_offer
            for offer in range(first, stop_offer):
                if not spend(board, 1):
                    return 0, 0, 0
                if start + board.offers[offer].duration <= window.end:
                    count = obstacles(board, appointment, offer, start, who)
                    if count != BLOCKED:
                        return offer, start, count
    return 0, 0, 0
