"""The first legal booking of one patient, without backtracking exponentially over a chain of links."""

from hsbench_solvers.engine.board import assign, lift, stop, undo
from hsbench_solvers.engine.domains import bounds_beside_booked, next_value, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import ANY, BUDGET_SPENT, Array, Board
from hsbench_solvers.engine.obstacles import DEEPEST_BIT, LESS_URGENT, NOBODY, depth_bit

NO_BUMPING = 0  # no priority is below this urgency


@kernel
def first_fit(board: Board, patient: int, urgency: int) -> bool:
    """Book the patient's unbooked appointments in order, each at its first value that lets the rest follow.

    An appointment that has no such free value takes the first one that it can have by lifting whole patients
    of a priority below `urgency`; the trail shows whom. A failure changes nothing.
    """
    run, whom = board.run[0], board.patients[patient]
    run.urgency, run.blame = urgency, 0
    who = LESS_URGENT if urgency else NOBODY
    propagate(board, patient, True)
    levels = 0
    for appointment in range(whom.first, whom.stop):
        if not board.appointments[appointment].offer:
            levels += 1
            board.plan[levels].appointment = appointment
    depth, dead_ends, fresh = 1, 0, True
    while 0 < depth <= levels:
        level = board.plan[depth]
        if fresh:
            level.offer, level.start, level.evicting = 0, 0, NOBODY
            level.trail, level.first_dead = run.trail, dead_ends
        else:
            undo(board, level.trail)
            board.appointments[level.appointment].depth = 0
            if not run.blame & depth_bit(depth):
                dead_ends = _note_dead_end(board, level, dead_ends)
        fresh = _advance(board, level, who, dead_ends)
        if fresh:
            board.appointments[level.appointment].depth = depth
            if depth <= DEEPEST_BIT:
                run.blame &= ~depth_bit(depth)
            depth += 1
        else:
            dead_ends = level.first_dead
            depth -= 1
    for appointment in range(whom.first, whom.stop):
        board.appointments[appointment].depth = 0
    return depth > levels


@inlined
def _note_dead_end(board: Board, level: Array, dead_ends: int) -> int:
    """The rest failed though this value was in nobody's way, so any value with tighter links fails too."""
    if dead_ends == len(board.plan):
        stop(board, BUDGET_SPENT)
        return dead_ends
    own, dead = board.appointments[level.appointment], board.plan[dead_ends]
    dead.dead_workplace, dead.dead_day, dead.dead_end = ANY, ANY, 0
    for index in range(own.first_link, own.stop_link):
        link = board.links[index]
        if not link.other_is_earlier:
            dead.dead_end = level.start + board.offers[level.offer].duration
            if link.same_workplace:
                dead.dead_workplace = board.offers[level.offer].workplace
            if link.days != ANY:
                dead.dead_day = level.start // board.run[0].day_length
    return dead_ends + 1


@inlined
def _is_dead_end(board: Board, level: Array, dead_ends: int) -> bool:
    terms, day = board.offers[level.offer], level.start // board.run[0].day_length
    for index in range(dead_ends - 1, level.first_dead - 1, -1):
        dead = board.plan[index]
        same_day = dead.dead_day == ANY or dead.dead_day == day
        same_workplace = dead.dead_workplace == ANY or dead.dead_workplace == terms.workplace
        if same_day and same_workplace and level.start + terms.duration >= dead.dead_end:
            return True
    return False


@kernel
def _advance(board: Board, level: Array, who: int, dead_ends: int) -> bool:
    """Book the level's appointment at its next value."""
    appointment = level.appointment
    bounds = bounds_beside_booked(board, appointment)
    while True:
        level.offer, level.start, count = next_value(
            board, appointment, bounds, level.offer, level.start, level.evicting
        )
        if not level.offer:
            if level.evicting == who:
                return False
            level.evicting = who
        elif (count or level.evicting == NOBODY) and not _is_dead_end(board, level, dead_ends):
            for index in range(count):
                lift(board, board.appointments[board.found[index]].patient)
            assign(board, appointment, level.offer, level.start)
            return True


@inlined
def first_fit_budget(board: Board, step_budget: int) -> int:
    """Half of what the step has left, so that a patient who is hard to refuse leaves work for the others."""
    return int(max((step_budget - board.run[0].nodes) // 2, step_budget // 1000))
