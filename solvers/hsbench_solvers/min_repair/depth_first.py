"""One depth-first search for an answer within a limit on cost and a limit on loss.

Everybody who cannot gain by leaving stays at home until a value evicts them, so following any answer's own
values reaches that answer or a cheaper one: the search is complete. A failure jumps back to the deepest level
that it blames.
"""

from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.min_repair.blame import blame_cost, inherit, is_blamed
from hsbench_solvers.min_repair.capacity_conflicts import evict_next_holder, find_excess
from hsbench_solvers.min_repair.keep_or_drop import decide_next_fate, undecided_patient
from hsbench_solvers.min_repair.layout import FAR, MAX_DEPTH, UNDECIDED, LevelRow, SearchRow
from hsbench_solvers.min_repair.neighbourhood import may_go
from hsbench_solvers.min_repair.states import ABSENT, make_pending, undo_states
from hsbench_solvers.min_repair.values import choose_appointment, explain_values, fix_next_value, rule_out

# What a level decides: whether a patient is kept, a value, or who leaves a pool that is over its capacity.
FATE, VALUE, HOLDER, TOO_COSTLY = range(4)
# CUT: there is no answer within the limit on cost. REFUTED: there is none at any cost.
FOUND, CUT, REFUTED, STOPPED = range(4)
NODES_PER_LEVEL = 8


@kernel
def explore(board: KernelBoard, search: SearchRow, cost_limit: int) -> int:
    """An answer that it finds becomes the best one. The board is left as it was."""
    _begin(board, search, cost_limit)
    depth, outcome = 0, STOPPED
    while outcome == STOPPED and depth + 2 < MAX_DEPTH and spend(board, NODES_PER_LEVEL + depth // 8):
        if not _open(board, search, depth + 1):
            _keep_answer(board, search, depth)
            outcome = FOUND
            break
        depth += 1
        while depth and not _branch(board, search, depth):
            failed = search.levels[depth]
            depth -= 1
            while depth:
                level = search.levels[depth]
                offer = level.offer
                _retract(board, search, level)
                if is_blamed(failed, depth):
                    inherit(level, failed, depth)
                    if offer:
                        rule_out(board, search, level.subject, offer, failed.low[depth], failed.high[depth])
                    level.branches += 1
                    break
                depth -= 1
            if not depth:
                outcome = CUT if failed.cut else REFUTED
    for above in range(depth, 0, -1):
        _retract(board, search, search.levels[above])
    undo_states(board, search, 0)
    return outcome


@inlined
def _begin(board: KernelBoard, search: SearchRow, cost_limit: int) -> None:
    search.cost_limit = cost_limit
    search.trail_size = search.pending_count = search.cost = search.loss_count = 0
    if search.scope:
        for patient in search.patients[1 : search.patient_count + 1]:
            board.patients[patient].may_go = may_go(board, search, patient)
        spend(board, search.patient_count // 4)
    for place in range(search.root or 1, (search.root or max(search.scope, search.improvable)) + 1):
        whom = board.patients[search.patients[place]]
        for appointment in range(whom.first, whom.stop):
            if board.appointments[appointment].state == ABSENT or board.appointments[appointment].may_gain:
                make_pending(board, search, appointment)
        spend(board, (whom.stop - whom.first) // 4)


@inlined
def _open(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    """Choose what the level decides. False if nothing is left to decide."""
    level = search.levels[depth]
    level.last_value = depth - 1 if search.levels[depth - 1].offer else search.levels[depth - 1].last_value
    level.trail, level.pending = search.trail_size, search.pending_count
    level.cost, level.losses = search.cost, search.loss_count
    level.branches, level.cut, level.costly_from, level.costly_to = 0, False, -FAR, FAR
    for word in range((depth >> 6) + 1):
        level.blamed[word] = 0
    if search.cost > search.cost_limit:
        level.kind = TOO_COSTLY
        return True
    level.kind, level.subject = FATE, undecided_patient(board, search)
    if level.subject:
        return True
    if find_excess(board, search, level):
        level.kind = HOLDER
        return True
    level.kind, level.subject = VALUE, choose_appointment(board, search, depth)
    return level.subject != 0


@inlined
def _branch(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    """Take the level's next branch. With none left, the level holds the whole reason for its failure."""
    level = search.levels[depth]
    level.costly = False
    if level.kind == FATE:
        return decide_next_fate(board, search, depth)
    if level.kind == HOLDER:
        return evict_next_holder(board, search, depth)
    if level.kind == TOO_COSTLY:
        blame_cost(search, depth)
    elif fix_next_value(board, search, depth):
        return True
    else:
        explain_values(board, search, depth)
    return False


@inlined
def _retract(board: KernelBoard, search: SearchRow, level: LevelRow) -> None:
    undo_states(board, search, level.trail)
    search.pending_count, search.cost, search.loss_count = level.pending, level.cost, level.losses
    level.offer = 0
    if level.kind == FATE:
        board.patients[level.subject].fate, board.patients[level.subject].level = UNDECIDED, 0


@inlined
def _keep_answer(board: KernelBoard, search: SearchRow, depth: int) -> None:
    search.best_loss_count, search.best_cost, search.solution_size = search.loss_count, search.cost, 0
    for index in range(search.loss_count):
        board.losses[search.first_best_loss + index] = search.losses[index]
    for above in range(1, depth + 1):
        level = search.levels[above]
        if level.kind == VALUE:
            booking = search.solution[search.solution_size]
            booking.appointment, booking.offer, booking.start = level.subject, level.offer, level.start
            search.solution_size += 1
