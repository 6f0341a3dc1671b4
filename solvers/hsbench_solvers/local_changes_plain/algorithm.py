"""Local changes, with the procedures of section 4.2.1 and the two heuristics of section 5.2.3.

A variable is an appointment's id and a value is a booking. V1 is `fixed`, with all that may not move;
V3 is `unassigned`; V2 is whatever else the draft holds.
"""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import chain

from hsbench import Answer, Booking, Schedule, Step
from hsbench.bits import Domain, has, members, restricted, union
from hsbench_solvers.local_changes_plain.limits import LimitedSolver, OutOfBudget
from hsbench_solvers.toolkit.first_fit import pending


class LocalChangesPlain(LimitedSolver):
    """The thesis's local changes in plain Python: slow, but easy to read and to vary."""

    def choose_variable(self, sizes: list[int]) -> int:
        """Given each unassigned appointment's number of values, the index of the next: fail first."""
        return sizes.index(min(sizes))

    def choose_candidate(self, conflicts: list[int]) -> int:
        """Given each untried value's number of conflicts, the index of the next: min-conflicts.

        Values are listed by price, then by start, then by workplace.
        """
        return conflicts.index(min(conflicts))

    def search(self, step: Step, schedule: Schedule) -> Answer:
        """Admit the patients one by one, the most urgent first. One who cannot be admitted moves nobody."""
        self._saved: list[tuple[str, Booking | None]] = []
        self._movable, patients = cache(schedule.movable), pending(schedule)
        for patient in patients:
            unassigned = [each.id for each in patient.appointments if self.draft.booking(each.id) is None]
            self._saved.clear()
            self.begin_turn(is_last=patient is patients[-1])
            try:
                admitted = self.lc_variables(frozenset(), unassigned)
            except (OutOfBudget, RecursionError):
                self.budget.cut_short()
                admitted = False
            if not admitted:
                self._restore(0)
                self.draft.remove(patient.id)
        return self.draft.answer()

    def lc_variables(self, fixed: frozenset[str], unassigned: list[str]) -> bool:
        """Assign all of the unassigned variables, without changing a fixed one."""
        while unassigned:
            sizes = [self.domain_size(each) for each in unassigned]
            if not self.lc_variable(fixed, unassigned.pop(self.choose_variable(sizes))):
                return False
        return True

    def lc_variable(self, fixed: frozenset[str], variable: str) -> bool:
        """Try the variable's values until one can be made consistent."""
        self.spend(self.domain_size(variable))
        values, scores, consistent = self._candidates(fixed, variable)
        while values:
            self.spend(1 + len(values) // 100)
            index, saved = self.choose_candidate(scores), len(self._saved)
            value, _ = values.pop(index), scores.pop(index)
            if has(consistent, value) and self.lc_value(fixed, variable, value):
                return True
            self._restore(saved)
        return False

    def lc_value(self, fixed: frozenset[str], variable: str, value: Booking) -> bool:
        """Assign the value, unassign what is in its way, and assign that again with the variable fixed."""
        evicted = self._unfixed(fixed, self.draft.conflicts(variable, value))
        for other in evicted:
            self._assign(other, None)
        self._assign(variable, value)
        return self.lc_variables(fixed | {variable}, evicted)

    def _candidates(self, fixed: frozenset[str], variable: str) -> tuple[list[Booking], list[int], Domain]:
        """The values that are free or have an unfixed variable in their way, and the conflicts of each.

        The domain has the values that are consistent with the fixed variables.
        """
        domain, consistent, conflicts = self.draft.legal(variable), Domain(), dict[str, Counter[int]]()
        for workplace, starts in domain.items():
            self.spend(0)
            in_way = self.draft.conflicts_at(variable, workplace, starts)
            unfixed = self._unfixed(fixed, in_way)
            still_in_way = self.draft.conflicts_at(variable, workplace, starts, leaving=unfixed)
            domain[workplace] = starts & ~union(in_way.values()) | union(in_way[each] for each in unfixed)
            consistent[workplace] = starts & ~union(still_in_way.values())
            conflicts[workplace] = Counter(chain.from_iterable(map(members, in_way.values())))
        values = list(self.schedule.cheapest_first(variable, restricted(domain, -1)))
        return values, [conflicts[each.workplace][each.start] for each in values], consistent

    def _unfixed(self, fixed: frozenset[str], variables: Iterable[str]) -> list[str]:
        return sorted(each for each in variables if each not in fixed and self._movable(each))

    def _assign(self, variable: str, value: Booking | None) -> None:
        self._saved.append((variable, self.draft.booking(variable)))
        self.draft.book(variable, value)

    def _restore(self, saved: int) -> None:
        while len(self._saved) > saved:
            self.draft.book(*self._saved.pop())
