"""The cheapest free booking of one patient, without backtracking exponentially over a chain of links."""

from hsbench_solvers.engine.board import assign, lift, undo
from hsbench_solvers.engine.budget import charge
from hsbench_solvers.engine.domains import Bounds, bounds_beside_booked, propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import FailureRow, KernelBoard, PlanRow
from hsbench_solvers.engine.links import is_as_tight
from hsbench_solvers.engine.obstacles import DEEPEST_BIT, LESS_URGENT, NOBODY, depth_bit
from hsbench_solvers.engine.scanning import next_cheapest

NO_BUMPING = 0  # no priority is below this urgency
DEAD_ENDS_PER_OFFER = 8  # how far back a level looks; older ones lie on days that it has passed


@kernel
def first_fit(board: KernelBoard, patient: int, urgency: int) -> bool:
    """Book a patient's unbooked appointments in order, each at the cheapest value that lets the rest follow.

    An appointment without such a free value takes the cheapest that it can have by lifting whole patients
    of a priority below `urgency`; the trail shows whom. A failure changes nothing.
    """
    run, whom = board.run[0], board.patients[patient]
    run.urgency, run.blame, run.fit_calls = urgency, 0, run.fit_calls + 1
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
            if not run.blame & depth_bit(depth) and dead_ends < len(board.dead_ends):
                # The rest failed though this value was in nobody's way, so any with tighter links fails too.
                board.dead_ends[dead_ends].offer, board.dead_ends[dead_ends].start = level.offer, level.start
                dead_ends += 1
        bounds = bounds_beside_booked(board, level.appointment)
        is_hopeless = fresh and depth > 1 and _has_failed(board, level.appointment, bounds)
        fresh = not is_hopeless and _advance(board, level, bounds, who, dead_ends)
        if fresh:
            board.appointments[level.appointment].depth = depth
            if depth <= DEEPEST_BIT:
                run.blame &= ~depth_bit(depth)
            depth += 1
        else:
            if whom.is_path and depth > 1 and not run.blame & (2 * depth_bit(depth - 1) - 1):
                # Along a path of links, earlier bookings in nobody's way matter only through these bounds.
                failure = _failure(board, level.appointment, bounds)
                failure.call, failure.appointment = run.fit_calls, level.appointment
                failure.earliest, failure.latest, failure.workplace = bounds
            dead_ends = level.first_dead
            depth -= 1
    for appointment in range(whom.first, whom.stop):
        board.appointments[appointment].depth = 0
    return depth > levels


@inlined
def _failure(board: KernelBoard, appointment: int, bounds: Bounds) -> FailureRow:
    mixed = (((appointment * 8191 + bounds[0]) * 131 + bounds[1]) * 31 + bounds[2]) % 1_000_003
    return board.failures[mixed % len(board.failures)]


@inlined
def _has_failed(board: KernelBoard, appointment: int, bounds: Bounds) -> bool:
    failure = _failure(board, appointment, bounds)
    is_its_own = failure.call == board.run[0].fit_calls and failure.appointment == appointment
    return is_its_own and (failure.earliest, failure.latest, failure.workplace) == bounds


@kernel
def _is_dead_end(board: KernelBoard, level: PlanRow, dead_ends: int) -> bool:
    own = board.appointments[level.appointment]
    oldest = max(level.first_dead, dead_ends - DEAD_ENDS_PER_OFFER * (own.stop_offer - own.first_offer))
    for index in range(dead_ends - 1, oldest - 1, -1):
        dead, is_tighter = board.dead_ends[index], True
        for link in board.links[own.first_link : own.stop_link]:
            if is_tighter and not link.other_is_earlier:
                is_tighter = is_as_tight(board, link, level.offer, level.start, dead.offer, dead.start)
        if is_tighter:
            charge(board, (dead_ends - index) // DEAD_ENDS_PER_OFFER)
            return True
    charge(board, (dead_ends - oldest) // DEAD_ENDS_PER_OFFER)
    return False


@inlined
def _advance(board: KernelBoard, level: PlanRow, bounds: Bounds, who: int, dead_ends: int) -> bool:
    """Book the level's appointment at its next value."""
    appointment = level.appointment
    while True:
        level.offer, level.start, count = next_cheapest(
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
def first_fit_budget(board: KernelBoard, step_budget: int) -> int:
    """Half of what the step has left, so that a patient who is hard to refuse leaves work for the others."""
    return max((step_budget - board.run[0].nodes) // 2, step_budget // 1000)
