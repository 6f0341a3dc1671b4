"""The stacks of the search. They hold nothing between steps, so the runs in a process share them."""

from functools import lru_cache
from typing import NamedTuple

from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import LossRow
from hsbench_solvers.engine.rows import Int64, Rows, new_rows

MOST_VALUES = 1 << 22


class NodeRow:
    """A black node of the bicoloured tree, in V1, with the heights that undo its subtree."""

    appointment: Int64
    trail: Int64
    pending: Int64
    first: Int64
    stop: Int64
    blame: Int64
    drops: Int64
    may_drop: bool
    dropping: bool


class ValueRow:
    conflicts: int
    start: int
    offer: int


class Workspace(NamedTuple):
    nodes: Rows[NodeRow]
    values: Rows[ValueRow]  # the red children of each node that are yet to be tried
    pending: Rows[int]  # V3 is those of these appointments that are unbooked
    drops: Rows[LossRow]
    best_drops: Rows[LossRow]
    best_losses: Rows[LossRow]


@lru_cache(maxsize=8)
def workspace(appointments: int) -> Workspace:
    size = appointments + 2
    work = Workspace(
        nodes=new_rows(NodeRow, size),
        values=_values(min(appointments * appointments, MOST_VALUES)),
        pending=new_rows(int, size),
        drops=new_rows(LossRow, size),
        best_drops=new_rows(LossRow, 2 * size),
        best_losses=new_rows(LossRow, size),
    )
    return bundled(work)


@lru_cache(maxsize=8)
def _values(count: int) -> Rows[ValueRow]:
    return new_rows(ValueRow, count)
