"""The arrays of a step. They hold nothing between steps, so all runs in a process share them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from hsbench_solvers.engine.layout import BOOKING, LOSS, Array
from hsbench_solvers.min_repair.layout import SEARCH

PRICES = 1 << 14


class Workspace(NamedTuple):
    search: Array  # one SEARCH record
    turns: Array  # the step's patients in the order in which they go in
    turn_keys: Array
    losses: Array  # of the best answer so far
    bookings_before: Array
    bookings_between: Array
    bookings_after: Array
    evicted: Array  # those whom a chain has yet to place
    prices: Array  # what the chains have learnt


_SEARCH = np.zeros(1, SEARCH)


@cache
def workspace(appointments: int) -> Workspace:
    """The system gives these arrays memory only as they are used."""
    size = appointments + 2
    return Workspace(
        search=_SEARCH,
        turns=np.empty(size, np.int32),
        turn_keys=np.empty(size, np.float64),
        losses=np.empty(2 * size, LOSS),
        bookings_before=np.empty(size, BOOKING),
        bookings_between=np.empty(size, BOOKING),
        bookings_after=np.empty(size, BOOKING),
        evicted=np.empty(size, np.int32),
        prices=np.empty(PRICES, np.int32),
    )
