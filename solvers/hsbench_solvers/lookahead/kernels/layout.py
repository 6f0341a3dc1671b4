"""The one record that all kernels work on.

Its arrays have fixed sizes, so a kernel takes a single pointer. That compiles and runs much faster than
passing thirty arrays, and pages that are never touched take no memory.

A *task* is an appointment, and its *home* is its committed booking, unless that is *broken*. A *phantom* is
a patient of a sampled future. A *voter* is a real task that the futures may change.
"""

from typing import Any

import numpy as np

Record = Any  # numba gives record fields as attributes, which numpy's own types do not describe
Array = Any

NONE = -1
NEVER = 1e30  # the cost of what cannot be done
CLOSED = -(1 << 29)  # added to the room of a closed slot
WAITING, PENDING, PHANTOM = 0, 1, 2  # booked before this step; arriving or displaced; from a sampled future

# What a step settles for good about a task. From SETTLED on, a choice names a workplace and a day.
LOST, LATER, SETTLED = 0, 1, 2
SETTLED_DAYS, SETTLED_OFFERS = 3, 10
CHOICES = SETTLED + SETTLED_DAYS * SETTLED_OFFERS

CELLS = 1 << 23  # pools × slots
POOLS, OFFERS, CLAIMS = 1 << 14, 1 << 16, 1 << 18
PATIENTS, TASKS, LINKS, WINDOWS = 1 << 17, 1 << 18, 1 << 19, 1 << 20
SLOTS, OFFER_DAYS = 1 << 21, 1 << 20
PHANTOM_TASKS, PHANTOM_WINDOWS = 1 << 9, 1 << 13  # the first rows of the tables are kept for phantoms
VOTERS, TRAIL = 1 << 9, 1 << 20
TOLL_DAYS, LATE_PRICES, FORECAST_SLOTS, GAPS = 160, 1 << 20, 4096, 64


def _record(integers: str, reals: str = "") -> np.dtype[np.void]:
    fields = [(name, "i4") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


# Each `first_*` and `stop_*` is a half-open range in another table. The workplaces are the first pools.
# Python gives the first fields of a new row, and the others are 0.
POOL = _record("capacity group first_workplace stop_workplace longest period")
CLAIM = _record("pool length by_period group units")  # the room of a period is kept in its first slot
OFFER = _record("workplace duration first_claim stop_claim has_dear_slots is_twin")  # a kind at a workplace
KIND = _record("first_offer stop_offer")
WINDOW = _record("start end")
FEE = _record("first_window stop_window workplace unless_inside", "price")  # see `Constraints.tariff`
# Stored at both ends. `other` is relative, so that phantoms share the links of the patients that they copy.
LINK = _record("other min_gap max_gap min_days max_days same_workplace")
TASK = _record(  # an appointment
    "patient kind first_fee stop_fee first_link stop_link due late_row "
    "day_offset run "  # days after the patient's first; how many like it follow day by day, itself included
    "voter broken_offer home_offer offer broken_start home_start start "  # the last is the booking on trial
    "ended_early "  # slots before the booked end, from which its links still count
    "first_window stop_window earliest is_fixed forced_in "
    "pushed_in pushed_offer pushed_start",  # where it would just clear the task that last ejected it
    "weight cost loss home_toll",  # the weight multiplies the patient's `loss`
)
PATIENT = _record(
    "first stop pinned priority arrival is_live "
    "role is_active may_lose may_drop may_drop_later is_queued in_focus",
    "loss",  # the mean of the appointments'
)
CHANGE = _record("task offer start", "cost")

_COUNTS = (
    "horizon day_length words workplaces late_width most_shift "  # the clinic
    "now today notice_ends top_priority seen_priority "  # priorities: pending, and ever seen
    "settled_until begins_before "  # starts that the next step cannot change, and that a few more cannot
    "toll_days packs forecast_slots phantom_tasks phantom_rows phantom_windows "
    "is_lazy is_fresh "  # the real plan, which moves nobody before it must; a search's first turn
    "detour seed random iteration losses_changed work search_work work_limit next_look out_of_time"
)
_AMOUNTS = "move_price shift_price move_share dearest_slot heat total deadline thrift least_toll"
TABLES: dict[str, tuple[Any, int]] = {
    "pools": (POOL, POOLS),
    "claims": (CLAIM, CLAIMS),
    "offers": (OFFER, OFFERS),
    "kinds": (KIND, OFFERS),
    "links": (LINK, LINKS),
    "windows": (WINDOW, WINDOWS),
    "fees": (FEE, WINDOWS),
    "tasks": (TASK, TASKS),
    "patients": (PATIENT, PATIENTS),
    "trail": (CHANGE, TRAIL),
    "room": ("i4", CELLS),  # pool, slot -> free units
    "full": ("u8", CELLS // 64 + 4 * POOLS),  # pool, slot -> a bit: no room
    "holder": ("i4", CELLS),  # workplace, slot -> task + 1
    "dear": ("f8", CELLS),  # workplace, slot -> the slots' prices up to and with it, in `dearest_slot`s
    "open_before": ("i4", SLOTS),  # slot -> earlier slots in which some workplace is open
    "open_slots": ("i4", SLOTS),  # the reverse
    "calendar": ("i4", SLOTS),
    "late": ("f8", LATE_PRICES),  # row, late days -> price
    "tolls": ("f8", OFFER_DAYS),  # offer, days from today -> the price of the capacity that it takes
    "expected": ("f8", FORECAST_SLOTS),  # slots from now -> arrivals up to and with that slot
    "discount": ("f8", FORECAST_SLOTS),  # slots from now -> tolls waived from there on, in slots
    "waste": ("f8", GAPS),  # the length of a gap -> slots of it that will stay unused
    "awkward": ("f8", GAPS),  # the same, and more for being one gap among many
    "bias": ("f8", VOTERS * CHOICES),
    "contested": ("i4", VOTERS),
    "voters": ("i4", VOTERS + PHANTOM_TASKS),  # then the phantoms' tasks: these are the columns of a plan
    **dict.fromkeys(("live", "active", "out", "focus", "queue", "templates"), ("i4", PATIENTS)),
}
NUMBERS = dict.fromkeys(_COUNTS.split(), "i8") | dict.fromkeys(_AMOUNTS.split(), "f8")
NUMBERS |= {f"{name}_count": "i8" for name in TABLES}  # rows in use
BOARD = np.dtype([*NUMBERS.items(), *((name, *table) for name, table in TABLES.items())], align=True)
