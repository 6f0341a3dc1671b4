"""The state of the search: one record of fixed size, whatever the size of the clinic.

A cost is the third term of the step's, less that of the board; without prices it counts moves.
Places and levels count from 1, so 0 means none. What does not fit is left out, and the step goes unproven.
"""

from typing import Annotated

from hsbench_solvers.engine.bits import WIDTH
from hsbench_solvers.engine.layout import BookingRow, LossRow
from hsbench_solvers.engine.rows import Int64, Rows

MAX_APPOINTMENTS = 1 << 15
MAX_BLOCKS = 1 << 16
MAX_OCCUPANTS = 1 << 18
MAX_DEPTH = 512
MAX_SLOTS = 1 << 16  # of all workplaces together, for the capacity bound
MAX_ORDERED = 128  # patients whom a chain may move
FAR = 1 << 30  # beyond any slot
NO_LIMIT = 1 << 61
NO_SOLUTION = -1

UNDECIDED, KEPT, LOST = range(3)


class BlockRow:
    """Sets of starts of one appointment at one offer and one cost, as bits from `base` on."""

    cost: Int64
    cheaper: Int64  # those of other blocks that cost less
    legal: Int64
    open: Int64  # yet to be tried
    unexplained: Int64  # not yet known to fail
    one: Int64  # these evict at least one, two and three appointments
    two: Int64
    three: Int64
    offer: int
    workplace: int
    base: int
    first_occupant: int
    stop_occupant: int
    place: int  # of its patient, for the chains


class OccupantRow:
    """An appointment whose home is in the way of these starts of a block."""

    starts: Int64
    appointment: int


class LevelRow:
    """A node of the search."""

    kind: int
    subject: int  # a patient, an appointment or a claim
    branches: int
    last_value: int  # the nearest level above that fixed one
    # What backtracking returns to.
    trail: int
    pending: int
    cost: Int64
    losses: int
    # The value that it has fixed, if any.
    offer: int
    start: int
    workplace: int
    patient: int
    cell: int  # that is over its capacity
    evicted: Int64  # the position of the holder whom it last sent from there
    # Whether its choice adds to the cost, and the starts that would add as much.
    costly: int
    costly_from: int
    costly_to: int
    # Its failure holds for as long as each level in `blamed` keeps its choice, or another start from `low`
    # to `high` at the same offer; with `cut`, only within the limit on cost.
    cut: int
    blamed: Annotated[Rows[Int64], MAX_DEPTH // 64]
    low: Annotated[Rows[int], MAX_DEPTH]
    high: Annotated[Rows[int], MAX_DEPTH]


class StateRow:
    appointment: int
    state: int


class PathRow:
    """An appointment that would give a slot to an earlier one of the capacity bound's path."""

    appointment: int
    taker: int
    slot: int


class SearchRow:
    scope: Int64  # the first patients are those whom the search must place
    last_node: Int64
    incomplete: Int64
    priced: Int64
    move_price: Int64
    improvable: Int64  # the patients up to this place have the appointments that `may_gain`
    root: Int64  # the place of the one of them who begins pending, or 0 for all
    ignored: Int64  # a `workplace_bit` for each workplace that the search leaves alone
    slack: Int64  # a value that costs this much more than its appointment's least cannot help
    cost_limit: Int64
    at_random: Int64
    must_lose_less: Int64
    loses_least: Int64  # whether the best answer's loss is proven lowest
    cost: Int64
    first_best_loss: Int64  # in `board.losses`
    best_loss_count: Int64
    best_cost: Int64
    # How much of each table is in use.
    appointment_count: Int64
    patient_count: Int64
    block_count: Int64
    occupant_count: Int64
    trail_size: Int64
    pending_count: Int64
    loss_count: Int64
    solution_size: Int64
    ordered: Int64
    patients: Annotated[Rows[int], MAX_APPOINTMENTS + 1]  # whom it has met
    blocks: Annotated[Rows[BlockRow], MAX_BLOCKS]
    occupants: Annotated[Rows[OccupantRow], MAX_OCCUPANTS]
    levels: Annotated[Rows[LevelRow], MAX_DEPTH]
    start_costs: Annotated[Rows[Int64], WIDTH]
    trail: Annotated[Rows[StateRow], 2 * MAX_APPOINTMENTS]
    pending: Annotated[Rows[int], MAX_APPOINTMENTS]
    losses: Annotated[Rows[LossRow], MAX_DEPTH]
    solution: Annotated[Rows[BookingRow], MAX_DEPTH]
    slot_owners: Annotated[Rows[int], MAX_SLOTS]
    path: Annotated[Rows[PathRow], MAX_APPOINTMENTS]
    order: Annotated[Rows[int], MAX_ORDERED]
    kept_order: Annotated[Rows[int], MAX_ORDERED]
    earliest: Annotated[Rows[int], MAX_ORDERED]  # by position in the order
    latest: Annotated[Rows[int], MAX_ORDERED]
    evicted: Annotated[Rows[int], MAX_ORDERED]
    eviction_prices: Annotated[Rows[int], MAX_ORDERED + 1]  # by place
