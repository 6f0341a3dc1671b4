"""Sets of slots and timelines of bookings, both searched by bisection."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator

from hsbench.model.instance import Windows


class SlotSet:
    """A window list, merged and cut off at the horizon."""

    def __init__(self, windows: Windows | None, horizon: int) -> None:
        # Opening and closing slots in turn: a slot is inside if an odd number are at or before it.
        self._edges: list[int] = []
        for start, end in [(0, horizon)] if windows is None else sorted(windows):
            end = min(end, horizon)
            if start >= end:
                continue
            if self._edges and start <= self._edges[-1]:
                self._edges[-1] = max(self._edges[-1], end)
            else:
                self._edges += (start, end)

    def covers(self, start: int, end: int) -> bool:
        passed = bisect_right(self._edges, start)
        return passed % 2 == 1 and end <= self._edges[passed]

    def remove(self, start: int, end: int) -> None:
        if start < end:
            low, high = bisect_left(self._edges, start), bisect_right(self._edges, end)
            self._edges[low:high] = [start] * (low % 2) + [end] * (high % 2)

    def count(self, start: int, end: int) -> int:
        """How many of the slots in [start, end) are in the set."""
        first = bisect_right(self._edges, start) // 2 * 2
        return sum(
            min(end, self._edges[index + 1]) - max(start, self._edges[index])
            for index in range(first, bisect_left(self._edges, end), 2)
        )

    def windows(self) -> Windows:
        return tuple(zip(self._edges[::2], self._edges[1::2], strict=True))


class Timeline:
    """Appointments that never overlap, as (start, end, appointment id) in order of time."""

    def __init__(self) -> None:
        self.entries: list[tuple[int, int, str]] = []

    def add(self, start: int, end: int, appointment: str) -> None:
        insort(self.entries, (start, end, appointment))

    def remove(self, start: int) -> None:
        del self.entries[bisect_left(self.entries, (start,))]

    def during(self, start: int, end: int) -> Iterator[str]:
        """The appointments that have a slot in [start, end)."""
        index = bisect_left(self.entries, (end,)) - 1
        while index >= 0 and self.entries[index][1] > start:
            yield self.entries[index][2]
            index -= 1
