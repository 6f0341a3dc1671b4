"""Lowers the cost of the best answer with searches under a rising limit, proves it lowest, and books it."""

from hsbench_solvers.engine.board import lift, put, restore_bookings
from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, KernelBoard
from hsbench_solvers.engine.prices import origin_of, value_price
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.capacity_bound import lacks_capacity
from hsbench_solvers.min_repair.chains import follow_chains
from hsbench_solvers.min_repair.depth_first import CUT, FOUND, REFUTED, STOPPED, explore
from hsbench_solvers.min_repair.layout import MAX_DEPTH, NO_LIMIT, NO_SOLUTION, SearchRow
from hsbench_solvers.min_repair.neighbourhood import clear, load_improvable, meet

FIRST_QUOTA, LAST_QUOTA = 4_000, 1 << 50
GROWTH = 3
# With more patients than this, one search for all of them seldom ends, so each first gets their own.
LARGE_STEP = 12
# Budgets for the chains, for shortening their repair, for the restarts, and for the search that moves fewer
# once either has lowered the loss. The first search and the capacity bound have one each.
FOR_CHAINS, FOR_SHORTENING, FOR_RESTARTS, FOR_KNOWN_REPAIR = 8, 2, 2, 6
MOST_BUDGETS = 2 + FOR_CHAINS + FOR_SHORTENING + FOR_RESTARTS + FOR_KNOWN_REPAIR
NODES_FOR_TIES = 300_000
MOST_RESTARTS = 2_500  # they seldom prove anything, so they must end even without a budget


@kernel
def improve(
    board: KernelBoard, search: SearchRow, patients: Rows[int], saved: int, nodes: int, by_price: bool
) -> bool:
    """Book these patients, most urgent first, more cheaply than the `saved` of `board.bookings_after` do.

    Failing that, it restores those. Their loss and cost are where `search` says. `nodes` is one budget.
    `by_price` lowers only the price. True if the result is proven.
    """
    clear(board, search, by_price, MOST_BUDGETS * nodes + FIRST_QUOTA)
    search.scope, board.run[0].urgency = len(patients), board.patients[patients[0]].priority
    search.loses_least, search.must_lose_less = by_price or not search.best_loss_count, not by_price
    has_room, costs_least, is_chained = len(patients) < MAX_DEPTH, False, False
    for patient in patients:
        has_room = has_room and meet(board, search, patient)
    if has_room:
        if by_price:
            lowest = -load_improvable(board, search)
            search.slack = search.best_cost - lowest
        else:
            is_complete, lowest = deepen(board, search, 0, nodes)
            before, is_small = (search.best_loss_count, search.best_cost), board.run[0].queued <= LARGE_STEP
            if not is_complete and _is_one_arrival(board, search):
                is_complete, is_chained = _settle_arrival(board, search, nodes), True
            if not is_complete and is_small:
                is_complete = _restart_at_random(board, search, FOR_RESTARTS * nodes)
            if is_small and before != (search.best_loss_count, search.best_cost):
                nodes *= FOR_KNOWN_REPAIR
            search.loses_least = not search.best_loss_count or (is_complete and not search.incomplete)
            search.must_lose_less = False
        costs_least, _ = deepen(board, search, lowest, nodes)
        is_alone = board.run[0].queued == 1 and _is_one_arrival(board, search)
        if is_alone and not (costs_least or is_chained or search.best_loss_count):
            follow_chains(board, search, nodes, FOR_SHORTENING * nodes)
    if not book_solution(board, search):
        restore_bookings(board, board.bookings_after, saved)
    return bool(search.loses_least and costs_least and not search.incomplete)


@inlined
def _is_one_arrival(board: KernelBoard, search: SearchRow) -> bool:
    """Whether the search is to place one new appointment, in a clinic without prices."""
    run, whom = board.run[0], board.patients[search.patients[1]]
    is_new = search.scope == 1 and search.patients[1] >= run.first_arrival
    return bool(is_new and whom.stop == whom.first + 1 and not (run.priced or run.weighs_moves))


@inlined
def _settle_arrival(board: KernelBoard, search: SearchRow, nodes: int) -> bool:
    """Prove the refusal by counting, or else look for a deep repair. True if the loss can fall no further."""
    whom, is_alone = board.patients[search.patients[1]], board.run[0].queued == 1
    allow(board, nodes)
    if is_alone and not whom.priority and lacks_capacity(board, search, whom.first):  # nobody else may go
        return True
    follow_chains(board, search, FOR_CHAINS * nodes if is_alone else nodes, FOR_SHORTENING * nodes * is_alone)
    return not search.best_loss_count


@inlined
def _restart_at_random(board: KernelBoard, search: SearchRow, nodes: int) -> bool:
    """Many short probes find repairs that a few long ones miss. True if the loss can fall no further."""
    search.at_random, board.run[0].random, is_complete = True, 0, False
    for _ in range(min(nodes // FIRST_QUOTA, MOST_RESTARTS)):
        allow(board, FIRST_QUOTA)
        is_complete = is_complete or not search.best_loss_count or explore(board, search, NO_LIMIT) == REFUTED
    search.at_random = False
    return is_complete


@inlined
def _is_settled(search: SearchRow, lowest: int) -> bool:
    return bool(search.best_loss_count == 0 if search.must_lose_less else search.best_cost <= lowest)


@kernel
def deepen(board: KernelBoard, search: SearchRow, lowest: int, nodes: int) -> tuple[bool, int]:
    """Raise the limit on cost from `lowest`, in turns with probes that find deep answers and refutations.

    Returns whether the search is complete, and the lowest cost that the best answer's loss may have.
    """
    run = board.run[0]
    end, quota, first, needed = run.nodes + nodes, min(FIRST_QUOTA, nodes), lowest, lowest
    while not _is_settled(search, lowest):
        # The quota ends a search whose rounds stop short for lack of depth.
        if run.nodes >= end or run.stopped == CLOCK_RAN_OUT or quota // GROWTH**2 > min(nodes, LAST_QUOTA):
            return False, needed
        for probing in (False, True):
            allow(board, min(quota, (end - run.nodes) // (1 if probing else 2) + 1))
            outcome = FOUND
            while outcome != STOPPED and not _is_settled(search, lowest):
                limit = NO_LIMIT if search.must_lose_less else search.best_cost - 1
                if not probing:  # prices lie far apart, so their limit rises ever faster
                    limit = min(limit, lowest + 2 * search.priced * (lowest - first))
                outcome = explore(board, search, limit)
                if outcome == FOUND:
                    needed = lowest
                elif outcome == REFUTED:
                    return True, needed
                elif outcome == CUT:
                    lowest = limit + 1
        quota *= GROWTH
    return True, needed


@kernel
def book_solution(board: KernelBoard, search: SearchRow) -> bool:
    """Put the search's answer on the board. False if it has found none."""
    if search.solution_size == NO_SOLUTION:
        return False
    for index in range(search.best_loss_count):
        board.run[0].trail = 0
        lift(board, board.losses[search.first_best_loss + index].patient)
    solution = search.solution[: search.solution_size]
    for booking in solution:
        put(board, booking.appointment, 0, 0)
    for booking in solution:
        put(board, booking.appointment, booking.offer, booking.start)
    # The last preference: each that moves takes the cheapest and earliest value that the others leave free.
    allow(board, NODES_FOR_TIES)
    for booking in solution:
        appointment, own = booking.appointment, board.appointments[booking.appointment]
        if search.priced and origin_of(board, appointment) == (booking.offer, booking.start):
            continue
        board.run[0].trail = 0
        put(board, appointment, 0, 0)
        fits = first_fit(board, own.patient, NO_BUMPING)
        searched = value_price(board, appointment, booking.offer, booking.start)
        if not fits or value_price(board, appointment, own.offer, own.start) > searched:
            put(board, appointment, booking.offer, booking.start)
    return True
