"""Dechter's belief maintenance in a dynamic constraint network (section 4.2 of the thesis)."""

from collections.abc import Iterator, Mapping
from functools import cache
from heapq import nsmallest

from hsbench import Booking, Draft, Patient, Step
from hsbench.bits import Domain, count_values, members
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.clashes import Clashes
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import fit_or_repair

NODES_PER_CHANGE = 8  # to book or unbook
NODES_PER_SUPPORT = 4  # for each workplace at which a variable's supports are counted
SLOTS_PER_NODE = 20_000  # a longer set of slots takes longer to work on


class BeliefMaintenance(DraftSolver):
    """Propagates supports after a change, then resolves a contradiction from the variable that found it."""

    nodes_per_second = 80_000
    counted = "contradictions", "resolved"

    def __init__(self, *, depth: int = 10, width: int = 2, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(depth=depth, width=width)
        self._depth, self._width = depth, width

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """First fit is the support propagation: it finds a supported value, if the links leave one."""
        fit_or_repair(draft, budget, self._repair)

    def _repair(self, patient: Patient, nodes: float) -> bool:
        """Allows one more contradiction each time, to keep the change small. A failure changes nothing."""
        draft, self._floor = self.draft, self.budget.floor(nodes)
        self._clashes = Clashes(draft)
        self._legal, self._may_leave = cache(draft.legal), cache(self._has_other_values)
        self._settled: set[str] = set()  # the variables of this resolution, which no later one may evict
        self.budget.left -= 2 * len(self.schedule.arrivals)
        self.counts["contradictions"] += 1
        unassigned = [each.id for each in draft.constraints.in_link_order(patient) if each.id not in draft.at]
        if not all(self._spend_on(name) and self._legal(name) for name in unassigned):
            return False
        for contradictions in range(1, self._depth + 1):
            self._wanted_more = False
            if self._resolve(unassigned, contradictions):
                self.counts["resolved"] += 1
                return True
            if not self._wanted_more:
                break
        return False

    def _resolve(self, unassigned: list[str], contradictions: int) -> bool:
        """Each appointment takes a supported value, or else one whose holders go through the same in turn."""
        done = []
        for name in unassigned:
            if not (supported := self._supported(name)):
                break
            self._settle(name, next(self.schedule.cheapest_first(name, supported)))
            done.append(name)
        else:
            return True
        self._wanted_more |= not contradictions and self._spend(0)
        for value, holders in self._diagnoses(name) if contradictions and self._spend_on(name) else ():
            if (evicted := self._make_way(name, value, holders)) is None:
                continue
            self._settle(name, value)
            if self._resolve([*evicted, *unassigned[len(done) + 1 :]], contradictions - 1):
                return True
            self._settle(name, None)
            self._book(evicted)
        for each in done:
            self._settle(each, None)
        return False

    def _supported(self, name: str) -> Domain:
        """The values of an unassigned variable that no assignment bars. None, once the budget has ended."""
        return self.draft.free(name) if self._spend_on(name) else {}

    def _diagnoses(self, name: str) -> list[tuple[Booking, list[str]]]:
        """The values whose holders are fewest, counting twice a holder that has no other supported value."""
        draft = self.draft

        @cache
        def weight(holder: str) -> int:
            if holder in self._settled or not self._may_leave(holder) or not self._spend(NODES_PER_CHANGE):
                return 0
            here = draft.at[holder]
            draft.unbook(holder)
            supported = self._supported(holder)
            draft.book(holder, here)
            return 1 if count_values(supported) > 1 else 2

        found = []
        for value, groups in self._barred_values(name):
            holders = [min(filter(weight, group), key=weight, default=None) for group in groups]
            if None not in holders:
                leaving = [each for each in dict.fromkeys(holders) if each is not None]
                order = sum(map(weight, leaving)), draft.schedule.price(name, value), value.start
                found.append((order, value, leaving))
        return [(value, leaving) for _, value, leaving in nsmallest(self._width, found, lambda each: each[0])]

    def _barred_values(self, name: str) -> Iterator[tuple[Booking, list[list[str]]]]:
        """The first and last of each run of starts that the same groups bar. One of each group must leave."""
        for workplace, starts in self._legal(name).items():
            looked_at = self._clashes.looked_at
            clashes = self._clashes.among(name, workplace, starts)
            length = 1 + starts.bit_length() // SLOTS_PER_NODE
            if not self._spend(length * (self._clashes.looked_at - looked_at)):
                return
            edges = starts & ~(starts << 1 & starts >> 1)
            for _, barred in clashes:
                edges |= (changes := barred ^ barred << 1) | changes >> 1
            for start in members(edges & starts):
                groups = [list(group) for group, barred in clashes if barred >> start & 1]
                if not self._spend(2 + length * len(clashes) / 16 + sum(map(len, groups)) / 16):
                    return
                yield Booking(workplace, start), groups

    def _make_way(self, name: str, value: Booking, holders: list[str]) -> dict[str, Booking] | None:
        """Unbook the holders, and more of a shared pool if they free too little. None if that cannot do."""
        evicted: dict[str, Booking] = {}
        while holders and self._spend_on(name):
            evicted |= {other: self.draft.at[other] for other in holders}
            self._book(dict.fromkeys(holders))
            if not (in_way := sorted(self.draft.conflicts(name, value))):
                return evicted
            holders = [each for each in in_way if each not in self._settled and self._may_leave(each)][:1]
        self._book(evicted)
        return None

    def _has_other_values(self, name: str) -> bool:
        return self.schedule.movable(name) and self._spend_on(name) and count_values(self._legal(name)) > 1

    def _book(self, bookings: Mapping[str, Booking | None]) -> None:
        self.draft.book_all(bookings)
        self.budget.left -= NODES_PER_CHANGE * len(bookings)

    def _settle(self, name: str, booking: Booking | None) -> None:
        """Assign a variable of this resolution, or take that back."""
        self._book({name: booking})
        self._settled ^= {name}

    def _spend_on(self, name: str) -> bool:
        """Pay for one look at all of a variable's values."""
        siblings, wanted = self.schedule.patient_of(name).appointments, self.schedule.appointment(name)
        each = NODES_PER_SUPPORT + len(siblings) + self.draft.horizon // SLOTS_PER_NODE
        return self._spend(each * len(self.draft.constraints.offering(wanted.treatment)))

    def _spend(self, nodes: float) -> bool:
        return self.budget.spend(nodes, self._floor)
