"""Contradiction resolution: a variable without support asks its neighbours what making way would take."""

from collections.abc import Iterator
from functools import cache
from heapq import nsmallest

from hsbench import Booking, Draft, Patient
from hsbench.bits import Domain, count_values, members
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.clashes import Clashes
from hsbench_solvers.toolkit.links import own_starts

NODES_PER_CHANGE = 8  # to book or unbook
NODES_PER_SUPPORT = 4  # for each workplace at which a variable's supports are counted
SLOTS_PER_NODE = 20_000  # a longer set of slots takes longer to work on


class Resolution:
    """Leaves the draft as it was unless it succeeds."""

    def __init__(self, draft: Draft, budget: Budget, nodes: float, width: int) -> None:
        self._draft, self._budget, self._width = draft, budget, width
        self._floor = max(budget.left - nodes, 0)
        self._clashes = Clashes(draft)
        self._legal, self._may_leave = cache(draft.legal), cache(self._has_other_values)
        self._settled: set[str] = set()  # the variables of this resolution, which no later one may evict
        self._wanted_more = False
        budget.left -= 2 * len(draft.schedule.arrivals)

    def admit(self, patient: Patient, deepest: int) -> bool:
        """Allows one more contradiction each time, so that the change stays small."""
        draft = self._draft
        unassigned = [each.id for each in draft.constraints.in_link_order(patient) if each.id not in draft.at]
        if not all(self._spend_on(name) and self._legal(name) for name in unassigned):
            return False
        for contradictions in range(1, deepest + 1):
            self._wanted_more = False
            if self._resolve(unassigned, contradictions):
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
            self._assign(name, next(self._draft.schedule.cheapest_first(name, supported)))
            done.append(name)
        else:
            return True
        self._wanted_more |= not contradictions and self._spend(0)
        for value, holders in self._diagnoses(name) if contradictions and self._spend_on(name) else ():
            if (evicted := self._make_way(name, value, holders)) is None:
                continue
            self._assign(name, value)
            if self._resolve([*evicted, *unassigned[len(done) + 1 :]], contradictions - 1):
                return True
            self._retract(name)
            self._restore(evicted)
        for each in done:
            self._retract(each)
        return False

    def _supported(self, name: str) -> Domain:
        """The values of an unassigned variable that no assignment bars. None, once the budget has ended."""
        draft, supported = self._draft, Domain()
        for workplace, starts in draft.with_room(name).items() if self._spend_on(name) else ():
            for allowed in own_starts(draft, draft.booking, name, workplace).values():
                starts &= allowed
            if starts:
                supported[workplace] = starts
        return supported

    def _diagnoses(self, name: str) -> list[tuple[Booking, list[str]]]:
        """The values whose holders are fewest, counting twice a holder that has no other supported value."""
        draft = self._draft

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
            for other in holders:
                evicted[other] = self._draft.at[other]
                self._unbook(other)
            if not (in_way := sorted(self._draft.conflicts(name, value))):
                return evicted
            holders = [each for each in in_way if each not in self._settled and self._may_leave(each)][:1]
        self._restore(evicted)
        return None

    def _has_other_values(self, name: str) -> bool:
        if not (self._draft.schedule.movable(name) and self._spend_on(name)):
            return False
        return count_values(self._legal(name)) > 1

    def _assign(self, name: str, booking: Booking) -> None:
        self._restore({name: booking})
        self._settled.add(name)

    def _retract(self, name: str) -> None:
        self._unbook(name)
        self._settled.remove(name)

    def _restore(self, bookings: dict[str, Booking]) -> None:
        self._draft.book_all(bookings)
        self._budget.left -= NODES_PER_CHANGE * len(bookings)

    def _unbook(self, name: str) -> None:
        self._draft.unbook(name)
        self._budget.left -= NODES_PER_CHANGE

    def _spend_on(self, name: str) -> bool:
        """Pay for one look at all of a variable's values."""
        draft, schedule = self._draft, self._draft.schedule
        each = (
            NODES_PER_SUPPORT + len(schedule.patient_of(name).appointments) + draft.horizon // SLOTS_PER_NODE
        )
        return self._spend(each * len(draft.constraints.offering(schedule.appointment(name).treatment)))

    def _spend(self, nodes: float) -> bool:
        if self._budget.spend(nodes) and self._budget.left >= self._floor:
            return True
        self._budget.cut_short()
        return False
