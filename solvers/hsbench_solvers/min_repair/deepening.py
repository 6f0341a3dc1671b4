"""Lowers the cost of the best answer with searches under a rising limit, and proves it lowest."""

from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, KernelBoard
from hsbench_solvers.engine.rows import Rows
from hsbench_solvers.min_repair.depth_first import CUT, FOUND, REFUTED, STOPPED, explore
from hsbench_solvers.min_repair.layout import MAX_DEPTH, NO_LIMIT, SearchRow
from hsbench_solvers.min_repair.neighbourhood import clear, group_of, load_improvable

FIRST_QUOTA, LAST_QUOTA = 4_000, 1 << 50
GROWTH = 3


@kernel
def improve(board: KernelBoard, search: SearchRow, patients: Rows[int], nodes: int, by_price: bool) -> bool:
    """Look for a cheaper way to place these patients, most urgent first. True if the best is proven lowest.

    The best answer's loss and cost are where `search` says. `nodes` is for lowering
    the loss, and as many again are for lowering the moves. `by_price` lowers only the price.
    """
    clear(board, search, by_price, 2 * nodes + FIRST_QUOTA)
    search.scope, board.run[0].urgency = len(patients), board.patients[patients[0]].priority
    search.loses_least = by_price or not search.best_loss_count
    if len(patients) >= MAX_DEPTH:
        return False
    search.must_lose_less = not by_price
    for patient in patients:
        if not group_of(board, search, patient):
            return False
    if by_price:
        lowest = -load_improvable(board, search)
        search.slack = search.best_cost - lowest
    else:
        is_complete, lowest = deepen(board, search, 0, nodes)
        search.loses_least = not search.best_loss_count or (is_complete and not search.incomplete)
        search.must_lose_less = False
        for number in range(1, search.group_count + 1):
            search.groups[number].doomed = False  # it may have been the stricter limit that doomed them
    costs_least, _ = deepen(board, search, lowest, nodes)
    return bool(search.loses_least and costs_least and not search.incomplete)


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
