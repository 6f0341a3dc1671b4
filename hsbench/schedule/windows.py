"""Arithmetic on window lists."""

from bisect import bisect_right
from operator import itemgetter

from hsbench.model.instance import Windows

_END = itemgetter(1)


def tidy(windows: Windows | None, horizon: int) -> Windows:
    """Sorted windows that neither touch nor pass the horizon."""
    if windows is None:
        return ((0, horizon),)
    if len(windows) == 1 and windows[0][0] < windows[0][1] <= horizon:
        return windows
    merged: list[tuple[int, int]] = []
    for start, end in sorted((start, min(end, horizon)) for start, end in windows):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return tuple(merged)


def intersect(few: Windows, many: Windows) -> Windows:
    """The slots in both tidy lists; quickest when the shorter one comes first."""
    common = []
    for start, end in few:
        index = bisect_right(many, start, key=_END)
        while index < len(many) and many[index][0] < end:
            first, stop = many[index]
            first, stop = first if first > start else start, stop if stop < end else end
            if first < stop:
                common.append((first, stop))
            index += 1
    return tuple(common)


def contains(windows: Windows, start: int, end: int) -> bool:
    index = bisect_right(windows, start, key=_END)
    return index < len(windows) and windows[index][0] <= start and end <= windows[index][1]


def overlap(windows: Windows, start: int, end: int) -> int:
    """How many of the slots from `start` to `end` lie in the tidy windows."""
    return sum(stop - first for first, stop in intersect(((start, end),), windows))
