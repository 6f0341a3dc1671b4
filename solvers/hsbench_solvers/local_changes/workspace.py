"""The stacks of the search. They hold nothing between steps, so the runs in a process share them."""

from functools import lru_cache
from typing import NamedTuple

from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import BookingRow, LossRow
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
    best_bookings: Rows[BookingRow]
    turns: Rows[int]  # the step's patients in the order in which they go in
    turn_keys: Rows[float]
    losses: Rows[LossRow]
    best_losses: Rows[LossRow]
    bookings_before: Rows[BookingRow]
    bookings_after: Rows[BookingRow]


@lru_cache(maxsize=8)
def workspace(appointments: int) -> Workspace:
    size = appointments + 2
    work = Workspace(
        nodes=new_rows(NodeRow, size),
        values=_values(min(appointments * appointments, MOST_VALUES)),
        pending=new_rows(int, size),
        drops=new_rows(LossRow, size),
        best_drops=new_rows(LossRow, 2 * size),
        best_bookings=new_rows(BookingRow, size),
        turns=new_rows(int, size),
        turn_keys=new_rows(float, size),
        losses=new_rows(LossRow, size),
        best_losses=new_rows(LossRow, size),
        bookings_before=new_rows(BookingRow, size),
        bookings_after=new_rows(BookingRow, size),
    )
    return bundled(work)


@lru_cache(maxsize=8)
def _values(count: int) -> Rows[ValueRow]:
    return new_rows(ValueRow, count)
