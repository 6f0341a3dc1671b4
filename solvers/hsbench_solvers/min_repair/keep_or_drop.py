"""The levels that decide whether a patient with a pending appointment is kept or lost."""

from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.min_repair.blame import blame
from hsbench_solvers.min_repair.layout import FAR, KEPT, LOST, UNDECIDED, SearchRow
from hsbench_solvers.min_repair.neighbourhood import can_afford
from hsbench_solvers.min_repair.states import AT_HOME, GONE, IMMOVABLE, PENDING, set_state


@inlined
def undecided_patient(board: KernelBoard, search: SearchRow) -> int:
    """The step's own patients come first, since those who are kept settle who else may be dropped."""
    for index in range(search.pending_count if search.best_loss_count else 0):
        patient = board.appointments[search.pending[index]].patient
        if board.patients[patient].may_go and board.patients[patient].fate == UNDECIDED:
            return patient
    return 0


@kernel
def decide_next_fate(board: KernelBoard, search: SearchRow, depth: int) -> bool:
    level = search.levels[depth]
    whom = board.patients[level.subject]
    if level.branches == 0:
        whom.fate, whom.level = KEPT, depth
        for own in board.appointments[whom.first : whom.stop]:
            level.costly |= own.least_cost > 0
            search.cost += own.least_cost * (own.state == PENDING)
        return True
    if level.branches > 1:
        return False
    spend(board, search.loss_count + search.best_loss_count)
    allowed = whom.place <= search.scope or _is_outranked(board, search, whom.priority)
    if not (allowed and can_afford(board, search, level.subject, 0)):
        for index in range(search.loss_count):
            blame(level, board.patients[search.losses[index].patient].level, -FAR, FAR)
        return False
    whom.fate, whom.level = LOST, depth
    search.loss_count += 1
    for appointment in range(whom.first, whom.stop):
        own = board.appointments[appointment]
        search.cost -= own.home_cost * (own.state == AT_HOME)
        if own.state != IMMOVABLE:
            set_state(board, search, appointment, GONE)
    return True


@inlined
def _is_outranked(board: KernelBoard, search: SearchRow, priority: int) -> bool:
    for place in range(1, search.scope + 1):
        whom = board.patients[search.patients[place]]
        if whom.fate != LOST and whom.priority > priority:
            return True
    return False
