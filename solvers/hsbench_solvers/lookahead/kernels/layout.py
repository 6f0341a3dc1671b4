"""The arrays that lookahead's kernels need beside the board.

Time is cut into periods, which count from the present one. A pool is a workplace or any other capacity.
"""

from typing import NamedTuple

from hsbench_solvers.engine.layout import BookingRow, ClaimRow
from hsbench_solvers.engine.rows import Int64, Rows

NEVER = 1e30  # a cost


class Tuning(NamedTuple):
    """The method's constants. docs/findings/lookahead.md says how they were chosen.

    Those that end in `by_hours` serve where periods are shorter than days.
    """

    # The tolls.
    trust: float = 0.8  # the weight of a future patient's costs against a present one's
    memory: float = 0.3  # that weight halves over so many times the past that the forecast rests on
    settling: float = 25.0  # and `memory` doubles once that past has so many periods
    caution: float = 1.15  # the room that is kept for demand that varies
    ease: float = 2.0  # how much less room a patient needs for each further period that they can wait
    ease_late: float = 0.6  # the same where they can also be late
    risk: float = 0.2  # the share of a loss that counts for that room, since the lost do not queue up
    freed: float = 0.4  # the share that can be used again, of the slots that patients give up
    resolution: float = 6.0  # periods in a wide window, where windows are shorter than days
    # From periods to slots.
    fade: float = 0.65  # a slot's toll counts in full once so many periods' patients could still ask for it
    fade_by_hours: float = 2.0
    haste: float = 0.002  # usual tolls, for each period of waiting
    haste_by_hours: float = 0.13
    tilt: float = 0.4  # the share of a morning's toll that is waived, if many need the day they come
    crowding: float = 0.4  # how fast a day's toll rises as one step fills it
    packing: float = 0.5  # the share of the toll that the slots pay which a gap is expected to waste
    closing_up: float = 1.0  # the most moves that such a slot costs, while bookings can still close up
    slack: float = 1.0  # the weight of what overruns are expected to cost
    closing: float = 0.33  # the share of a loss for an overrun past closing time, if no other day will do
    # A price is certain and a toll is a guess, so these must gain a share of the toll beyond their price.
    for_loss: float = 0.8
    for_overtime: float = 0.5
    for_move: float = 0.15
    for_cheap_move: float = 0.55  # beside that, up to the price of the move
    imminent: float = 2.0  # tolls alone move a booking only if fewer patients come before it is final


class RequestRow:
    """A patient as they were on arrival. Starts are those of their first appointment."""

    arrival: int
    first: int
    last: int
    due: int  # the last start without a late day
    is_open_ended: int  # only the horizon limits `last`
    slots: int
    is_queued: int
    is_deferred: int


class PartRow:
    """An appointment of a request. The first of a run of like ones on consecutive days stands for all."""

    loss: float
    kind: int
    earliest: int
    run: int
    offset: int  # in periods, from the first appointment


class KindRow:
    first_offer: int
    stop_offer: int
    toll: float  # the mean of the first periods


class CapacityRow:
    """A pool in a period, in slots."""

    toll: float  # of the latest round
    mean_toll: float
    drift: float  # the recent mean of its excess demand
    noise: float  # and of that squared
    size: float
    free: float
    priced: float  # of the free ones
    price: float  # of those, summed
    future: float  # this round's demand
    known: float
    ease_late: float = 0.6  # the same where they can also be late
    risk: float
    planned: float  # the mean of `known`
    # For the search.
    load: float  # that it has added
    weight: float  # the toll on its average slot
    gap_weight: float


class DemandRow:
    """A kind of appointment in a period. `taken` and `risk` hold the change from the period before."""

    cost_before: float  # summed over all earlier periods
    taken: float
    known: float
    ease_late: float = 0.6  # the same where they can also be late
    risk: float


class BeginningRow:
    cost: float
    first: int
    last: int


class StepRow:
    """Python gives the fields above the blank line, in this order."""

    seed: Int64
    length: Int64  # of a period
    first_period: Int64
    periods: Int64
    closes: Int64  # no slot of a day is open from this one on
    described: Int64  # patients
    patients: Int64
    broken: Int64
    settled_until: Int64
    down: float  # the share of capacity that is expected to fall out
    vacated: float  # the share of bookings that is expected to come free

    usual_toll: float  # what a slot is worth to the average patient
    haste: float  # for each slot taken and each slot of waiting
    top_priority: Int64  # of the examples
    closing_price: float  # of an overrun's slot beyond closing time
    gap_gain: float  # the most that a booking can save by filling a gap
    movable: Int64
    payers: Int64
    lost: Int64
    queued: Int64
    losses_changed: Int64
    total: float
    best_total: float
    best_count: Int64


class Outlook(NamedTuple):
    step: Rows[StepRow]  # one record, like the next
    tuning: Rows[Tuning]
    requests: Rows[RequestRow]  # by patient
    parts: Rows[PartRow]  # by appointment
    examples: Rows[int]  # the patients whom those of the future resemble
    deferred: Rows[int]
    volume: Rows[float]  # period -> expected arrivals
    discount: Rows[float]  # period -> the weight of its arrivals' costs
    fade: Rows[float]  # slot from now -> the share of its toll that counts; the last entry serves all later
    waste: Rows[float]  # gap -> the slots that it is expected to waste
    clash: Rows[float]  # gap between two bookings -> the price of the moves that an overrun may force
    overrun: Rows[float]  # slots -> the chance of a longer overrun
    slot_prices: Rows[int]  # workplace, slot
    kinds: Rows[KindRow]
    pools: Rows[ClaimRow]  # a claim on each pool that is not a workplace
    pool_of: Rows[int]  # claim -> its row of `capacities`
    fees: Rows[float]  # by offer: what its workplace charges
    capacities: Rows[CapacityRow]  # pool, period
    demand: Rows[DemandRow]  # kind, period
    shares: Rows[float]  # offer, period -> its share of its kind's demand
    tolls: Rows[float]  # workplace, slot of the periods -> the sum of the tolls before it
    beginnings: Rows[BeginningRow]
    # By patient.
    movable: Rows[int]
    payers: Rows[int]  # the movable who pay a price
    lost: Rows[int]
    queue: Rows[int]
    # By appointment, for `save_bookings`.
    nowhere: Rows[BookingRow]
    given: Rows[BookingRow]
    best: Rows[BookingRow]
