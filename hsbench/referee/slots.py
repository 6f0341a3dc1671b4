"""Sets of slots and timelines of bookings, both searched by bisection."""

from bisect import bisect_left, bisect_right, insort

from hsbench.model.instance import Windows

_Entry = tuple[int, int, str]  # start, end, appointment


def fits(windows: Windows, start: int, end: int) -> bool:
    """Whether the windows, which may overlap and come in any order, cover [start, end)."""
    for low, high in sorted(windows):
        if low <= start < high:
            start = high
    return start >= end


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

    def gaps(self, start: int, end: int) -> Windows:
        """The slots from `start` to a later `end` that are not in the set."""
        low, high = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start] * (1 - low % 2) + self._edges[low:high] + [end] * (1 - high % 2)
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    def count(self, start: int, end: int) -> int:
        """How many of the slots from `start` to a later `end` are in the set."""
        low, high = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start] * (low % 2) + self._edges[low:high] + [end] * (high % 2)
        return sum(edges[1::2]) - sum(edges[::2])

    def __copy__(self) -> "SlotSet":
        twin = SlotSet((), 0)
        twin._edges = self._edges.copy()
        return twin

    def windows(self) -> Windows:
        return tuple(zip(self._edges[::2], self._edges[1::2], strict=True))


class Timeline(list[_Entry]):
    """Appointments in order of start.

    Only an overrun makes them overlap. `during` may then miss the overrun, but finds all that follow it.
    """

    def during(self, start: int, end: int) -> list[str]:
        """The appointments that have a slot in [start, end), the latest first."""
        found, index = [], bisect_left(self, (end,)) - 1
        while index >= 0 and self[index][1] > start:
            found.append(self[index][2])
            index -= 1
        return found

    def add(self, entry: _Entry) -> None:
        insort(self, entry)

    def discard(self, entry: _Entry) -> None:
        del self[bisect_left(self, entry)]
