"""The levels that decide whether a patient with a pending appointment is kept or lost."""

from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.costs import note_loss
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.min_repair.blame import blame_losses
from hsbench_solvers.min_repair.layout import (
    AT_HOME,
    GONE,
    IMMOVABLE,
    KEPT,
    LOST,
    PENDING,
    UNDECIDED,
    SearchRow,
)
from hsbench_solvers.min_repair.neighbourhood import affordable
from hsbench_solvers.min_repair.states import set_state


@inlined
def undecided_group(search: SearchRow) -> int:
    """The step's own patients come first, since those who are kept settle who else may be dropped."""
    for index in range(search.pending_count if search.best_loss_count else 0):
        number = search.variables[search.pending[index]].group
        if search.groups[number].may_go and search.groups[number].fate == UNDECIDED:
            return number
    return 0


@kernel
def decide_next_fate(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    level = search.levels[depth]
    group = search.groups[level.subject]
    whom = board.patients[group.patient]
    level.branches = max(level.branches, group.doomed)
    if level.branches == 0:
        group.fate, group.level = KEPT, depth
        for number in range(whom.first + group.offset, whom.stop + group.offset):
            variable = search.variables[number]
            level.costly |= variable.least_cost > 0
            search.cost += variable.least_cost * (variable.state == PENDING)
        return True
    if level.branches > 1:
        return False
    note_loss(board, search.losses, search.loss_count, group.patient)
    spend(board, search.loss_count + search.best_loss_count)
    allowed = level.subject <= search.scope or _is_outranked(board, search, whom.priority)
    if not (allowed and affordable(board, search, search.losses[:], search.loss_count + 1)):
        blame_losses(search, depth)
        return False
    group.fate, group.level = LOST, depth
    search.loss_count += 1
    for number in range(whom.first + group.offset, whom.stop + group.offset):
        variable = search.variables[number]
        search.cost -= variable.home_cost * (variable.state == AT_HOME)
        if variable.state != IMMOVABLE:
            set_state(board, search, number, GONE)
    return True


@inlined
def _is_outranked(board: KernelBoard, search: SearchRow, priority: int) -> bool:
    for number in range(1, search.scope + 1):
        group = search.groups[number]
        if group.fate != LOST and board.patients[group.patient].priority > priority:
            return True
    return False
