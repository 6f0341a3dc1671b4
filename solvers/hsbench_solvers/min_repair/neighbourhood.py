"""Reads patients and their values off the board, each only when the search first meets them."""

from hsbench_solvers.engine.bits import WIDTH, between
from hsbench_solvers.engine.board import has_moved, is_droppable, is_movable
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge, spend
from hsbench_solvers.engine.costs import compare_losses, note_loss
from hsbench_solvers.engine.domains import offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, CLOSED, KernelBoard
from hsbench_solvers.engine.prices import late_price
from hsbench_solvers.engine.resources import cells_of, is_closed, starts_holding
from hsbench_solvers.min_repair import layout
from hsbench_solvers.min_repair.clashes import breaking, overlapping, within
from hsbench_solvers.min_repair.layout import NO_LIMIT, NO_SOLUTION, UNDECIDED, BlockRow, SearchRow
from hsbench_solvers.min_repair.states import ABSENT, AT_HOME, IMMOVABLE
from hsbench_solvers.min_repair.value_costs import possible_gain, set_costs, split_by_cost, workplace_bit

MOST_BLOCKS_EACH = 1 << 11
NOT_LOADED = -1


@kernel
def clear(board: KernelBoard, search: SearchRow, priced: bool, nodes: int) -> None:
    """Forget all that was read off the board. Reading ends for good after so many nodes."""
    search.appointment_count = search.patient_count = search.block_count = search.occupant_count = 0
    search.scope = search.improvable = search.root = search.loss_count = 0
    search.priced, search.move_price = priced, board.run[0].move_price if priced else 1
    search.slack, search.solution_size = NO_LIMIT, NO_SOLUTION
    search.incomplete, search.last_node = False, board.run[0].nodes + nodes


@kernel
def meet(board: KernelBoard, search: SearchRow, patient: int) -> bool:
    """Make a patient known to the search. False if there is no room for another."""
    whom = board.patients[patient]
    if 0 < whom.place <= search.patient_count and search.patients[whom.place] == patient:
        return True
    if search.appointment_count + whom.stop - whom.first > layout.MAX_APPOINTMENTS:
        search.incomplete = True
        return False
    search.appointment_count += whom.stop - whom.first
    search.patient_count += 1
    whom.place, search.patients[search.patient_count] = search.patient_count, patient
    whom.fate, whom.level, whom.propagated = UNDECIDED, 0, False
    whom.may_go = may_go(board, search, patient)
    for appointment in range(whom.first, whom.stop):
        own, movable = board.appointments[appointment], is_movable(board, appointment)
        own.home_cost, own.may_gain = 0, False
        own.least_cost = own.offer != 0 or patient < board.run[0].first_arrival
        own.banned_by, own.first_block, own.failures = 0, NOT_LOADED, 0
        own.state = ABSENT if not own.offer else AT_HOME if movable else IMMOVABLE
        if search.priced and movable:
            set_costs(board, search, appointment, whom.may_go)
    spend(board, (whom.stop - whom.first) // 4)
    return True


@kernel
def load_improvable(board: KernelBoard, search: SearchRow) -> int:
    """Meet each patient who may get cheaper, the latest first. Returns what all might gain."""
    run, gain = board.run[0], 0
    for appointment in range(run.appointment_count - 1, 0, -1):
        own = board.appointments[appointment]
        is_dear = own.price > (0 if search.best_loss_count else own.least_price)
        if (is_dear or has_moved(board, appointment)) and is_movable(board, appointment):
            meet(board, search, own.patient)
    charge(board, run.appointment_count // LOOKS_PER_NODE)
    search.improvable = search.patient_count
    for place in range(1, search.improvable + 1):
        gain += possible_gain(board, search.patients[place])
    return gain


@kernel
def may_go(board: KernelBoard, search: SearchRow, patient: int) -> bool:
    """Whether the rules and the best answer so far could let the patient be lost."""
    if not search.best_loss_count:
        return False
    is_allowed = board.patients[patient].place <= search.scope or is_droppable(board, patient)
    return is_allowed and can_afford(board, search, patient, search.loss_count)


@kernel
def can_afford(board: KernelBoard, search: SearchRow, patient: int, first: int) -> bool:
    """Whether losing the patient, and those of `search.losses` from `first` on, can match the best answer."""
    note_loss(board, search.losses[:], search.loss_count, patient)
    count, best = search.loss_count + 1 - first, board.losses[search.first_best_loss :]
    return (
        compare_losses(search.losses[first:], count, best, search.best_loss_count) <= -search.must_lose_less
    )


@kernel
def load_values(board: KernelBoard, search: SearchRow, appointment: int) -> None:
    """List the starts that nothing immovable rules out, in blocks, each with those who are in its way."""
    own = board.appointments[appointment]
    if not board.patients[own.patient].propagated:
        board.patients[own.patient].propagated = True
        propagate(board, own.patient, False)
    own.first_block = own.stop_block = search.block_count
    room = min(layout.MAX_BLOCKS - WIDTH, own.first_block + MOST_BLOCKS_EACH)
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    for window in board.windows[own.first_window : own.stop_window]:
        latest = min(own.latest, window.end - own.shortest)
        for base in range(max(own.earliest, window.start), latest + 1, WIDTH):
            if search.priced and late_price(board, appointment, base) - own.least_cost >= search.slack:
                return
            for offer in range(first_offer, stop_offer):
                if search.ignored & workplace_bit(board, offer):
                    continue
                if search.block_count >= room or _must_stop_reading(board, search):
                    search.incomplete = True
                    return
                block, terms = search.blocks[search.block_count], board.offers[offer]
                block.offer, block.workplace, block.base = offer, terms.workplace, base
                last = min(latest, window.end - terms.duration, base + WIDTH - 1)
                block.legal, block.cost, block.cheaper = between(0, last - base), own.least_cost, 0
                block.first_occupant = block.stop_occupant = search.occupant_count
                _add_workplace_holders(board, search, appointment, block, last)
                _add_siblings(board, search, appointment, block)
                _remove_closed(board, block, last)
                if block.legal:
                    search.occupant_count = block.stop_occupant
                    search.block_count += split_by_cost(board, search, appointment) if search.priced else 1
                    own.stop_block = search.block_count


@inlined
def _must_stop_reading(board: KernelBoard, search: SearchRow) -> bool:
    """A round that runs out finishes its list for the next round; only the search's end cuts it short."""
    return board.run[0].nodes > search.last_node or board.run[0].stopped == CLOCK_RAN_OUT


@inlined
def _remove_closed(board: KernelBoard, block: BlockRow, last: int) -> None:
    for index in range(board.offers[block.offer].first_claim, board.offers[block.offer].stop_claim):
        claim = board.claims[index]
        first, stop = cells_of(claim, block.base)[0], cells_of(claim, last)[1]
        for cell in range(first, stop if block.legal else 0):
            if is_closed(board, cell):
                block.legal &= ~within(block, starts_holding(board, block.offer, claim.pool, cell))
        charge(board, max(0, stop - first) // LOOKS_PER_NODE)


@inlined
def _add_workplace_holders(
    board: KernelBoard, search: SearchRow, appointment: int, block: BlockRow, last: int
) -> None:
    terms = board.offers[block.offer]
    slot = max(0, block.base - terms.change)
    stop, looks = min(last + terms.duration + terms.change, board.run[0].horizon), 4
    while block.legal and slot < stop:
        other, looks = board.grid[terms.workplace, slot], looks + 1
        if other == CLOSED:
            block.legal &= ~between(slot - terms.duration + 1 - block.base, slot - block.base)
        elif other and other != appointment:
            booked = board.appointments[other]
            _add_occupant(board, search, block, other, overlapping(board, block, booked.offer, booked.start))
            slot, looks = booked.start + board.offers[booked.offer].duration - 1, looks + 4
        slot += 1
    spend(board, looks // 4)


@inlined
def _add_siblings(board: KernelBoard, search: SearchRow, appointment: int, block: BlockRow) -> None:
    own = board.appointments[appointment]
    for link in board.links[own.first_link : own.stop_link]:
        other = board.appointments[link.other]
        if other.offer:
            starts = breaking(board, block, link, other.offer, other.start)
            _add_occupant(board, search, block, link.other, starts)
    whom = board.patients[own.patient]
    if not whom.chained:  # a chain's links already keep its appointments apart
        for sibling in range(whom.first, whom.stop):
            other = board.appointments[sibling]
            if other.offer and sibling != appointment:
                starts = overlapping(board, block, other.offer, other.start)
                _add_occupant(board, search, block, sibling, starts)
        spend(board, whom.stop - whom.first)


@kernel
def _add_occupant(board: KernelBoard, search: SearchRow, block: BlockRow, other: int, starts: int) -> None:
    starts &= block.legal
    if not starts:
        return
    for index in range(block.first_occupant, block.stop_occupant):
        if search.occupants[index].appointment == other:
            search.occupants[index].starts |= starts
            return
    is_full = block.stop_occupant == layout.MAX_OCCUPANTS
    if is_full or not (is_movable(board, other) and meet(board, search, board.appointments[other].patient)):
        search.incomplete |= is_full
        block.legal &= ~starts
        return
    occupant = search.occupants[block.stop_occupant]
    occupant.appointment, occupant.starts = other, starts
    block.stop_occupant += 1
