"""The arrays that kernels work on. Appointments, patients and offers count from 1, so 0 means none."""

from typing import Any, NamedTuple

import numpy as np

Array = Any  # numba gives record fields as attributes, which numpy's own types do not describe

FREE, CLOSED = 0, -1  # a cell of the grid that holds no appointment
ANY = -1  # workplace or number of days
RUNNING, BUDGET_SPENT, CLOCK_RAN_OUT = 0, 1, 2
UNLIMITED = 1 << 62


def int_records(names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int32) for name in names.split()], align=True)


# `tables` fills the fields of the first line; `first_*` and `stop_*` are half-open ranges in another table.
APPOINTMENT = int_records(
    "patient first_offer stop_offer shortest first_window stop_window first_link stop_link offer start "
    "touched_in home_offer home_start "  # the last step that changed it, and its booking before that step
    "earliest latest workplace "  # what its links allow, as of the last `propagate`
    "depth pending"  # its place in the search under way
)
PATIENT = int_records(
    "first stop priority pinned chained free_in "  # free_in: the last step that brought or displaced them
    "checked_in has_started lost_in group"
)
WINDOW = int_records("start end")
LINK = int_records("other other_is_earlier min_gap days same_workplace")  # stored at both of its ends
OFFER = int_records(
    "workplace treatment duration change unit staff limit_row limit"
)  # a treatment at a workplace
UNIT = int_records("first_member stop_member staff_row")
BOOKING = int_records("appointment offer start")
LOSS = int_records("patient priority appointments dropped")

RUN = np.dtype(
    [
        (name, np.int64)
        for name in [
            *["now", "step", "horizon", "day_length", "first_arrival"],
            *["nodes", "node_limit", "next_look", "stopped", "worst_stop", "proven", "random"],
            *["touched", "trail", "queued", "displaced", "blame", "urgency"],
        ]
    ]
    + [("deadline", np.float64)],
    align=True,
)


class Board(NamedTuple):
    run: Array  # one RUN record: the step, the budget, and how much of each stack below is in use
    appointments: Array
    patients: Array
    windows: Array
    links: Array
    offers: Array
    units: Array
    members: Array  # the workplaces of each unit
    grid: Array  # workplace, slot -> appointment, FREE or CLOSED
    load: Array  # staff row, slot -> appointments running
    daily: Array  # limit row, day -> appointments starting
    touched: Array  # the appointments that this step has changed
    trail: Array  # BOOKING records that undo the search under way
    queue: Array  # the patients whom this step must place
    found: Array  # the result of `obstacles`, and at last the answer
    plan: Array  # the stack of `first_fit`


# One level of `first_fit`, or one value that it knows to be a dead end.
PLAN = int_records("appointment offer start evicting trail first_dead dead_workplace dead_day dead_end")
