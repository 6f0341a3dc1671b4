"""Lowers the price of the answer on the board, and loses nobody else.

The search first lifts one patient at a time who pays more than their least, and then all of them at once.
Only that last search can prove anything, but the others are far smaller and find nearly every gain.
"""

from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, KernelBoard
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.min_repair.deepening import FIRST_QUOTA, book_solution, deepen
from hsbench_solvers.min_repair.layout import NO_SOLUTION, SearchRow
from hsbench_solvers.min_repair.neighbourhood import clear, load_improvable
from hsbench_solvers.min_repair.value_costs import possible_gain, workplace_bit

SHARES_FOR_ONE = 16
PARTS = 16
MOST_NODES_EACH = 1_000_000  # a search for one patient proves nothing, so it must end even without a budget


@kernel
def lower_price(board: KernelBoard, search: SearchRow, nodes: int) -> bool:
    """True if it proves that no answer which keeps the same patients is cheaper."""
    run = board.run[0]
    end, patient, has_gained = run.nodes + nodes, len(board.patients), False
    search.best_loss_count, search.must_lose_less = 0, False
    while run.nodes < end and run.stopped != CLOCK_RAN_OUT:
        clear(board, search, True, end - run.nodes + FIRST_QUOTA)
        allow(board, end - run.nodes)
        search.slack, search.best_cost = load_improvable(board, search), 0
        if not search.slack:
            return not search.incomplete
        while search.solution_size == NO_SOLUTION and run.nodes < end:
            search.root = _next_root(board, search, patient)
            gain = possible_gain(board, search.patients[search.root]) if search.root else 0
            if search.root and gain < search.slack:
                patient = search.patients[search.root]
                share = min(nodes // SHARES_FOR_ONE, end - run.nodes, MOST_NODES_EACH)
                deepen(board, search, -gain, share)
            elif has_gained and not search.root:  # one patient's gain may have made room for another
                patient, has_gained = len(board.patients), False
            else:
                search.root = 0
                share = min(nodes // 2, end - run.nodes)
                is_complete, _ = deepen(board, search, -search.slack, share)
                if is_complete or search.solution_size == NO_SOLUTION:
                    book_solution(board, search)
                    return is_complete and not search.incomplete
        has_gained |= book_solution(board, search)
    return False


@kernel
def lower_price_in_parts(board: KernelBoard, search: SearchRow, nodes: int) -> None:
    """Search a few workplaces at a time: those of a booking that the step has changed, and up to two more."""
    run = board.run[0]
    run.random = run.step
    for part in range(PARTS):
        own = board.appointments[board.touched[part % run.touched]]
        if own.offer:
            chosen = workplace_bit(board, own.offer) | workplace_bit(board, own.home_offer or own.offer)
            for _ in range(1 + (2 * part >= PARTS)):
                offer = own.first_offer + draw(board) % (own.stop_offer - own.first_offer)
                chosen |= workplace_bit(board, offer)
            search.ignored = ~chosen
            lower_price(board, search, nodes // PARTS)
    search.ignored = 0


@inlined
def _next_root(board: KernelBoard, search: SearchRow, before: int) -> int:
    """The place of the latest patient before this one who may gain, or 0."""
    for place in range(1, search.improvable + 1):
        if search.patients[place] < before and possible_gain(board, search.patients[place]):
            return place
    return 0
