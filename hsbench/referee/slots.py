"""Sets of slots and timelines of bookings, both searched by bisection."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from copy import copy

from hsbench.model.instance import Windows

_PAGE = 1024  # slots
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

    def copy(self) -> "SlotSet":
        twin = copy(self)
        twin._edges = self._edges.copy()
        return twin

    def windows(self) -> Windows:
        return tuple(zip(self._edges[::2], self._edges[1::2], strict=True))


class Timeline:
    """Appointments, kept in pages so that a change costs the same in any schedule.

    Only an overrun makes them overlap. `during` may then miss the overrun, but finds all that follow it.
    """

    def __init__(self) -> None:
        # An entry is on each page that it has a slot of.
        self._pages: defaultdict[int, list[_Entry]] = defaultdict(list)
        self._end = 0

    def add(self, start: int, end: int, appointment: str) -> None:
        if end > self._end:
            self._end = end
        for page in range(start // _PAGE, (end - 1) // _PAGE + 1):
            insort(self._pages[page], (start, end, appointment))

    def remove(self, start: int, end: int, appointment: str) -> None:
        for page in range(start // _PAGE, (end - 1) // _PAGE + 1):
            del self._pages[page][bisect_left(self._pages[page], (start, end, appointment))]

    def during(self, start: int, end: int) -> list[str]:
        """The appointments that have a slot in [start, end). One on several pages may come again."""
        found = []
        first, last = start if start > 0 else 0, end if end < self._end else self._end
        for page in range(first // _PAGE, (last - 1) // _PAGE + 1):
            entries = self._pages.get(page, [])
            index = bisect_left(entries, (end,)) - 1
            while index >= 0 and entries[index][1] > start:
                found.append(entries[index][2])
                index -= 1
        return found

    def copy(self) -> "Timeline":
        twin = copy(self)
        twin._pages = defaultdict(list, {page: entries.copy() for page, entries in self._pages.items()})
        return twin

    def entries(self) -> list[_Entry]:
        pages = sorted(self._pages.items())
        return [entry for page, entries in pages for entry in entries if entry[0] // _PAGE == page]
