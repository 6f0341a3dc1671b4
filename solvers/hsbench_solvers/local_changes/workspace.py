"""The stacks of the search. They hold nothing between steps, so the runs in a process share them."""

from functools import lru_cache
from typing import Annotated, NamedTuple

from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import LossRow
from hsbench_solvers.engine.rows import Int64, Rows, new_rows, scratch_rows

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
    values: Rows[ValueRow]  # the red children of each node that are yet to be tried
    nodes: Annotated[Rows[NodeRow], 1, 2]
    pending: Annotated[Rows[int], 1, 2]  # V3 is those of these appointments that are unbooked
    drops: Annotated[Rows[LossRow], 1, 2]
    best_drops: Annotated[Rows[LossRow], 2, 4]
    best_losses: Annotated[Rows[LossRow], 1, 2]


@lru_cache(maxsize=8)
def workspace(appointments: int) -> Workspace:
    values = _values(min(appointments * appointments, MOST_VALUES))
    return bundled(Workspace(values, **scratch_rows(Workspace, appointments)))


@lru_cache(maxsize=8)
def _values(count: int) -> Rows[ValueRow]:
    return new_rows(ValueRow, count)
