"""One change of the search: somebody takes another booking, and those in the way look for new ones."""

from hsbench_solvers.engine.board import has_moved, is_droppable, is_movable
from hsbench_solvers.engine.budget import charge
from hsbench_solvers.engine.domains import offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.obstacles import BLOCKED, MOVABLE, obstacles
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.engine.prices import is_inside, move_price, origin_of, price
from hsbench_solvers.lookahead.kernels.costs import book, cost_of, toll_of, unbook, worth
from hsbench_solvers.lookahead.kernels.layout import NEVER, Outlook
from hsbench_solvers.lookahead.kernels.placing import first_unbooked, place

_DRAWS, _RIVALS = 24, 4  # a value is the best of so many legal ones, among so many drawn
_LONGEST_CHAIN = 4
_LOST_TRIED = 2  # after each change, so many of the lost look for room
_TRIES = 8  # beginnings, for a patient with several appointments


@inlined
def below(board: KernelBoard, stop: int) -> int:
    return draw(board) % stop


@kernel
def lift_movable(board: KernelBoard, outlook: Outlook, patient: int) -> bool:
    """Returns whether they had such a booking."""
    height = board.run[0].trail
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        if board.appointments[appointment].offer and is_movable(board, appointment):
            unbook(board, outlook, appointment)
    return board.run[0].trail > height


@inlined
def _may_be_lost(board: KernelBoard, patient: int) -> bool:
    return board.patients[patient].free_in == board.run[0].step or is_droppable(board, patient)


@kernel
def rebook(board: KernelBoard, outlook: Outlook, patient: int, tries: int) -> bool:
    """Book what a patient lacks, or else all anew, unless losing them is cheaper."""
    limit = 1e-6 if _may_be_lost(board, patient) else NEVER
    for appointment in range(board.patients[patient].first, board.patients[patient].stop):
        limit += worth(board, outlook, appointment)
    if place(board, outlook, patient, limit, tries):
        return True
    return lift_movable(board, outlook, patient) and place(board, outlook, patient, limit, tries)


@inlined
def _enqueue(outlook: Outlook, patient: int) -> None:
    if not outlook.requests[patient].is_queued:
        outlook.requests[patient].is_queued = True
        outlook.queue[outlook.step[0].queued] = patient
        outlook.step[0].queued += 1


@kernel
def _evict(board: KernelBoard, outlook: Outlook, appointment: int) -> None:
    if board.appointments[appointment].offer and is_movable(board, appointment):
        unbook(board, outlook, appointment)
        _enqueue(outlook, board.appointments[appointment].patient)


@kernel
def _force(board: KernelBoard, outlook: Outlook, appointment: int, offer: int, start: int) -> bool:
    """Book an unbooked appointment over whoever can move."""
    own = board.appointments[appointment]
    if not offer or not is_inside(
        board, own.first_window, own.stop_window, start, start + board.offers[offer].duration
    ):
        return False
    count = obstacles(board, appointment, offer, start, MOVABLE)
    if count == BLOCKED:
        return False
    for other in board.found[:count]:
        _evict(board, outlook, other)
    book(
        board,
        outlook,
        appointment,
        offer,
        start,
        cost_of(board, outlook, appointment, offer, start),
    )
    _enqueue(outlook, own.patient)
    return True


@kernel
def _draw_value(board: KernelBoard, outlook: Outlook, appointment: int, before: int) -> tuple[int, int]:
    """A promising value for an unbooked appointment, taken or not. It mostly lies `before` a slot."""
    step, run, own = outlook.step[0], board.run[0], board.appointments[appointment]
    propagate(board, own.patient, False)
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    last = min(own.latest, own.earliest + step.periods * step.length)
    if own.earliest <= before < last and below(board, 8):
        last = before
    best, lowest, rivals = (0, 0), NEVER, 1 + below(board, 2 * _RIVALS)
    for _ in range(_DRAWS if first_offer < stop_offer and own.earliest <= last else 0):
        offer = first_offer + below(board, stop_offer - first_offer)
        start, terms = own.earliest + below(board, last + 1 - own.earliest), board.offers[offer]
        holder = board.grid[terms.workplace, start]
        if holder > 0 and below(board, 2):  # in line with them, since that evicts fewer
            start = max(board.appointments[holder].start, own.earliest)
        charge(board, 2)
        if holder < 0 or not is_inside(
            board, own.first_window, own.stop_window, start, start + terms.duration
        ):
            continue
        count = obstacles(board, appointment, offer, start, MOVABLE)
        if count != BLOCKED:
            cost = toll_of(board, outlook, offer, start) / 4  # most of it is paid by those who leave
            cost += price(board, appointment, offer, start) + move_price(board, appointment, offer, start)
            cost += count * (run.move_price + run.shift_price * step.length + step.usual_toll)
            for other in board.found[:count]:  # one who has no time left will be hard to place
                theirs = board.appointments[other]
                cost += step.usual_toll * (theirs.start // run.day_length >= theirs.due)
            if cost < lowest:
                best, lowest = (offer, start), cost
            rivals -= 1
            if not rivals:
                break
    return best


@kernel
def begin_change(board: KernelBoard, outlook: Outlook, patient: int, forces: bool) -> bool:
    """Take a patient off the board. If `forces`, one appointment goes home or elsewhere, over others."""
    run, whom = board.run[0], board.patients[patient]
    appointment = whom.first + below(board, whom.stop - whom.first)
    is_whole = not forces or below(board, 2) > 0
    if is_whole and is_movable(board, whom.first) and below(board, 2):
        appointment = whom.first
    own, (offer, start) = board.appointments[appointment], origin_of(board, appointment)
    if not is_movable(board, appointment):
        return False
    goes_home = offer > 0 and (has_moved(board, appointment) or not own.offer) and below(board, 2) > 0
    before = max(own.start, min(own.due + 1, run.horizon // run.day_length) * run.day_length - 1)
    before = own.start + 0 if own.price and below(board, 2) else before
    outlook.step[0].losses_changed |= not own.offer
    _evict(board, outlook, appointment)
    _enqueue(outlook, patient)
    if is_whole:
        lift_movable(board, outlook, patient)
    if not forces:
        return True
    if not goes_home:
        offer, start = _draw_value(board, outlook, appointment, before)
    if not _force(board, outlook, appointment, offer, start):
        return False
    reach = board.offers[offer].duration + 1
    for _ in range(below(board, 3)):  # some neighbours go too, so that they can close up
        if below(board, 2):
            offer = own.first_offer + below(board, own.stop_offer - own.first_offer)
        slot = min(max(start - reach + below(board, 3 * reach), 0), run.horizon - 1)
        neighbour = board.grid[board.offers[offer].workplace, slot]
        if neighbour > 0 and neighbour != appointment:
            _evict(board, outlook, neighbour)
    return True


@kernel
def finish_change(board: KernelBoard, outlook: Outlook) -> bool:
    """Find room for the queue. One who finds none may evict others in turn, or else is lost."""
    step, run, chain = outlook.step[0], board.run[0], below(board, _LONGEST_CHAIN + 1)
    while step.queued:
        index = below(board, step.queued)
        patient = outlook.queue[index]
        step.queued -= 1
        outlook.queue[index], outlook.requests[patient].is_queued = outlook.queue[step.queued], False
        if run.trail + 4 * len(board.appointments) > len(board.trail):
            return False
        if rebook(board, outlook, patient, _TRIES):
            continue
        if chain:
            appointment, chain = first_unbooked(board, patient), chain - 1
            offer, start = _draw_value(board, outlook, appointment, -1)
            if _force(board, outlook, appointment, offer, start):
                continue
        if not _may_be_lost(board, patient):
            return False
        step.losses_changed = True
    for _ in range(min(step.lost, _LOST_TRIED)):
        patient = outlook.lost[below(board, step.lost)]
        if first_unbooked(board, patient):
            step.losses_changed |= rebook(board, outlook, patient, _TRIES)
    return True
