"""The few bookings that a policy may choose from, out of all that are free.

Sets of starts are integers, in which bit s stands for the start s.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsbench.bits import span
from hsbench.model.instance import Appointment, Booking
from hsbench.schedule.constraints import Constraints, Fee

Numbers = NDArray[np.int64]
Choice = tuple[int, int, str]  # price, start, workplace


class _Part(NamedTuple):
    """One part of the price of every start, and the starts at which it may differ from the one before."""

    prices: Numbers
    cuts: int


def shortlist(
    rules: Constraints,
    appointment: Appointment,
    priority: int,
    free: dict[str, int],
    size: int,
    old: Booking | None = None,
) -> list[Choice]:
    """Both ends of each run of free starts with one price, since a start between them splits a gap.

    They are ordered by price and start. Of more than `size`, half are the best and half spread over the rest.
    The prices include that of the move from `old`.
    """
    due_day, late_row, fees = rules.tariff(appointment, priority)
    columns: list[Any] = []  # the starts and their prices
    workplaces = []
    for workplace, bits in free.items():
        duration = rules.duration(appointment, workplace)
        parts = [_slot_part(rules, workplace, duration), _late_part(rules, due_day, late_row)]
        parts += [_fee_part(rules, fee, duration) for fee in fees if fee.workplace in (None, workplace)]
        if old is not None:
            parts.append(_move_part(rules, old, workplace))
        inner = bits << 1 & bits >> 1
        for part in parts:
            inner &= ~(part.cuts | part.cuts >> 1)
        starts = _listed(bits & ~inner)
        columns.append((starts, sum(part.prices[starts] for part in parts)))
        workplaces += [workplace] * len(starts)
    starts, prices = np.concatenate(columns, axis=1)
    chosen = np.lexsort((starts, prices))[_ranks(len(starts), size)]
    names = [workplaces[index] for index in chosen.tolist()]
    return list(zip(prices[chosen].tolist(), starts[chosen].tolist(), names, strict=True))


def _listed(bits: int) -> NDArray[np.intp]:
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(bool).nonzero()[0]


@lru_cache(1024)
def _ranks(found: int, size: int) -> Numbers:
    if found <= size:
        return np.arange(found)
    best, spread = (size + 1) // 2, size // 2
    return np.array([*range(best), *(best + index * (found - best) // spread for index in range(spread))])


def _move_part(rules: Constraints, old: Booking, workplace: str) -> _Part:
    fixed, per_slot, most_slots = rules.move_prices
    prices = fixed + per_slot * np.minimum(abs(np.arange(rules.clinic.horizon) - old.start), most_slots)
    cuts = span(old.start - most_slots + 1, old.start + most_slots + 1) if per_slot else 0
    if workplace == old.workplace:
        prices[old.start], cuts = 0, cuts | span(old.start, old.start + 2)
    return _Part(prices, cuts)


@lru_cache(32)
def _late_part(rules: Constraints, due_day: int | None, late_row: int) -> _Part:
    sums, dates, day = np.array(rules.late_sums[late_row]), np.array(rules.dates), rules.clinic.slots_per_day
    last_on_time = len(dates) - 1 if due_day is None else min(due_day, len(dates) - 1)
    late = np.maximum(dates - dates[last_on_time], 0)
    listed = np.minimum(late, len(sums) - 1)
    prices = sums[listed] + (late - listed) * (sums[-1] - sums[-2])
    cuts = sum(1 << each * day for each in range(last_on_time + 1, len(dates)))
    return _Part(prices.repeat(min(day, rules.clinic.horizon)), cuts)


@lru_cache(128)
def _slot_part(rules: Constraints, workplace: str, duration: int) -> _Part:
    by_slot, edges = np.zeros(rules.clinic.horizon + duration, np.int64), 0
    for start, end, price in rules.slot_prices(workplace):
        by_slot[start + 1 : end + 1] = price
        edges |= (1 << duration) - 1 << start | (1 << duration) - 1 << end
    before = by_slot.cumsum()
    return _Part(before[duration:] - before[:-duration], edges >> duration - 1)


@lru_cache(32)
def _fee_part(rules: Constraints, fee: Fee, duration: int) -> _Part:
    inside, outside = (0, fee.price) if fee.unless_inside else (fee.price, 0)
    prices, cuts = np.full(rules.clinic.horizon, outside), 0
    for start, end in fee.windows:
        stop = max(end - duration + 1, 0) if fee.unless_inside else end
        prices[start:stop] = inside
        cuts |= 1 << start | 1 << stop
    return _Part(prices, cuts)
