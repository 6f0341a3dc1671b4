"""Lowers the sum of losses, prices and tolls, from a greedy answer and from the one on the board."""

from hsbench_solvers.engine.board import has_moved, restore_bookings, save_bookings
from hsbench_solvers.engine.budget import allow, spend, stop
from hsbench_solvers.engine.changes import write_answer
from hsbench_solvers.engine.costs import count_moves
from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.layout import BUDGET_SPENT, KernelBoard
from hsbench_solvers.lookahead.kernels.changing import (
    begin_change,
    below,
    finish_change,
    lift_movable,
    rebook,
)
from hsbench_solvers.lookahead.kernels.costs import book, cost_of, roll_back, unbook
from hsbench_solvers.lookahead.kernels.layout import NEVER, Outlook
from hsbench_solvers.lookahead.kernels.placing import first_unbooked
from hsbench_solvers.lookahead.kernels.requests import uniform

_TIE = 1e-7
_FOR_GREEDY = 10  # budgets, since without its answer the search is blind to the tolls


@entry
def search(board: KernelBoard, outlook: Outlook, changes: int, nodes: int, heat: float) -> int:
    """Replace the legal answer on the board with the best that it finds, and write that.

    It tries so many `changes` from each beginning, within `nodes`. At first they may cost up to `heat`.
    """
    step, run = outlook.step[0], board.run[0]
    run.random, run.proven, run.fell_back, run.urgency = step.seed, False, False, 0
    for patient in board.queue[: run.queued]:
        run.urgency = max(run.urgency, board.patients[patient].priority)
    has_moves, given = count_moves(board) > 0, save_bookings(board, outlook.given)
    step.best_total, step.queued = NEVER, 0
    _replay(board, outlook, given)
    _keep_if_best(board, outlook)
    given_total = step.total
    _replay(board, outlook, 0)
    allow(board, _FOR_GREEDY * nodes)
    for patient in board.turns[: run.queued]:
        if not outlook.requests[patient].is_deferred and spend(board, 1):
            rebook(board, outlook, patient, len(outlook.beginnings))
        else:
            lift_movable(board, outlook, patient)
        run.trail = 0
    is_rival = has_moves or given_total < step.total - _TIE
    _improve(board, outlook, changes, nodes // (1 + is_rival), heat)
    if is_rival:
        _replay(board, outlook, given)
        _improve(board, outlook, changes, nodes // 2, heat)
    restore_bookings(board, outlook.best, step.best_count)
    stop(board, BUDGET_SPENT)
    return write_answer(board)


@kernel
def _replay(board: KernelBoard, outlook: Outlook, count: int) -> None:
    """Go back to the beginning of the step, and from there to so many of the `given` bookings."""
    step = outlook.step[0]
    restore_bookings(board, outlook.nowhere, step.broken)
    step.total = 0.0
    for pool in range(len(outlook.capacities)):
        for period in range(step.periods + 1):
            outlook.capacities[pool, period].load = 0.0
    for is_booking in (False, True):
        for index in range(count):
            appointment, offer, start = (
                board.touched[index],
                outlook.given[index].offer,
                outlook.given[index].start,
            )
            own = board.appointments[appointment]
            if own.offer and not is_booking and (own.offer != offer or own.start != start):
                unbook(board, outlook, appointment)
            elif is_booking and offer and not own.offer and not outlook.requests[own.patient].is_deferred:
                cost = cost_of(board, outlook, appointment, offer, start)
                book(board, outlook, appointment, offer, start, cost)
    board.run[0].trail = 0


@kernel
def _list_lost(board: KernelBoard, outlook: Outlook) -> bool:
    """Returns whether each who is dropped gives way to someone more urgent, as the rules ask."""
    step, run, kept, dropped = outlook.step[0], board.run[0], -1, -2
    step.lost = 0
    for patient in board.queue[: run.queued]:
        if not first_unbooked(board, patient):
            kept = max(kept, board.patients[patient].priority)
        elif not outlook.requests[patient].is_deferred:
            outlook.lost[step.lost] = patient
            step.lost += 1
    for appointment in board.touched[: run.touched]:
        own = board.appointments[appointment]
        whom = board.patients[own.patient]
        if not own.offer and appointment == whom.first and whom.free_in != run.step:
            dropped, outlook.lost[step.lost] = max(dropped, whom.priority), own.patient
            step.lost += 1
    spend(board, (run.queued + run.touched) // 8)
    return dropped < kept


@kernel
def _keep_if_best(board: KernelBoard, outlook: Outlook) -> bool:
    """Returns whether the answer on the board is legal."""
    step, is_legal = outlook.step[0], _list_lost(board, outlook)
    if is_legal and step.total < step.best_total - _TIE:
        step.best_total, step.best_count = step.total, save_bookings(board, outlook.best)
    return is_legal


@inlined
def _choose(board: KernelBoard, outlook: Outlook) -> tuple[int, bool]:
    """Whom to change, or 0; and whether only the tolls can be a reason to move them."""
    step, run, luck = outlook.step[0], board.run[0], below(board, 100)
    if luck < 25 and step.lost:
        return outlook.lost[below(board, step.lost)] + 0, False
    if luck < 45 and run.queued:
        return board.queue[below(board, run.queued)] + 0, False
    for _ in range(8 if luck < 65 and run.touched else 0):
        appointment = board.touched[below(board, run.touched)]
        if has_moved(board, appointment):
            return board.appointments[appointment].patient + 0, False
    if luck < 80 and step.payers:
        return outlook.payers[below(board, step.payers)] + 0, False
    if luck % (step.movable + run.queued + 1) >= step.movable and run.queued:
        return board.queue[below(board, run.queued)] + 0, False
    return outlook.movable[below(board, step.movable)] + 0 if step.movable else 0, True


@inlined
def _is_imminent(board: KernelBoard, outlook: Outlook) -> bool:
    """Whether the change under way is one that the next steps may be too late for."""
    for old in board.trail[: board.run[0].trail]:
        own = board.appointments[old.appointment]
        if old.offer and old.start != own.start and min(old.start, own.start) < outlook.step[0].settled_until:
            return True
    return False


@kernel
def _improve(board: KernelBoard, outlook: Outlook, changes: int, nodes: int, heat: float) -> None:
    step, run, began = outlook.step[0], board.run[0], board.run[0].nodes
    allow(board, nodes)
    _keep_if_best(board, outlook)
    for turn in range(changes if step.movable or run.queued > 1 else 0):
        if not spend(board, 4):
            break
        (patient, is_for_tolls), total = _choose(board, outlook), step.total
        if not patient or outlook.requests[patient].is_deferred:
            continue
        run.trail, step.losses_changed = 0, False
        forces = below(board, 4) >= (3 if is_for_tolls else 1)
        is_kept = begin_change(board, outlook, patient, forces) and finish_change(board, outlook)
        left = 1 - max(turn / changes, (run.nodes - began) / max(nodes, 1))
        is_kept = is_kept and step.total < total + max(heat * left, 0.0) * uniform(board) + _TIE
        is_kept = is_kept and not (
            is_for_tolls and not step.losses_changed and not _is_imminent(board, outlook)
        )
        if is_kept and (step.losses_changed or step.total < step.best_total - _TIE):
            if not _keep_if_best(board, outlook):
                roll_back(board, outlook, 0, total)
                _list_lost(board, outlook)
        elif not is_kept:
            for index in range(step.queued):
                outlook.requests[outlook.queue[index]].is_queued = False
            step.queued = 0
            roll_back(board, outlook, 0, total)
