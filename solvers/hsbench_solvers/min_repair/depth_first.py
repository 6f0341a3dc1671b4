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
from hsbench_solvers.min_repair.keep_or_drop import decide_next_fate, undecided_group
from hsbench_solvers.min_repair.layout import (
    ABSENT,
    FAR,
    FATE,
    HOLDER,
    MAX_DEPTH,
    TOO_COSTLY,
    UNDECIDED,
    VALUE,
    LevelRow,
    SearchRow,
)
from hsbench_solvers.min_repair.neighbourhood import may_go
from hsbench_solvers.min_repair.states import make_pending, undo_states
from hsbench_solvers.min_repair.values import (
    choose_variable,
    explain_values,
    fix_next_value,
    open_values,
    rule_out,
    unlist_value,
)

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
                _retract(board, search, search.levels[depth])
                if is_blamed(failed, depth):
                    _learn(search, depth, failed)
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
        for number in range(1, search.group_count + 1):
            search.groups[number].may_go = may_go(board, search, number)
        spend(board, search.group_count // 4)
    for group in range(search.root or 1, (search.root or max(search.scope, search.improvable)) + 1):
        whom, offset = board.patients[search.groups[group].patient], search.groups[group].offset
        for number in range(whom.first + offset, whom.stop + offset):
            if search.variables[number].state == ABSENT or search.variables[number].may_gain:
                make_pending(board, search, number)
        spend(board, (whom.stop - whom.first) // 4)


@inlined
def _open(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    """Choose what the level decides. False if nothing is left to decide."""
    level = search.levels[depth]
    level.last_value = (
        depth - 1 if search.levels[depth - 1].kind == VALUE else search.levels[depth - 1].last_value
    )
    level.trail, level.pending = search.trail_size, search.pending_count
    level.cost, level.losses = search.cost, search.loss_count
    level.branches, level.cut, level.costly_from, level.costly_to = 0, False, -FAR, FAR
    for word in range((depth >> 6) + 1):
        level.blamed[word] = 0
    if search.cost > search.cost_limit:
        level.kind = TOO_COSTLY
        return True
    level.kind, level.subject = FATE, undecided_group(search)
    if level.subject:
        return True
    if find_excess(board, search, level):
        level.kind = HOLDER
        return True
    level.kind, level.subject = VALUE, choose_variable(board, search)
    if level.subject >= 0:
        open_values(search, search.variables[level.subject])
    return bool(level.subject >= 0)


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
    if level.kind == VALUE:
        unlist_value(search, level)
    elif level.kind == FATE:
        search.groups[level.subject].fate, search.groups[level.subject].level = UNDECIDED, 0


@inlined
def _learn(search: SearchRow, depth: int, failed: LevelRow) -> None:
    level = search.levels[depth]
    others = inherit(level, failed, depth)
    if level.kind == VALUE:
        rule_out(search, level, failed.low[depth], failed.high[depth])
    elif level.kind == FATE and level.branches == 0 and not others and not failed.cut:
        search.groups[level.subject].doomed = True
    level.branches += 1


@inlined
def _keep_answer(board: KernelBoard, search: SearchRow, depth: int) -> None:
    search.best_loss_count, search.best_cost, search.solution_size = search.loss_count, search.cost, 0
    for index in range(search.loss_count):
        board.losses[search.first_best_loss + index] = search.losses[index]
    for above in range(1, depth + 1):
        level = search.levels[above]
        if level.kind == VALUE:
            booking = search.solution[search.solution_size]
            booking.appointment = search.variables[level.subject].appointment
            booking.offer, booking.start = level.offer, level.start
            search.solution_size += 1
