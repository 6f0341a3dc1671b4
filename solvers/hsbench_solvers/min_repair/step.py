"""One step: a quick answer first, then the search for a cheaper one."""

from hsbench_solvers.engine.board import lift, restore_bookings, save_bookings
from hsbench_solvers.engine.budget import allow, spend, stop
from hsbench_solvers.engine.bumping import make_room
from hsbench_solvers.engine.changes import start_solving, write_answer
from hsbench_solvers.engine.costs import count_moves, note_loss, step_price
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit, first_fit_budget
from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.layout import BUDGET_SPENT, CLOCK_RAN_OUT, UNLIMITED, KernelBoard, LossRow
from hsbench_solvers.engine.patient_order import order_turns
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.deepening import LARGE_STEP, MOST_BUDGETS, improve
from hsbench_solvers.min_repair.exchanges import exchange_places
from hsbench_solvers.min_repair.layout import SearchRow
from hsbench_solvers.min_repair.price_search import lower_price, lower_price_in_parts
from hsbench_solvers.min_repair.value_costs import find_least_prices

# Nodes for a depth-first search, for the whole step, for lowering the price, and for that again where the
# moves are weighed, since each start of a moved booking then has a price of its own.
Budget = tuple[int, int, int, int]

# First fit for a whole course takes about one budget for prices.
BUDGETS_FOR_EXCHANGES = 3


@entry
def repair_step(
    board: KernelBoard, searches: Rows[SearchRow], patients: int, seconds: float, budget: Budget
) -> int:
    start_solving(board, patients, seconds)
    run, search = board.run[0], searches[0]
    order_turns(board, False)
    broken = save_bookings(board, board.bookings_before)
    losses = 0
    for turn in range(run.queued):
        if board.patients[board.turns[turn]].lost_in != run.step:
            losses = _place(board, search, turn, losses, budget)
    search.first_best_loss = 0
    search.loses_least = run.proven = True
    is_priced = run.priced or run.weighs_moves
    if losses or not is_priced:
        run.proven = _lower_cost(board, search, losses, broken, budget, False)
        losses = search.best_loss_count
        if not search.loses_least:  # a course that is too long for the search may fit anew as a whole
            allow(board, min(budget[0], budget[1] - run.nodes))
            for loss in board.losses[:losses]:
                run.trail = 0
                first_fit(board, loss.patient, NO_BUMPING)
    if is_priced:
        loses_least, nodes = search.loses_least, max(1, min(budget[2], budget[1] - run.nodes))
        exchange_places(board, min(nodes, UNLIMITED // BUDGETS_FOR_EXCHANGES) * BUDGETS_FOR_EXCHANGES)
        find_least_prices(board, nodes)
        is_cheapest = lower_price(board, search, nodes)
        if not is_cheapest and run.weighs_moves and run.touched:
            nodes = min(budget[3], (budget[1] - run.nodes) // 2)
            if run.queued - run.displaced <= 1:  # after a batch of arrivals, the parts gain nothing
                lower_price_in_parts(board, search, nodes)
            is_cheapest = lower_price(board, search, nodes)
        run.proven = is_cheapest and loses_least
        if losses and loses_least:  # others may be cheaper to lose
            run.proven = _lower_cost(board, search, losses, broken, budget, True)
    if not run.proven:
        stop(board, BUDGET_SPENT)
    return write_answer(board)


@kernel
def _lower_cost(
    board: KernelBoard, search: SearchRow, losses: int, broken: int, budget: Budget, by_price: bool
) -> bool:
    """Replace the answer on the board with a cheaper one, if there is one. True if the result is proven."""
    run = board.run[0]
    search.best_loss_count, search.best_cost = losses, step_price(board) if by_price else count_moves(board)
    if not losses and search.best_cost == broken:
        search.loses_least = True
        return True
    after = save_bookings(board, board.bookings_after)
    restore_bookings(board, board.bookings_before, broken)
    search.best_cost -= run.booked_price if by_price else 0
    nodes = min(budget[0], (budget[1] - run.nodes) // MOST_BUDGETS)
    return improve(board, search, board.turns[: run.queued], after, nodes, by_price)


@kernel
def _place(board: KernelBoard, search: SearchRow, turn: int, losses: int, budget: Budget) -> int:
    """Give a patient their turn. Adds whoever is lost to `board.losses`, and returns their new count."""
    run, patient = board.run[0], board.turns[turn]
    run.trail = 0
    allow(board, first_fit_budget(board, budget[1]))
    if first_fit(board, patient, NO_BUMPING):
        return losses
    lost = board.losses[losses:]
    run.fell_back |= run.nodes >= budget[1] or run.stopped == CLOCK_RAN_OUT
    if run.queued <= LARGE_STEP or run.fell_back:
        count = _bump_or_give_up(board, patient, lost, budget)
    else:
        before, moves = save_bookings(board, board.bookings_between), count_moves(board)
        search.first_best_loss = losses
        search.best_loss_count = _bump_or_give_up(board, patient, lost, budget)
        search.best_cost = count_moves(board) - moves
        after = save_bookings(board, board.bookings_after)
        restore_bookings(board, board.bookings_between, before)
        spend(board, 4 * after)
        share = min(budget[0], min(budget[1] - run.nodes, UNLIMITED // MOST_BUDGETS) // (run.queued - turn))
        improve(board, search, board.turns[turn : turn + 1], after, share, False)
        count = search.best_loss_count
    for index in range(count):
        board.patients[lost[index].patient].lost_in = run.step
    return losses + count


@inlined
def _bump_or_give_up(board: KernelBoard, patient: int, lost: Rows[LossRow], budget: Budget) -> int:
    """Fills `lost`, and counts its records."""
    count = make_room(board, patient, lost, budget[1])
    if count >= 0:
        return count
    note_loss(board, lost, 0, patient)
    lift(board, patient)
    return 1
