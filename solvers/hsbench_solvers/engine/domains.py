"""The values of an appointment, narrowed by its patient's links."""

from hsbench_solvers.engine.board import changes_from, is_movable
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, CLOCK_RAN_OUT, AppointmentRow, KernelBoard, LinkRow
from hsbench_solvers.engine.links import link_span
from hsbench_solvers.engine.prices import origin_of, window_from

Bounds = tuple[int, int, int]  # earliest start, latest start, workplace or ANY


@inlined
def bounds_of(own: AppointmentRow) -> Bounds:
    return own.earliest + 0, own.latest + 0, own.workplace + 0  # adding widens them to 64 bits


@inlined
def _booked_bounds(board: KernelBoard, booked: AppointmentRow) -> Bounds:
    return booked.start + 0, booked.start + 0, board.offers[booked.offer].workplace + 0


@inlined
def _follow(board: KernelBoard, own: AppointmentRow, bounds: Bounds, link: LinkRow, booked: bool) -> Bounds:
    """`bounds`, narrowed by the booking of a link's other end, or else by its bounds."""
    end = board.appointments[link.other]
    other = _booked_bounds(board, end) if booked else bounds_of(end)
    earlier = end if link.other_is_earlier else own
    shortest, longest = earlier.shortest, earlier.longest
    if booked and link.other_is_earlier:
        shortest = longest = board.offers[end.offer].link_length
    first, last = link_span(board, link, link.other_is_earlier != 0, other[0], other[1], shortest, longest)
    earliest, latest, workplace = max(bounds[0], first), min(bounds[1], last), bounds[2]
    if link.same_workplace and workplace == ANY:
        workplace = other[2]
    return min(earliest, board.run[0].horizon), max(latest, -1), workplace


@inlined
def _is_settled(board: KernelBoard, appointment: int, keep_booked: bool) -> bool:
    own = board.appointments[appointment]
    return bool(own.offer and (keep_booked or own.depth or not is_movable(board, appointment)))


@inlined
def _last_on_time(board: KernelBoard, appointment: int) -> int:
    """One that is late already may keep its day. One whose windows all lie later has no limit."""
    run, own = board.run[0], board.appointments[appointment]
    day = max(own.due, max(own.start, origin_of(board, appointment)[1]) // run.day_length)
    last = (day + 1) * run.day_length - 1
    return last if last >= own.earliest else run.horizon


@kernel
def propagate(board: KernelBoard, patient: int, keep_booked: bool) -> None:
    """Set the bounds of a patient's appointments from their windows and from those that cannot move."""
    first, stop = board.patients[patient].first, board.patients[patient].stop
    for appointment in range(first, stop):
        own = board.appointments[appointment]
        if _is_settled(board, appointment, keep_booked):
            own.earliest, own.latest, own.workplace = _booked_bounds(board, own)
        elif own.first_window == own.stop_window:
            own.earliest, own.latest, own.workplace = board.run[0].horizon, -1, ANY
        else:
            own.earliest = max(changes_from(board, patient), board.windows[own.first_window].start)
            own.latest, own.workplace = board.windows[own.stop_window - 1].end - own.shortest, ANY
            if board.run[0].on_time:
                own.latest = min(own.latest, _last_on_time(board, appointment))
    count = stop - first
    for turn in range(2 * count - 1):  # forwards, then backwards
        appointment = first + min(turn, 2 * count - 2 - turn)
        own = board.appointments[appointment]
        if not _is_settled(board, appointment, keep_booked):
            for index in range(own.first_link, own.stop_link):
                bounds = _follow(board, own, bounds_of(own), board.links[index], False)
                own.earliest, own.latest, own.workplace = bounds
    links = board.appointments[stop - 1].stop_link - board.appointments[first].first_link
    spend(board, count if board.patients[patient].is_path else count + links // 4)


@kernel
def bounds_beside_booked(board: KernelBoard, appointment: int) -> Bounds:
    """The propagated bounds, narrowed by the linked appointments that are booked now."""
    own = board.appointments[appointment]
    bounds = bounds_of(own)
    for index in range(own.first_link, own.stop_link):
        if board.appointments[board.links[index].other].offer:
            bounds = _follow(board, own, bounds, board.links[index], True)
    return bounds


@inlined
def offers_at(board: KernelBoard, own: AppointmentRow, workplace: int) -> tuple[int, int]:
    """The range of an appointment's offers at a workplace, or at ANY."""
    if workplace == ANY:
        return own.first_offer + 0, own.stop_offer + 0
    first, last = own.first_offer + 0, own.stop_offer - 1
    while first < last:
        middle = (first + last) >> 1
        first, last = (middle + 1, last) if board.offers[middle].workplace < workplace else (first, middle)
    return (first, first + 1) if first == last and board.offers[first].workplace == workplace else (0, 0)


@kernel
def domain_size(board: KernelBoard, appointment: int) -> int:
    """How many values its windows and propagated bounds allow, taken or not."""
    own, size, looks = board.appointments[appointment], 0, 0
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    for index in range(window_from(board, own.first_window, own.stop_window, own.earliest), own.stop_window):
        window = board.windows[index]
        if window.start > own.latest or board.run[0].stopped == CLOCK_RAN_OUT:
            break
        for offer in range(first_offer, stop_offer):
            last = min(own.latest, window.end - board.offers[offer].duration)
            size += max(0, last - max(own.earliest, window.start) + 1)
        looks += stop_offer - first_offer
    if looks >= LOOKS_PER_NODE:
        spend(board, looks // (LOOKS_PER_NODE // 4))
    return size
