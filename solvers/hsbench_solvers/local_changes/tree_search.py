"""Local changes: an iterative search of the bicoloured tree.

V1 is the appointments with a `depth`, V2 the other booked ones, and V3 the pending ones. A value without
conflicts goes to V2 and is never taken back, because the search below it may still move it. So only
assignments to V1 are nodes of the stack, and a failure jumps back to the deepest one that it blames.
"""

from hsbench_solvers.engine.board import assign, is_droppable, lift, save_bookings, undo
from hsbench_solvers.engine.budget import stop
from hsbench_solvers.engine.costs import compare_losses, note_loss
from hsbench_solvers.engine.domains import bounds_beside_booked, bounds_of
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import BUDGET_SPENT, RUNNING, KernelBoard
from hsbench_solvers.engine.obstacles import DEEPEST_BIT, MOVABLE, NOBODY, depth_bit, obstacles
from hsbench_solvers.engine.scanning import next_cheapest, next_value
from hsbench_solvers.local_changes.choices import choose_appointment, take_value
from hsbench_solvers.local_changes.workspace import NodeRow, Workspace

NO_DROPS, ANY_DROPS = 0, -1


@kernel
def search(
    board: KernelBoard, work: Workspace, patient: int, best_drops: int, at_random: bool
) -> tuple[int, int]:
    """Look for a schedule with the patient in it that loses less than the first `best_drops` records do.

    Returns the counts of what it saved in `board.bookings_between` (0 if it found nothing) and in
    `work.best_drops`. The board is left as it was.
    """
    run, whom = board.run[0], board.patients[patient]
    run.urgency = whom.priority
    height, pending, depth, drops, saved = run.trail, 0, 0, 0, 0
    for appointment in range(whom.first, whom.stop):
        if not board.appointments[appointment].offer:
            pending = _add_pending(board, work, pending, appointment)
    work.nodes[0].stop = 0
    while run.stopped == RUNNING:
        appointment = choose_appointment(board, work, pending, at_random)
        if not appointment:
            saved, best_drops = save_bookings(board, board.bookings_between), drops
            for index in range(drops):
                work.best_drops[index] = work.drops[index]
            blame = _blame_drops(work, depth)
        elif _book_freely(board, appointment):
            continue
        else:
            depth += 1
            _expand(board, work, depth, appointment, best_drops != NO_DROPS)
            node = work.nodes[depth]
            node.trail, node.pending, node.drops = run.trail, pending, drops
            blame = depth_bit(depth)
        while depth:
            node = work.nodes[depth]
            _retract(board, work, node, pending)
            pending, drops = node.pending, node.drops
            if blame & depth_bit(depth) and run.stopped == RUNNING:
                node.blame |= blame
                # Until a way to fit is known, drops come first: the budget may not last for more.
                if node.stop > node.first and not (node.may_drop and best_drops == ANY_DROPS):
                    pending = _evict_and_book(board, work, depth, pending, at_random)
                    break
                if node.may_drop and _drop(board, work, depth, best_drops):
                    drops += 1
                    break
                blame = node.blame & ~depth_bit(depth) if depth <= DEEPEST_BIT else node.blame
            depth -= 1
        if not depth:
            break
    for level in range(depth, 0, -1):
        _retract(board, work, work.nodes[level], pending)
    for index in range(pending):
        board.appointments[work.pending[index]].pending = False
    undo(board, height)
    return saved, best_drops


@inlined
def _add_pending(board: KernelBoard, work: Workspace, pending: int, appointment: int) -> int:
    if board.appointments[appointment].pending:
        return pending
    board.appointments[appointment].pending = True
    work.pending[pending] = appointment
    return pending + 1


@inlined
def _book_freely(board: KernelBoard, appointment: int) -> bool:
    offer, start, _ = next_cheapest(
        board, appointment, bounds_beside_booked(board, appointment), 0, 0, NOBODY
    )
    if offer:
        assign(board, appointment, offer, start)
    return offer != 0


@kernel
def _expand(
    board: KernelBoard, work: Workspace, depth: int, appointment: int, dropping_allowed: bool
) -> None:
    """List the values that V1 allows, each with its number of conflicts in V2."""
    run, node, own = board.run[0], work.nodes[depth], board.appointments[appointment]
    run.blame = 0
    for sibling in range(board.patients[own.patient].first, board.patients[own.patient].stop):
        run.blame |= depth_bit(board.appointments[sibling].depth)  # they narrowed the bounds
    # With a sibling in V1, dropping the patient is an alternative at that sibling's node.
    node.may_drop = dropping_allowed and not run.blame and is_droppable(board, own.patient)
    node.appointment, node.dropping = appointment, False
    node.first = node.stop = work.nodes[depth - 1].stop
    offer = start = 0
    while True:
        offer, start, count = next_value(board, appointment, bounds_of(own), offer, start, MOVABLE)
        if not offer:
            break
        if node.stop == len(work.values) or run.trail + 4 * len(board.appointments) > len(board.trail):
            stop(board, BUDGET_SPENT)
            break
        value = work.values[node.stop]
        value.conflicts, value.start, value.offer = count + _dragged(board, appointment, count), start, offer
        node.stop += 1
    node.blame = run.blame


@inlined
def _dragged(board: KernelBoard, appointment: int, count: int) -> int:
    """Breaking a link that fixes the day or the workplace uproots the rest of the chain on that side too."""
    own, dragged = board.appointments[appointment], 0
    patient = board.patients[own.patient]
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        if patient.chained and (link.same_workplace or (link.counts_days and link.min_days == link.max_days)):
            for found in range(count):
                if board.found[found] == link.other:
                    dragged += (
                        link.other - patient.first if link.other_is_earlier else patient.stop - link.other - 1
                    )
    return dragged


@kernel
def _retract(board: KernelBoard, work: Workspace, node: NodeRow, pending: int) -> None:
    """Restore V1, V2 and V3 to what they were when the node was expanded."""
    undo(board, node.trail)
    own = board.appointments[node.appointment]
    own.depth = 0
    if node.dropping:
        board.patients[own.patient].lost_in = node.dropping = False
    for index in range(node.pending, pending):
        board.appointments[work.pending[index]].pending = False


@inlined
def _evict_and_book(board: KernelBoard, work: Workspace, depth: int, pending: int, at_random: bool) -> int:
    node = work.nodes[depth]
    offer, start = take_value(board, work, node, at_random)
    for index in range(obstacles(board, node.appointment, offer, start, MOVABLE)):
        assign(board, board.found[index], 0, 0)
        pending = _add_pending(board, work, pending, board.found[index])
    assign(board, node.appointment, offer, start)
    board.appointments[node.appointment].depth = depth
    return pending


@kernel
def _drop(board: KernelBoard, work: Workspace, depth: int, best_drops: int) -> bool:
    """A node's alternative to its values: give up its patient, if that can still beat the best so far."""
    node = work.nodes[depth]
    patient = board.appointments[node.appointment].patient
    node.may_drop = False
    note_loss(board, work.drops, node.drops, patient)
    if (
        best_drops != ANY_DROPS
        and compare_losses(work.drops, node.drops + 1, work.best_drops, best_drops) >= 0
    ):
        node.blame |= _blame_drops(work, depth)
        return False
    lift(board, patient)
    node.dropping, board.patients[patient].lost_in = True, board.run[0].step
    return True


@inlined
def _blame_drops(work: Workspace, depth: int) -> int:
    blame = 0
    for level in range(1, depth + 1):
        if work.nodes[level].dropping:
            blame |= depth_bit(level)
    return blame
