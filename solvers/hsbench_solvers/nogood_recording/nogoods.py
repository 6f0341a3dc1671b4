"""Assignments that lead to no solution, each with what justifies it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from hsbench import Booking

Assignment = tuple[str, int]  # an appointment and the number of a value

MOST_KEPT = 20_000  # the oldest go first; each search reads all that are kept


class Nogood(NamedTuple):
    """These `assignments` leave no way to book all of the `justification`."""

    assignments: tuple[Assignment, ...]
    justification: frozenset[str]
    search: int


class Nogoods:
    """Time and outages only remove values, so a nogood holds until a part of its justification is relaxed.

    That is when one of its appointments leaves or gets new windows, or a booking that was fixed gives way.
    """

    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self.kept: list[Nogood] = []
        self._fixed: dict[int, dict[str, Booking]] = {}  # by search, the unstarted ones that it left alone
        self._search = 0
        self._watched: defaultdict[Assignment, list[Nogood]] = defaultdict(list)

    def forget(self, appointments: set[str]) -> None:
        if appointments:
            self.kept = [each for each in self.kept if appointments.isdisjoint(each.justification)]

    def begin(self, variables: Collection[str], booked: Mapping[str, Booking], time: int) -> None:
        """Keep those that hold for a search over `variables`, beside all that is `booked`."""
        valid = {search for search, fixed in self._fixed.items() if fixed.items() <= booked.items()}
        present = {*variables, *booked}
        self.kept = [
            each
            for each in self.kept[-MOST_KEPT:]
            if each.search in valid
            and each.justification <= present
            and all(name in variables for name, _ in each.assignments)
        ]
        self._search += 1
        self._fixed = {each.search: self._fixed[each.search] for each in self.kept}
        self._fixed[self._search] = {name: at for name, at in booked.items() if at.start >= time}
        self._watched.clear()
        for each in self.kept:
            self._watch(each)

    def record(self, assignments: tuple[Assignment, ...], justification: frozenset[str]) -> None:
        self._counts["nogoods"] += 1
        self.kept.append(nogood := Nogood(assignments, justification, self._search))
        self._watch(nogood)

    def broken(self, last: Assignment, assigned: Mapping[str, int]) -> tuple[Nogood | None, int]:
        """A nogood that the last assignment completes, and how many were looked at."""
        watching = self._watched.get(last, ())
        for nogood in watching:
            if all(assigned.get(name) == value for name, value in nogood.assignments):
                self._counts["reuses"] += nogood.search != self._search
                return nogood, len(watching)
        return None, len(watching)

    def _watch(self, nogood: Nogood) -> None:
        for assignment in nogood.assignments:
            self._watched[assignment].append(nogood)
