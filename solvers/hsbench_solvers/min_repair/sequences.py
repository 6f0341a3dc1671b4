"""Holds the bookings as an order at each workplace, so that they slide aside without any search.

Only plain appointments take part: those that are their patient's only one, at offers that claim no pool.
`search.order` lists one block for each, by workplace and then by time. Its `open` starts avoid all others.
"""

from hsbench_solvers.engine.bits import between, highest, lowest
from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import AppointmentRow, KernelBoard
from hsbench_solvers.engine.resources import rest_between
from hsbench_solvers.min_repair.layout import FAR, MAX_ORDERED, BlockRow, SearchRow
from hsbench_solvers.min_repair.neighbourhood import NOT_LOADED, load_values


@inlined
def appointment_at(board: KernelBoard, search: SearchRow, place: int) -> int:
    return board.patients[search.patients[place]].first


@inlined
def home_of(own: AppointmentRow, block: BlockRow) -> int:
    """The set of the block's open starts that is the appointment's booking."""
    return block.open & between(own.start - block.base, own.start - block.base) * (block.offer == own.offer)


@kernel
def _is_plain(board: KernelBoard, appointment: int) -> bool:
    own = board.appointments[appointment]
    whom, terms = board.patients[own.patient], board.offers[own.offer]
    is_alone = whom.stop == whom.first + 1 and whom.place <= MAX_ORDERED
    return bool(is_alone and (not own.offer or terms.first_claim == terms.stop_claim))


@inlined
def load_order(board: KernelBoard, search: SearchRow) -> bool:
    """Order all but the first patient as they are booked. False if that cannot be done."""
    search.ordered = place = 0
    while place < min(search.patient_count, MAX_ORDERED):
        place += 1
        appointment = appointment_at(board, search, place)
        own, ordered = board.appointments[appointment], search.ordered + 0
        if not _is_plain(board, appointment):
            continue
        if own.first_block == NOT_LOADED:
            load_values(board, search, appointment)
        for number in range(own.first_block, own.stop_block):
            block = search.blocks[number]
            terms = board.offers[block.offer]
            block.place, block.open = place, block.legal * (terms.first_claim == terms.stop_claim)
            for occupant in search.occupants[block.first_occupant : block.stop_occupant]:
                block.open &= ~(0 if _is_plain(board, occupant.appointment) else occupant.starts)
            if home_of(own, block):
                insert(search, _booked_position(board, search, block), number)
        if not spend(board, own.stop_block - own.first_block) or search.ordered != ordered + (place > 1):
            return False
    return _is_plain(board, appointment_at(board, search, 1))


@inlined
def _booked_position(board: KernelBoard, search: SearchRow, block: BlockRow) -> int:
    position, stop = span_of(search, block.workplace)
    start = board.appointments[appointment_at(board, search, block.place)].start
    for number in search.order[position:stop]:
        position += (
            board.appointments[appointment_at(board, search, search.blocks[number].place)].start < start
        )
    return position


@kernel
def span_of(search: SearchRow, workplace: int) -> tuple[int, int]:
    first = stop = 0
    for number in search.order[: search.ordered]:
        first += search.blocks[number].workplace < workplace
        stop += search.blocks[number].workplace <= workplace
    return first, stop


@kernel
def insert(search: SearchRow, position: int, number: int) -> None:
    for index in range(search.ordered, position, -1):
        search.order[index] = search.order[index - 1]
    search.order[position] = number
    search.ordered += 1


@kernel
def remove(search: SearchRow, position: int) -> int:
    """Returns the block that was there."""
    number = search.order[position] + 0
    search.ordered -= 1
    for index in range(position, search.ordered):
        search.order[index] = search.order[index + 1]
    return number


@inlined
def distance(board: KernelBoard, earlier: BlockRow, later: BlockRow) -> int:
    """The least from the start of one to that of the next."""
    return board.offers[earlier.offer].duration + rest_between(board, earlier.offer, later.offer)


@inlined
def earliest_from(block: BlockRow, slot: int) -> int:
    starts = block.open & between(slot - block.base, FAR)
    return block.base + lowest(starts) if starts else FAR


@kernel
def find_slack(board: KernelBoard, search: SearchRow, first: int, stop: int) -> None:
    """Work out the earliest and the latest start at each of these positions of the order."""
    for index in range(first, stop):
        block, slot = search.blocks[search.order[index]], 0
        if index > first and search.blocks[search.order[index - 1]].workplace == block.workplace:
            slot = search.earliest[index - 1] + distance(board, search.blocks[search.order[index - 1]], block)
        search.earliest[index] = earliest_from(block, slot)
    for index in range(stop - 1, first - 1, -1):
        block, slot = search.blocks[search.order[index]], FAR
        if index + 1 < stop and search.blocks[search.order[index + 1]].workplace == block.workplace:
            slot = search.latest[index + 1] - distance(board, block, search.blocks[search.order[index + 1]])
        starts = block.open & between(0, slot - block.base)
        search.latest[index] = block.base + highest(starts) if starts else -FAR
    spend(board, stop - first)


@kernel
def set_times(board: KernelBoard, search: SearchRow) -> int:
    """Start each at home if it can, and else early. Keeps the answer if it is the best. Counts moves."""
    find_slack(board, search, 0, search.ordered)
    moves = -1  # the arrival is none
    for index in range(search.ordered):
        block, slot = search.blocks[search.order[index]], 0
        own = board.appointments[appointment_at(board, search, block.place)]
        for other in range(index - 1, -1, -1):  # a change time may reach past a short neighbour
            if search.blocks[search.order[other]].workplace != block.workplace:
                break
            slot = max(
                slot, search.earliest[other] + distance(board, search.blocks[search.order[other]], block)
            )
        stays = home_of(own, block) != 0 and slot <= own.start <= search.latest[index]
        search.earliest[index] = own.start if stays else earliest_from(block, slot)
        moves += not stays
        if search.earliest[index] == FAR:
            return FAR
    if search.best_loss_count or moves < search.best_cost:
        search.best_loss_count, search.best_cost, search.solution_size = 0, moves, 0
        for index in range(search.ordered):
            block, booking = search.blocks[search.order[index]], search.solution[search.solution_size]
            booking.appointment = appointment_at(board, search, block.place)
            booking.offer, booking.start = block.offer, search.earliest[index]
            own = board.appointments[booking.appointment]
            search.solution_size += booking.offer != own.offer or booking.start != own.start
    return moves
