"""The arrays that kernels work on.

Appointments, patients and offers count from 1, so 0 means none. A pair `first_*` and `stop_*` is a half-open
range in another table. Where Python appends records, it gives the fields above the first blank line.
"""

from typing import Annotated, NamedTuple

from hsbench_solvers.engine.rows import Int64, Rows

FREE, CLOSED = 0, -1  # a slot of the grid that holds no appointment
ANY = -1  # workplace
RUNNING, BUDGET_SPENT, CLOCK_RAN_OUT = 0, 1, 2
UNLIMITED = 1 << 62
# How an appointment's price depends on its booking.
UNPRICED, RISING, IRREGULAR = 0, 1, 2


class AppointmentRow:
    patient: int
    first_offer: int
    stop_offer: int
    shortest: int
    longest: int
    first_hold: int
    first_window: int
    stop_window: int
    first_link: int
    stop_link: int
    priced: int
    due: int  # the horizon if it has none
    late_row: int
    first_fee: int
    stop_fee: int

    offer: int  # its booking
    start: int
    touched_in: int  # the last step that changed it
    home_offer: int  # its booking before that step
    home_start: int
    earliest: int  # what its links allow, as of the last `propagate`
    latest: int
    workplace: int
    depth: int  # its place in the search under way
    pending: int
    price: Int64  # of its booking

    # For min-repair's search, to which its booking is its home.
    state: int
    may_gain: int  # it may gain by leaving home, so it does not wait to be evicted
    level: int  # that fixed it
    banned_by: int  # the level that sent it from home, though nobody took its slots
    first_block: int
    stop_block: int
    failures: int
    home_cost: Int64
    least_cost: Int64  # of any value that it may take once it is pending
    least_price: Int64  # no value is cheaper, as far as is known
    least_with_move: Int64  # the same, with the price of moving there


class PatientRow:
    first: int
    stop: int
    priority: int
    pinned: int
    chained: int  # each appointment is linked to the one before it
    is_path: int  # and to no other earlier one
    free_in: int  # the last step that brought or displaced them

    checked_in: int  # the last step that worked out `is_bound`
    is_bound: int  # something of theirs cannot move
    lost_in: int
    rank: float  # for `order_turns`

    # For min-repair's search.
    place: int  # among the patients whom it has met
    may_go: int
    fate: int
    level: int  # that decided the fate
    propagated: int


class WindowRow:
    start: int
    end: int
    price: int  # of each slot, in a workplace's priced windows


class FeeRow:
    """The price of starting in one of the windows or, if `unless_inside`, of not lying wholly inside one."""

    price: int
    workplace: int
    first_window: int
    stop_window: int
    unless_inside: int


class LinkRow:
    """Stored at both of its ends. Gaps run from the earlier one's end, and days from its start."""

    other: int
    other_is_earlier: int
    min_gap: int
    max_gap: int
    min_days: int
    max_days: int
    counts_days: int
    same_workplace: int


class OfferRow:
    """A kind of appointment at a workplace. What a booking holds follows from its offer and its start."""

    workplace: int
    first_priced: int  # windows
    stop_priced: int
    treatment: int
    duration: int
    link_length: int  # links count from this many slots after the start
    change: int
    first_claim: int
    stop_claim: int


class ClaimRow:
    """One unit of a shared pool, for `length` cells of `grain` slots each."""

    pool: int  # the cell that heads the pool; its `load` is the longest claim so far
    stop_cell: int
    capacity: int
    length: int
    grain: int


class CellRow:
    load: int
    first_hold: int  # a list of the holds that begin here


class HoldRow:
    appointment: int
    stop_cell: int
    next: int


class BookingRow:
    appointment: int
    offer: int
    start: int


class LossRow:
    patient: int
    priority: int
    appointments: int
    dropped: int


class PlanRow:
    """One level of `first_fit`."""

    appointment: int
    offer: int
    start: int
    evicting: int
    trail: int
    first_dead: int


class FailureRow:
    """Bounds within which one call of `first_fit` could not book an appointment and those after it."""

    call: Int64
    appointment: int
    earliest: int
    latest: int
    workplace: int


class RunRow:
    # The step, and how much of each stack it uses.
    step: Int64
    now: Int64
    first_arrival: Int64
    touched: Int64
    trail: Int64
    queued: Int64
    displaced: Int64
    weighs_moves: Int64  # moves differ in price, or an overrun broke bookings that might stay

    horizon: Int64
    day_length: Int64
    notice: Int64
    move_price: Int64
    shift_price: Int64  # for each slot of a move, up to `longest_shift`
    longest_shift: Int64
    late_width: Int64
    appointment_count: Int64
    priced: Int64  # whether any appointment so far has a price
    has_due: Int64  # or a due day
    booked_price: Int64  # of all bookings on the board
    # The budget.
    nodes: Int64
    node_limit: Int64
    next_look: Int64
    seconds: float  # of processor time, from the first look at the clock
    first_look: float
    stopped: Int64
    worst_stop: Int64
    proven: Int64
    fell_back: Int64  # whether a patient of this step got first fit alone
    fallback_steps: Int64
    # The search under way.
    random: Int64
    blame: Int64
    urgency: Int64
    on_time: Int64  # whether `propagate` rules out late starts
    blocked_until: Int64  # a start before which the offer that was last refused stays blocked
    fit_calls: Int64
    last_sibling: Int64  # the place among their own of a patient's appointment that was last in their way


class KernelBoard(NamedTuple):
    run: Rows[RunRow]  # one record
    appointments: Rows[AppointmentRow]
    patients: Rows[PatientRow]
    windows: Rows[WindowRow]
    fees: Rows[FeeRow]
    links: Rows[LinkRow]
    offers: Rows[OfferRow]
    claims: Rows[ClaimRow]
    cells: Rows[CellRow]
    holds: Rows[HoldRow]
    grid: Rows[int]  # workplace, slot -> appointment, FREE or CLOSED
    dates: Rows[int]  # day -> its number on the calendar
    late: Rows[Int64]  # row, late days -> their price
    # These have so many rows for each appointment, and so many more.
    failures: Annotated[Rows[FailureRow], 0, 8192]
    dead_ends: Annotated[Rows[BookingRow], 0, 8192]  # values that `first_fit` has seen fail
    touched: Annotated[Rows[int], 1, 0]  # the appointments that this step has changed
    queue: Annotated[Rows[int], 3, 0]  # the patients whom this step must place
    trail: Annotated[Rows[BookingRow], 16, 4096]  # what undoes the search under way
    found: Annotated[Rows[int], 3, 2]  # the result of `obstacles`, and at last the answer
    holders: Annotated[Rows[int], 1, 0]  # the result of `find_holders`
    plan: Annotated[Rows[PlanRow], 1, 1]
    turns: Annotated[Rows[int], 1, 0]  # the queue in the order of `order_turns`
    losses: Annotated[Rows[LossRow], 2, 4]  # of an answer
    bookings_before: Annotated[Rows[BookingRow], 1, 0]  # three places for `save_bookings`
    bookings_between: Annotated[Rows[BookingRow], 1, 0]
    bookings_after: Annotated[Rows[BookingRow], 1, 0]
