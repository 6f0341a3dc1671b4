"""Reads patients and their values off the board, each only when the search first meets them."""

from hsbench_solvers.engine.bits import WIDTH, between
from hsbench_solvers.engine.board import has_moved, is_droppable, is_movable
from hsbench_solvers.engine.budget import LOOKS_PER_NODE, charge, spend
from hsbench_solvers.engine.costs import compare_losses, note_loss
from hsbench_solvers.engine.domains import offers_at, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, CLOSED, KernelBoard, LossRow
from hsbench_solvers.engine.resources import cells_of, is_closed, starts_holding
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.clashes import breaking, overlapping, within
from hsbench_solvers.min_repair.layout import (
    ABSENT,
    AT_HOME,
    IMMOVABLE,
    MAX_BLOCKS,
    MAX_BLOCKS_EACH,
    MAX_OCCUPANTS,
    MAX_VARIABLES,
    NO_LIMIT,
    NO_SOLUTION,
    UNDECIDED,
    BlockRow,
    SearchRow,
    VariableRow,
)
from hsbench_solvers.min_repair.value_costs import (
    is_too_late,
    possible_gain,
    set_costs,
    split_by_cost,
    workplace_bit,
)

NOT_LOADED = -1


@kernel
def clear(board: KernelBoard, search: SearchRow, priced: bool, nodes: int) -> None:
    """Forget all that was read off the board. Reading ends for good after so many nodes."""
    search.variable_count = search.group_count = search.block_count = search.occupant_count = 0
    search.scope = search.improvable = search.root = search.loss_count = 0
    search.priced, search.move_price, search.slack = (
        priced,
        board.run[0].move_price if priced else 1,
        NO_LIMIT,
    )
    search.solution_size, search.incomplete, search.last_node = NO_SOLUTION, False, board.run[0].nodes + nodes


@kernel
def group_of(board: KernelBoard, search: SearchRow, patient: int) -> int:
    """The patient's group, or 0 if there is no room for another."""
    whom = board.patients[patient]
    if 0 < whom.group <= search.group_count and search.groups[whom.group].patient == patient:
        return whom.group
    if search.variable_count + whom.stop - whom.first > MAX_VARIABLES:
        search.incomplete = True
        return 0
    search.group_count += 1
    whom.group = search.group_count
    group = search.groups[whom.group]
    group.patient, group.offset = patient, search.variable_count - whom.first
    group.fate, group.level, group.doomed, group.propagated = UNDECIDED, 0, False, False
    group.may_go = may_go(board, search, whom.group)
    for appointment in range(whom.first, whom.stop):
        booked, variable = board.appointments[appointment], search.variables[search.variable_count]
        search.variable_count += 1
        variable.appointment, variable.group = appointment, whom.group
        variable.home_offer, variable.home_start = booked.offer, booked.start
        variable.home_cost, variable.may_gain = 0, False
        variable.least_cost = booked.offer != 0 or patient < board.run[0].first_arrival
        variable.banned_by, variable.first_block, variable.failures = 0, NOT_LOADED, 0
        movable = is_movable(board, appointment)
        variable.state = ABSENT if not booked.offer else AT_HOME if movable else IMMOVABLE
        if search.priced and movable:
            set_costs(board, search, variable, group.may_go)
    spend(board, (whom.stop - whom.first) // 4)
    return whom.group


@kernel
def load_improvable(board: KernelBoard, search: SearchRow) -> int:
    """Make a group of each patient who may get cheaper, the latest first. Returns what all might gain."""
    run, gain = board.run[0], 0
    for appointment in range(run.appointment_count - 1, 0, -1):
        own = board.appointments[appointment]
        is_dear = own.price > (0 if search.best_loss_count else own.least_price)
        if (is_dear or has_moved(board, appointment)) and is_movable(board, appointment):
            group_of(board, search, own.patient)
    charge(board, run.appointment_count // LOOKS_PER_NODE)
    search.improvable = search.group_count
    for group in range(1, search.improvable + 1):
        gain += possible_gain(board, search, group)
    return gain


@kernel
def may_go(board: KernelBoard, search: SearchRow, group: int) -> bool:
    """Whether the rules and the best answer so far could let the patient be lost."""
    patient = search.groups[group].patient
    if not search.best_loss_count or (group > search.scope and not is_droppable(board, patient)):
        return False
    alone = search.losses[search.loss_count :]
    note_loss(board, alone, 0, patient)
    return affordable(board, search, alone, 1)


@inlined
def affordable(board: KernelBoard, search: SearchRow, losses: Rows[LossRow], count: int) -> bool:
    best = board.losses[search.first_best_loss :]
    return bool(compare_losses(losses, count, best, search.best_loss_count) <= -search.must_lose_less)


@kernel
def load_values(board: KernelBoard, search: SearchRow, number: int) -> None:
    """List the starts that nothing immovable rules out, in blocks, each with those who are in its way."""
    variable = search.variables[number]
    group, own = search.groups[variable.group], board.appointments[variable.appointment]
    if not group.propagated:
        group.propagated = True
        propagate(board, group.patient, False)
    variable.first_block = variable.stop_block = search.block_count
    room = min(MAX_BLOCKS - WIDTH, variable.first_block + MAX_BLOCKS_EACH)
    first_offer, stop_offer = offers_at(board, own, own.workplace)
    for index in range(own.first_window, own.stop_window):
        window = board.windows[index]
        latest = min(own.latest, window.end - own.shortest)
        for base in range(max(own.earliest, window.start), latest + 1, WIDTH):
            if search.priced and is_too_late(board, search, variable, base):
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
                block.legal, block.cost, block.cheaper = between(0, last - base), variable.least_cost, 0
                block.first_occupant = block.stop_occupant = search.occupant_count
                _add_workplace_holders(board, search, variable, block, last)
                _add_siblings(board, search, variable, block)
                _remove_closed(board, block, last)
                if block.legal:
                    search.occupant_count = block.stop_occupant
                    search.block_count += split_by_cost(board, search, variable) if search.priced else 1
                    variable.stop_block = search.block_count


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
    board: KernelBoard, search: SearchRow, variable: VariableRow, block: BlockRow, last: int
) -> None:
    terms = board.offers[block.offer]
    slot = max(0, block.base - terms.change)
    stop, looks = min(last + terms.duration + terms.change, board.run[0].horizon), 4
    while block.legal and slot < stop:
        other, looks = board.grid[terms.workplace, slot], looks + 1
        if other == CLOSED:
            block.legal &= ~between(slot - terms.duration + 1 - block.base, slot - block.base)
        elif other and other != variable.appointment:
            booked = board.appointments[other]
            starts = overlapping(board, block, booked.offer, booked.start)
            group = group_of(board, search, booked.patient) if is_movable(board, other) else 0
            if group:
                _add_occupant(search, block, other + search.groups[group].offset, starts)
            else:
                block.legal &= ~starts
            slot, looks = booked.start + board.offers[booked.offer].duration - 1, looks + 4
        slot += 1
    spend(board, looks // 4)


@inlined
def _add_siblings(board: KernelBoard, search: SearchRow, variable: VariableRow, block: BlockRow) -> None:
    own, offset = board.appointments[variable.appointment], search.groups[variable.group].offset
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        other = board.appointments[link.other]
        if other.offer:
            starts = breaking(board, block, link, other.offer, other.start)
            _add_occupant(search, block, link.other + offset, starts)
    whom = board.patients[own.patient]
    if not whom.chained:  # a chain's links already keep its appointments apart
        for sibling in range(whom.first, whom.stop):
            other = board.appointments[sibling]
            if other.offer and sibling != variable.appointment:
                starts = overlapping(board, block, other.offer, other.start)
                _add_occupant(search, block, sibling + offset, starts)
        spend(board, whom.stop - whom.first)


@kernel
def _add_occupant(search: SearchRow, block: BlockRow, number: int, starts: int) -> None:
    starts &= block.legal
    if not starts:
        return
    for index in range(block.first_occupant, block.stop_occupant):
        if search.occupants[index].variable == number:
            search.occupants[index].starts |= starts
            return
    if search.variables[number].state == IMMOVABLE or block.stop_occupant == MAX_OCCUPANTS:
        search.incomplete |= block.stop_occupant == MAX_OCCUPANTS
        block.legal &= ~starts
        return
    occupant = search.occupants[block.stop_occupant]
    occupant.variable, occupant.group, occupant.starts = number, search.variables[number].group, starts
    block.stop_occupant += 1
