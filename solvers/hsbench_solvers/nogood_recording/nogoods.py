"""Assignments that lead to no solution, each with what justifies it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from hsbench import Booking, Schedule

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

    def __init__(self, order: int, counts: Counter[str]) -> None:
        self.order, self._counts = order, counts
        self._kept: list[Nogood] = []
        self._fixed: dict[int, dict[str, Booking]] = {}  # by search, the unstarted ones that it left alone
        self._search = 0
        self._watched: defaultdict[Assignment, list[Nogood]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._kept)

    def forget(self, patients: Iterable[str], schedule: Schedule) -> None:
        if names := {each.id for patient in patients for each in schedule.patient(patient).appointments}:
            self._kept = [each for each in self._kept if names.isdisjoint(each.justification)]

    def forget_all(self) -> None:
        self._kept.clear()

    def begin(self, variables: Collection[str], booked: Mapping[str, Booking], time: int) -> None:
        """Keep those that hold for a search over `variables`, beside all that is `booked`."""
        self._fixed = {
            search: fixed for search, fixed in self._fixed.items() if fixed.items() <= booked.items()
        }
        present = {*variables, *booked}
        self._kept = [
            each
            for each in self._kept[-MOST_KEPT:]
            if each.search in self._fixed
            and each.justification <= present
            and all(name in variables for name, _ in each.assignments)
        ]
        self._search += 1
        self._fixed = {each.search: self._fixed[each.search] for each in self._kept}
        self._fixed[self._search] = {
            name: booking for name, booking in booked.items() if booking.start >= time
        }
        self._watched.clear()
        for each in self._kept:
            self._watch(each)

    def record(self, assignments: tuple[Assignment, ...], justification: frozenset[str]) -> None:
        self._counts["nogoods"] += 1
        self._kept.append(nogood := Nogood(assignments, justification, self._search))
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
