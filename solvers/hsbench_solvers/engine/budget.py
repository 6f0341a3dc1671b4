"""Counting work. A node is about the work of looking at one value."""

from hsbench_solvers.engine.jit import clock, inlined, kernel
from hsbench_solvers.engine.layout import BUDGET_SPENT, CLOCK_RAN_OUT, RUNNING, UNLIMITED, KernelBoard

NODES_BETWEEN_LOOKS = 10_000
LOOKS_PER_NODE = 32  # at the entries of an array, in a plain loop


@inlined
def spend(board: KernelBoard, nodes: int) -> bool:
    """Count work, and say whether the search may go on."""
    run = board.run[0]
    run.nodes += nodes
    if run.nodes >= run.next_look:
        _look(board)
    return run.stopped == RUNNING


@kernel
def _look(board: KernelBoard) -> None:
    run = board.run[0]
    if run.nodes >= run.node_limit:
        stop(board, BUDGET_SPENT)
    elif not run.first_look:
        run.first_look = clock()
    elif clock() - run.first_look >= run.seconds:
        stop(board, CLOCK_RAN_OUT)
    run.next_look = min(run.nodes + NODES_BETWEEN_LOOKS, run.node_limit)


@inlined
def charge(board: KernelBoard, nodes: int) -> None:
    """Count work that cannot stop halfway. The next `spend` sees it."""
    board.run[0].nodes += nodes


@inlined
def stop(board: KernelBoard, reason: int) -> None:
    run = board.run[0]
    run.stopped = max(run.stopped, reason)
    run.worst_stop = max(run.worst_stop, reason)


@inlined
def allow(board: KernelBoard, nodes: int) -> None:
    """Give the next search a budget of its own. Once the clock has run out, nothing runs again."""
    run = board.run[0]
    run.node_limit = run.nodes + min(nodes, UNLIMITED)
    run.next_look = min(run.next_look, run.node_limit)
    if run.stopped == BUDGET_SPENT:
        run.stopped = RUNNING
