"""The state of the search: one record of fixed size, whatever the size of the clinic.

Groups and levels count from 1, so 0 means none. What does not fit is left out, and the step goes unproven.
"""

import numpy as np

from hsbench_solvers.engine.layout import BOOKING, LOSS, Array, int_records

Search = Array  # a SEARCH record

MAX_VARIABLES = 1 << 15
MAX_BLOCKS = 1 << 16
MAX_BLOCKS_EACH = 1 << 11
MAX_OCCUPANTS = 1 << 19
MAX_DEPTH = 512
BUCKETS = 1 << 10
FAR = 1 << 30  # beyond any slot, and any count of moves

# What a variable is doing. ABSENT is an unbooked appointment whose turn comes later in the step.
AT_HOME, PENDING, FIXED, GONE, IMMOVABLE, ABSENT = range(6)
# What a level decides: whether a patient is kept, a value, or who leaves a limit that is exceeded.
FATE, VALUE, SHARER, TOO_MANY_MOVES = range(4)
UNDECIDED, KEPT, LOST = range(3)


def _record(small: str, large: str = "", **tables: tuple[object, int]) -> np.dtype[np.void]:
    fields: list[tuple[object, ...]] = [(name, np.int64) for name in large.split()]
    fields += [(name, np.int32) for name in small.split()]
    fields += [(name, kind, (size,)) for name, (kind, size) in tables.items()]
    return np.dtype(fields, align=True)


# An appointment. `offer` and `start` are where it is fixed; `level` fixed it; `banned_by` sent it from home.
VARIABLE = int_records(
    "appointment group state was_booked home_offer home_start offer start level banned_by "
    "first_block stop_block failures"
)
# A patient, whose appointment `n` is variable `n + shift`. A doomed one is known to be lost.
GROUP = int_records("patient shift may_go fate level doomed propagated")
# Starts of one variable at one offer, from `base` on. `open` ones are yet to be tried, `unexplained` ones
# are not yet known to fail, and the last three evict at least one, two and three appointments.
BLOCK = _record("offer workplace base first_occupant stop_occupant", "legal open unexplained one two three")
# A variable whose home is in the way of these starts of a block.
OCCUPANT = _record("variable group", "starts")
# A node of the search. Its failure holds for as long as each level in `blamed` keeps its choice, or another
# start from `low` to `high` at the same offer; with `cut`, only within the limit on moves.
LEVEL = _record(
    "kind subject branches trail pending moves losses last_value "
    "offer workplace start previous next "  # the fixed values of a bucket of workplaces form a list
    "costly evicts_from evicts_to first_slot stop_slot treatment cut",
    blamed=(np.int64, MAX_DEPTH // 64),
    low=(np.int32, MAX_DEPTH),
    high=(np.int32, MAX_DEPTH),
)
SEARCH = _record(
    "",
    "scope variable_count group_count block_count occupant_count incomplete "
    "trail_size pending_count moves loss_count move_limit must_lose_less "
    "best_loss_count best_moves solution_size",
    variables=(VARIABLE, MAX_VARIABLES),
    groups=(GROUP, MAX_VARIABLES + 1),
    blocks=(BLOCK, MAX_BLOCKS),
    occupants=(OCCUPANT, MAX_OCCUPANTS),
    levels=(LEVEL, MAX_DEPTH),
    deepest_at=(np.int32, BUCKETS),
    trail=(int_records("variable state"), 2 * MAX_VARIABLES),
    pending=(np.int32, MAX_VARIABLES),
    losses=(LOSS, MAX_DEPTH),
    solution=(BOOKING, MAX_DEPTH),
)
