"""Annealing by ruin and recreate, with chains of ejections."""

from math import log

from hsbench_solvers.engine.jit import kernel
from hsbench_solvers.lookahead.kernels.capacity import is_spent, random_below, uniform
from hsbench_solvers.lookahead.kernels.ejecting import draw_value, eject, enqueue, force, lift, may_be_pushed
from hsbench_solvers.lookahead.kernels.layout import NONE, PENDING, TRAIL, WAITING, Array, Record
from hsbench_solvers.lookahead.kernels.placing import is_open, place
from hsbench_solvers.lookahead.kernels.prices import roll_back

_LONGEST_CHAIN = 5
_LOST_TRIED = 3  # after each change, so many lost patients look for room


@kernel
def _open_task(board: Record, patient: int) -> int:
    for task in range(board.patients[patient].first, board.patients[patient].stop):
        if is_open(board, task):
            return task
    return NONE


@kernel
def _list_lost(board: Record) -> bool:
    """Returns whether each who is dropped gives way to someone more urgent, as the rules ask."""
    board.out_count, kept, dropped = 0, NONE, NONE - 1
    for index in range(board.active_count):
        patient = board.active[index]
        who = board.patients[patient]
        if _open_task(board, patient) != NONE:
            board.out[board.out_count] = patient
            board.out_count += 1
            if who.role == WAITING:
                dropped = max(dropped, who.priority)
        elif who.role == PENDING:
            kept = max(kept, who.priority)
    board.work += board.active_count >> 1
    return bool(dropped < kept or not board.is_lazy)


@kernel
def _begin_change(board: Record, guides: Array) -> bool:
    """Pick a task and move it: to where another future has it, back home, or at random."""
    draw, offer, start, task = random_below(board, 100), NONE, 0, NONE
    if draw < 25 and board.contested_count:
        voter = board.contested[random_below(board, board.contested_count)]
        guide = random_below(board, len(guides))
        task, offer, start = board.voters[voter], guides[guide, voter, 0], guides[guide, voter, 1]
    else:
        if draw < 60 and board.out_count:
            patient = board.out[random_below(board, board.out_count)]
        elif draw < 80 and board.focus_count:
            patient = board.focus[random_below(board, board.focus_count)]
        else:
            patient = board.active[random_below(board, board.active_count)]
        who = board.patients[patient]
        task = who.first + random_below(board, who.stop - who.first)
        if is_open(board, who.first) and random_below(board, 2):
            task = who.first
    row = board.tasks[task]
    board.work += 4
    if row.is_fixed:
        return False
    if row.offer == NONE:
        board.losses_changed = 1
    if offer == NONE:
        is_away = row.home_offer != NONE and (row.offer != row.home_offer or row.start != row.home_start)
        if is_away and random_below(board, 3) == 0:
            offer, start = row.home_offer, row.home_start
        elif row.offer == NONE or random_below(board, 4):
            offer, start = draw_value(board, task, random_below(board, 2) == 0)
            if offer == NONE:
                return False
    if offer == NONE:
        offer, start = row.offer, row.start
        lift(board, row.patient)
        enqueue(board, row.patient)
    elif (offer == row.offer and start == row.start) or not force(board, task, offer, start):
        return False

    kind, reach = board.kinds[row.kind], board.offers[offer].duration + 1
    for _ in range(random_below(board, 3)):  # some neighbours go too, so that they can close up
        if random_below(board, 2):
            offer = kind.first_offer + random_below(board, kind.stop_offer - kind.first_offer)
        slot = min(max(start - reach + random_below(board, 3 * reach), 0), board.horizon - 1)
        neighbour = board.holder[board.offers[offer].workplace * board.horizon + slot] - 1
        if neighbour != NONE:
            eject(board, neighbour)
    return True


@kernel
def _finish_change(board: Record) -> bool:
    """Find room for the queue. One who finds none may push or eject others in turn, or else is lost."""
    chain, pushes = random_below(board, _LONGEST_CHAIN), random_below(board, 4)
    while board.queue_count:
        index = random_below(board, board.queue_count)
        patient = board.queue[index]
        board.queue_count -= 1
        board.queue[index] = board.queue[board.queue_count]
        who = board.patients[patient]
        who.is_queued = 0
        if place(board, patient):
            continue
        task = _open_task(board, patient)
        if pushes and may_be_pushed(board, task):
            row = board.tasks[task]
            row.pushed_in = 0
            if not force(board, task, row.pushed_offer, row.pushed_start):
                return False
            continue
        starts_over = who.stop - who.first > 1 and (not chain or random_below(board, 2) > 0)
        if starts_over and lift(board, patient) and place(board, patient):
            continue
        if chain:
            chain -= 1
            task = _open_task(board, patient)
            offer, start = draw_value(board, task, True)
            if offer != NONE:
                if not force(board, task, offer, start):
                    return False
                continue
        if not who.may_lose:
            return False
        lift(board, patient)
        board.losses_changed = 1
    index = random_below(board, board.out_count)
    for _ in range(min(board.out_count, _LOST_TRIED)):
        index = index + 1 if index + 1 < board.out_count else 0
        if _open_task(board, board.out[index]) != NONE and place(board, board.out[index]):
            board.losses_changed = 1
    return True


@kernel
def _focus_on(board: Record, patient: int) -> None:
    who = board.patients[patient]
    if not who.in_focus and board.is_lazy:
        who.in_focus = 1
        board.focus[board.focus_count] = patient
        board.focus_count += 1


@kernel
def anneal(board: Record, guides: Array) -> None:
    """Search for `search_work`, and leave the cheapest legal plan found on the board.

    With `detour` above 0, so many changes in a row may leave out somebody whom the rules keep. Passing the
    loss from patient to patient finds repairs that are too deep for one chain.
    """
    _list_lost(board)
    began, best, is_legal, strayed = board.work, 0.0, True, 0
    board.total, board.trail_count = 0.0, 0  # the trail leads back to the best plan
    while board.active_count and board.work - began < board.search_work and not is_spent(board):
        mark, total = board.trail_count, board.total
        board.iteration = board.iteration % 0x7FFFFFFF + 1  # tasks store it in 32 bits
        board.losses_changed = 0
        is_kept = _begin_change(board, guides) and _finish_change(board)
        if is_kept and board.total > total:
            heat = board.heat * max(1 - (board.work - began) / board.search_work, 0.0)
            is_kept = board.total - total < -heat * log(uniform(board))
        if is_kept and board.losses_changed:
            is_legal = _list_lost(board)
            if not is_legal and not board.detour:
                roll_back(board, mark, total)
                is_legal = _list_lost(board)
                continue
        if not is_kept:
            for index in range(board.queue_count):
                board.patients[board.queue[index]].is_queued = 0
            board.queue_count = 0
            roll_back(board, mark, total)
        elif is_legal and board.total <= best:
            for index in range(board.trail_count):
                _focus_on(board, board.tasks[board.trail[index].task].patient)
            best, board.trail_count = board.total, 0
        strayed = 0 if is_legal else strayed + 1
        if strayed > board.detour or board.trail_count > TRAIL // 4:
            roll_back(board, 0, best)
            is_legal = _list_lost(board)
    roll_back(board, 0, best)


@kernel
def place_greedily(board: Record, patient: int) -> None:
    """As first fit does, a displaced patient's other bookings give way if they must."""
    board.total, board.trail_count = 0.0, 0
    if not place(board, patient) and lift(board, patient):
        place(board, patient)
