"""Sets of slots as Python integers: bit `t` stands for slot `t`."""

from collections.abc import Iterator
from functools import lru_cache


def span(start: int, end: int) -> int:
    return (1 << end) - (1 << start) if start < end else 0


@lru_cache(maxsize=2048)
def from_windows(windows: tuple[tuple[int, int], ...] | None, horizon: int) -> int:
    slots = 0
    for start, end in ((0, horizon),) if windows is None else windows:
        slots |= span(start, min(end, horizon))
    return slots


def first(slots: int) -> int:
    return (slots & -slots).bit_length() - 1


def runs(slots: int) -> Iterator[tuple[int, int]]:
    """The half-open ranges of consecutive slots."""
    end = 0
    while slots:
        skipped = first(slots)
        length = first(~(slots >> skipped))
        slots >>= skipped + length
        start, end = end + skipped, end + skipped + length
        yield start, end


def members(slots: int) -> list[int]:
    return [slot for start, end in runs(slots) for slot in range(start, end)]


def fitting(slots: int, duration: int) -> int:
    """The starts from which `duration` slots in a row are in the set."""
    covered = 1
    while slots and covered < duration:
        stride = min(covered, duration - covered)
        slots &= slots >> stride
        covered += stride
    return slots


def widened(slots: int, before: int, after: int) -> int:
    """The set with `before` more slots ahead of each member and `after` more behind it."""
    covered = 0
    while slots and covered < before + after:
        stride = min(covered + 1, before + after - covered)
        slots |= slots << stride
        covered += stride
    return slots >> before


def tally(layers: list[int], slots: int, sign: int = 1) -> None:
    """Add or subtract one in each slot of a counter. Layer `k` holds the slots that count more than `k`."""
    if sign > 0:
        for index, layer in enumerate(layers):
            layers[index], slots = layer | slots, layer & slots
        if slots:
            layers.append(slots)
    else:
        for index in reversed(range(len(layers))):
            layers[index], slots = layers[index] & ~slots, slots & ~layers[index]


def by_day(slots: int, day: int) -> Iterator[tuple[int, int]]:
    """Each day that has a member, with its members."""
    while slots:
        index = first(slots) // day
        that_day = slots & span(0, min((index + 1) * day, slots.bit_length()))
        slots ^= that_day
        yield index, that_day
