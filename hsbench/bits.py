"""Sets of slots as Python integers, as a `Draft` gives them: bit `t` stands for slot `t`."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from heapq import heapify, heappop, heapreplace
from operator import or_

from hsbench.model.instance import Booking

Domain = dict[str, int]  # starts by workplace, in workplace order; no set is empty

_READ_AHEAD = 256  # slots, so that going through a long set seldom touches all of it


def values(domain: Domain) -> Iterator[Booking]:
    """By earliest start, then in workplace order."""
    heap = [(first(starts), index, name, starts, 0) for index, (name, starts) in enumerate(domain.items())]
    heapify(heap)
    while heap:
        start, index, name, starts, ahead = heap[0]
        yield Booking(name, start)
        if not ahead and (rest := starts >> start + 1):
            ahead = rest & span(0, first(rest) + _READ_AHEAD)
        if gap := (ahead & -ahead).bit_length():
            heapreplace(heap, (start + gap, index, name, starts, ahead >> gap))
        else:
            heappop(heap)


def has(domain: Domain, booking: Booking) -> bool:
    """Whether the booking is one of the values."""
    return bool(domain.get(booking.workplace, 0) >> booking.start & 1)


def count_values(domain: Domain) -> int:
    """How many bookings `values` gives."""
    return sum(map(int.bit_count, domain.values()))


def restricted(domain: Domain, slots: int) -> Domain:
    """The values that start in one of the slots."""
    return {name: some for name, starts in domain.items() if (some := starts & slots)}


def span(start: int, end: int) -> int:
    """The slots from `start`, or from 0, up to but without `end`."""
    if start < 0:
        start = 0
    return (1 << end) - (1 << start) if start < end else 0


@lru_cache(maxsize=1024)
def from_windows(windows: tuple[tuple[int, int], ...], duration: int = 1) -> int:
    """The starts at which a duration fits into one of the sorted windows."""

    def joined(low: int, high: int, origin: int) -> int:  # by halves, so that few of the sets are long
        if high - low < 9:
            return sum(span(start - origin, end - duration + 1 - origin) for start, end in windows[low:high])
        middle = (low + high) // 2
        return joined(low, middle, origin) | joined(middle, high, windows[middle][0]) << (
            windows[middle][0] - origin
        )

    return joined(0, len(windows), 0)


def first(slots: int) -> int:
    """The lowest member of a set that is not empty."""
    return (slots ^ (slots - 1)).bit_length() - 1


def runs(slots: int) -> Iterator[tuple[int, int]]:
    """The half-open ranges of consecutive slots."""
    low = first(slots)
    return ((low + run.start(), low + run.end()) for run in re.finditer("1+", bin(slots >> low)[:1:-1]))


def count_runs(slots: int) -> int:
    """How many ranges `runs` gives."""
    return (slots & ~(slots << 1)).bit_count()


def members(slots: int) -> list[int]:
    """The slots in rising order."""
    return [slot for start, end in runs(slots) for slot in range(start, end)]


def fitting(slots: int, duration: int) -> int:
    """The starts from which `duration` slots in a row are in the set."""
    covered = 1
    while slots and covered < duration:
        stride = covered if 2 * covered < duration else duration - covered
        slots &= slots >> stride
        covered += stride
    return slots


def shifted(slots: int, least: int, most: int | None = None) -> int:
    """Each member moved on by `least`, or by every distance from `least` to `most`. Both may be negative."""
    covered, width = 0, 0 if most is None else most - least
    while slots and covered < width:
        stride = min(covered + 1, width - covered)
        slots |= slots << stride
        covered += stride
    return 0 if width < 0 else slots << least if least >= 0 else slots >> -least


def tally(layers: list[int], slots: int) -> None:
    """Add one in each slot of a counter. Layer `k` holds the slots that count more than `k`."""
    for index, layer in enumerate(layers):
        layers[index], slots = layer | slots, layer & slots
    if slots:
        layers.append(slots)


def union(sets: Iterable[int]) -> int:
    """The slots that are in any of the sets."""
    return reduce(or_, sets, 0)


def held_by(sets: Iterable[int], count: int) -> int:
    """The slots that are in at least so many of the sets."""
    layers: list[int] = []
    for slots in sets:
        tally(layers, slots)
    return layers[count - 1] if len(layers) >= count else 0


def by_day(slots: int, day: int) -> Iterator[tuple[int, int]]:
    """Each day that has a member, with its members."""
    while slots:
        end = (index := first(slots) // day) * day + day
        that_day = slots & (1 << end) - 1 if end < slots.bit_length() else slots
        slots ^= that_day
        yield index, that_day
