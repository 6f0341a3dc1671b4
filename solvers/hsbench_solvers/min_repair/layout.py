"""The state of the search: one record of fixed size, whatever the size of the clinic.

A cost is the third term of the step's, less that of the board; without prices it counts moves.
Groups and levels count from 1, so 0 means none. What does not fit is left out, and the step goes unproven.
"""

from typing import Annotated

from hsbench_solvers.engine.bits import WIDTH
from hsbench_solvers.engine.layout import BookingRow, LossRow
from hsbench_solvers.engine.rows import Int64, Rows

MAX_VARIABLES = 1 << 15
MAX_BLOCKS = 1 << 16
MAX_BLOCKS_EACH = 1 << 11
MAX_OCCUPANTS = 1 << 18
MAX_DEPTH = 512
BUCKETS = 1 << 10
CHAIN_PRICES = 1 << 14
FAR = 1 << 30  # beyond any slot
NO_LIMIT = 1 << 61
NO_SOLUTION = -1

# What a variable is doing. ABSENT is an unbooked appointment whose turn comes later in the step.
AT_HOME, PENDING, FIXED, GONE, IMMOVABLE, ABSENT = range(6)
# What a level decides: whether a patient is kept, a value, or who leaves a pool that is over its capacity.
FATE, VALUE, HOLDER, TOO_COSTLY = range(4)
UNDECIDED, KEPT, LOST = range(3)


class VariableRow:
    """An appointment. Its home is its booking on the board, which the search leaves as it is."""

    home_cost: Int64
    least_cost: Int64  # of any value that it may take once it is pending
    appointment: int
    group: int
    state: int
    may_gain: int  # it may gain by leaving home, so it does not wait to be evicted
    home_offer: int
    home_start: int
    offer: int  # where it is fixed
    start: int
    level: int  # that fixed it
    banned_by: int  # the level that sent it from home, though nobody took its slots
    first_block: int
    stop_block: int
    failures: int


class GroupRow:
    """A patient, whose appointment `n` is variable `n + offset`."""

    patient: int
    offset: int
    may_go: int
    fate: int
    level: int  # that decided the fate
    doomed: int  # known to be lost
    propagated: int


class BlockRow:
    """Sets of starts of one variable at one offer and one cost, as bits from `base` on."""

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


class OccupantRow:
    """A variable whose home is in the way of these starts of a block."""

    starts: Int64
    variable: int
    group: int


class LevelRow:
    """A node of the search."""

    kind: int
    subject: int  # a group, a variable or a claim
    branches: int
    last_value: int  # the nearest level above that fixed one
    # What backtracking returns to.
    trail: int
    pending: int
    cost: Int64
    losses: int
    # The value that it has fixed. Those of a bucket of workplaces form a list.
    offer: int
    workplace: int
    start: int
    previous: int
    next: int
    cell: int  # that is over its capacity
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
    variable: int
    state: int


class SearchRow:
    scope: Int64  # the first groups are the patients whom the search must place
    last_node: Int64
    incomplete: Int64
    priced: Int64
    move_price: Int64
    improvable: Int64  # the groups up to this one have the variables that `may_gain`
    root: Int64  # the one group of those that begins pending, or 0 for all
    ignored: Int64  # a `workplace_bit` for each workplace that the search leaves alone
    slack: Int64  # a value that costs this much more than its variable's least cannot help
    cost_limit: Int64
    must_lose_less: Int64
    loses_least: Int64  # whether the best answer's loss is proven lowest
    cost: Int64
    first_best_loss: Int64  # in `board.losses`
    best_loss_count: Int64
    best_cost: Int64
    # How much of each table is in use.
    variable_count: Int64
    group_count: Int64
    block_count: Int64
    occupant_count: Int64
    trail_size: Int64
    pending_count: Int64
    loss_count: Int64
    solution_size: Int64
    variables: Annotated[Rows[VariableRow], MAX_VARIABLES]
    groups: Annotated[Rows[GroupRow], MAX_VARIABLES + 1]
    blocks: Annotated[Rows[BlockRow], MAX_BLOCKS]
    occupants: Annotated[Rows[OccupantRow], MAX_OCCUPANTS]
    levels: Annotated[Rows[LevelRow], MAX_DEPTH]
    start_costs: Annotated[Rows[Int64], WIDTH]
    deepest_at: Annotated[Rows[int], BUCKETS]
    trail: Annotated[Rows[StateRow], 2 * MAX_VARIABLES]
    pending: Annotated[Rows[int], MAX_VARIABLES]
    losses: Annotated[Rows[LossRow], MAX_DEPTH]
    solution: Annotated[Rows[BookingRow], MAX_DEPTH]
    chain_prices: Annotated[Rows[int], CHAIN_PRICES]  # what the chains have learnt
