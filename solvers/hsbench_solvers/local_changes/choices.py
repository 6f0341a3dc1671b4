"""The search's two choices, fail-first and min-conflicts: the best candidate, or a weighted random one."""

from hsbench_solvers.engine.budget import spend
from hsbench_solvers.engine.domains import domain_size, propagate
from hsbench_solvers.engine.jit import kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.patient_order import rank
from hsbench_solvers.engine.prices import value_price
from hsbench_solvers.local_changes.workspace import NodeRow, Workspace


@kernel
def choose_appointment(board: KernelBoard, work: Workspace, pending: int, at_random: bool) -> int:
    """The member of V3 with the fewest values, or 0 when V3 is empty. Leaves its bounds propagated."""
    chosen, lowest, propagated = 0, 0.0, 0
    for index in range(pending):
        own = board.appointments[work.pending[index]]
        if own.offer or board.patients[own.patient].lost_in == board.run[0].step:
            continue
        if own.patient != propagated:
            propagated = own.patient
            propagate(board, propagated, False)
        its_rank = rank(board, domain_size(board, work.pending[index]), at_random)
        if not chosen or its_rank < lowest:
            chosen, lowest = work.pending[index], its_rank
    return chosen


@kernel
def take_value(board: KernelBoard, work: Workspace, node: NodeRow, at_random: bool) -> tuple[int, int]:
    """Remove and return the value with the fewest conflicts; of several, the cheapest and earliest."""
    chosen, lowest = node.first, (1e300, 0, 0, 0)
    for index in range(node.first, node.stop):
        value = work.values[index]
        its_rank = rank(board, value.conflicts, at_random)
        if its_rank <= lowest[0]:
            price = value_price(board, node.appointment, value.offer, value.start)
            key = its_rank, price, value.start + 0, value.offer + 0
            if key < lowest:
                chosen, lowest = index, key
    spend(board, (node.stop - node.first) // (2 if at_random else 8))
    node.stop -= 1
    work.values[chosen] = work.values[node.stop]
    return lowest[3], lowest[2]
