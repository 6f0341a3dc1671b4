"""The arrays of a step. They hold nothing between steps, so all runs in a process share them."""

from functools import cache, lru_cache
from typing import NamedTuple

from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import BookingRow, LossRow
from hsbench_solvers.engine.rows import Rows, new_rows
from hsbench_solvers.min_repair.layout import SearchRow

PRICES = 1 << 14


class RepairWorkspace(NamedTuple):
    search: Rows[SearchRow]  # one record
    turns: Rows[int]  # the step's patients in the order in which they go in
    turn_keys: Rows[float]
    losses: Rows[LossRow]  # of the best answer so far
    bookings_before: Rows[BookingRow]
    bookings_between: Rows[BookingRow]
    bookings_after: Rows[BookingRow]
    evicted: Rows[int]  # those whom a chain has yet to place
    prices: Rows[int]  # what the chains have learnt


@lru_cache(maxsize=8)
def workspace(appointments: int) -> RepairWorkspace:
    size = appointments + 2
    work = RepairWorkspace(
        search=_search_record(),
        turns=new_rows(int, size),
        turn_keys=new_rows(float, size),
        losses=new_rows(LossRow, 2 * size),
        bookings_before=new_rows(BookingRow, size),
        bookings_between=new_rows(BookingRow, size),
        bookings_after=new_rows(BookingRow, size),
        evicted=new_rows(int, size),
        prices=new_rows(int, PRICES),
    )
    return bundled(work)


@cache
def _search_record() -> Rows[SearchRow]:
    return new_rows(SearchRow, 1)
