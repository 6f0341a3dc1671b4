"""The stacks of the search. They hold nothing between steps, so all runs in a process share them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from hsbench_solvers.engine.layout import BOOKING, LOSS, Array, int_records

# A black node of the bicoloured tree whose appointment is in V1, with the heights that undo its subtree.
NODE = np.dtype(
    [(name, np.int64) for name in ("appointment", "trail", "pending", "first", "stop", "blame", "drops")]
    + [("may_drop", np.bool_), ("dropping", np.bool_)],
    align=True,
)
VALUE = int_records("conflicts start offer")
VALUES = 1 << 22


class Workspace(NamedTuple):
    nodes: Array
    values: Array  # the red children of each node that are yet to be tried
    pending: Array  # V3 is those of these appointments that are unbooked
    drops: Array
    best_drops: Array
    best_bookings: Array
    turns: Array  # the step's patients in the order in which they go in
    turn_keys: Array
    losses: Array
    best_losses: Array
    bookings_before: Array
    bookings_after: Array


@cache
def workspace(appointments: int) -> Workspace:
    """The system gives these arrays memory only as they are used."""
    size = appointments + 2
    return Workspace(
        nodes=np.empty(size, NODE),
        values=np.empty(VALUES, VALUE),
        pending=np.empty(size, np.int32),
        drops=np.empty(size, LOSS),
        best_drops=np.empty(2 * size, LOSS),
        best_bookings=np.empty(size, BOOKING),
        turns=np.empty(size, np.int32),
        turn_keys=np.empty(size, np.float64),
        losses=np.empty(size, LOSS),
        best_losses=np.empty(size, LOSS),
        bookings_before=np.empty(size, BOOKING),
        bookings_after=np.empty(size, BOOKING),
    )
