"""The arrays that lookahead's kernels need beside the board.

Time is cut into periods, which count from the present one. A pool is a workplace or any other capacity.
"""

from typing import NamedTuple

from hsbench_solvers.engine.layout import BookingRow
from hsbench_solvers.engine.rows import Int64, Rows

NEVER = 1e30  # a cost


class Tuning(NamedTuple):
    """The method's constants. publishing/findings/lookahead_tuning.py chose them on random clinics."""

    trust: float = 0.8  # the weight of a future patient's costs against a present one's
    memory: float = 1.0  # a forecast counts half once it reaches so many times as far as the past that it saw
    prior: float = 2.0  # periods that every forecast is taken to rest on
    reluctance: float = 0.3  # of a usual toll, that it adds to the price of a loss
    reluctance_later: float = 1.0  # the same for those who could still be dropped later
    taste: float = 0.12
    stride: float = 0.12
    haste_hours: float = 0.1
    fade_hours: float = 2.0
    caution_hours: float = 1.0
    tilt: float = 0.4
    wall: float = 1.0
    stretch: float = 0.4
    fragile: float = 0.3
    presumed: float = 5.0
    thrift: float = 0.25
    restraint: float = 0.4
    caution: float = 0.7  # the room that the tolls keep for demand that varies
    ease: float = 0.5  # how much less room a patient needs for each further period that they can wait
    risk: float = 0.3  # of a loss, for that room, since the lost do not queue up
    fade: float = 0.8  # periods of arrivals before a slot, from which on its toll counts in full
    crowding: float = 0.4  # how fast a day's toll rises as a step fills it
    haste: float = 0.005  # of a usual toll, for each period of waiting
    hurdle: float = 0.15  # of its toll, that a move must gain beyond its price
    imminent: float = 2.0  # arrivals before which a booking is as good as final
    packing: float = 1.0  # of the toll, for slots that a gap is expected to waste
    closing_up: float = 1.0  # the most moves that such a slot costs while bookings can still close up
    slack: float = 1.0  # of the moves that overruns are expected to force
    freed: float = 0.4  # of the slots that cancellations and no-shows free, which can be used again
    heat: float = 0.5  # of a usual patient's toll, that a change may cost while it packs a batch
    guidance: float = 0.5  # of the tolls, in packing a batch after which nobody is expected
    resolution: float = 6.0  # periods in a wide window, where windows are shorter than days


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
    """An appointment of a request. The first of a run of like ones on consecutive days stands for them all."""

    loss: float
    kind: int
    earliest: int
    run: int
    offset: int  # in periods, from the first appointment


class KindRow:
    first_offer: int
    stop_offer: int
    toll: float  # the mean of the first periods


class PoolRow:
    """One that is not a workplace."""

    head: int
    capacity: int
    grain: int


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
    risk: float


class BeginningRow:
    cost: float
    first: int
    last: int


class StepRow:
    """Python gives the fields above the blank line."""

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

    usual_toll: float
    haste: float
    closing_price: float  # of an overrun's slot beyond closing time
    top_priority: Int64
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
    step: Rows[StepRow]  # one record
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
    pools: Rows[PoolRow]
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
