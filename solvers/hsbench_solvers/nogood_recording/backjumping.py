"""Forward checking with backjumping, which explains each failure and records the short explanations."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hsbench import Booking, Draft, Patient
from hsbench.bits import Domain, count_values
from hsbench_solvers.nogood_recording.nogoods import Nogoods
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.forward_checking import ForwardChecker
from hsbench_solvers.toolkit.links import open_domains

NODES_PER_ASSIGNMENT = 30  # besides those for what it prunes


@dataclass
class Failure:
    culprits: set[str] = field(default_factory=set)  # the assignments that cause it
    justification: set[str] = field(default_factory=set)  # the appointments that it takes to see it


@dataclass
class _Level:
    name: str
    values: Iterator[Booking]
    failure: Failure  # of the values so far
    pruned: list[tuple[str, str, int]] = field(default_factory=list)


class Backjumping:
    def __init__(self, draft: Draft, nogoods: Nogoods, budget: Budget, nodes: float) -> None:
        self._draft, self._nogoods, self._budget = draft, nogoods, budget
        self._floor = max(budget.left - nodes, 0)
        self._domains: dict[str, Domain] = {}
        self._assigned: dict[str, int] = {}
        self.assignments = 0

    def solve(self, patients: list[Patient]) -> dict[str, Booking] | None:
        """Bookings for the patients' unbooked appointments; None if there are none, or the budget ends."""
        for patient in patients:
            if not self._budget.in_time() or (domains := open_domains(self._draft, patient)) is None:
                return None
            self._domains |= domains
        self._budget.left -= len(self._nogoods)
        self._nogoods.begin(self._domains, dict(self._draft.at), self._draft.time)
        self._checker = ForwardChecker(
            self._draft, {name: dict(each) for name, each in self._domains.items()}, self._budget
        )
        self._left = {name: count_values(domain) for name, domain in self._domains.items()}
        self._pruners: dict[str, list[set[str]]] = {name: [] for name in self._domains}
        levels = [self._next_level()]
        while levels:
            if not self._budget.spend(NODES_PER_ASSIGNMENT) or self._budget.left < self._floor:
                self._budget.cut_short()
                return None
            if (value := next(levels[-1].values, None)) is None:
                failure = levels.pop().failure
                if 0 < len(failure.culprits) <= self._nogoods.order:
                    assignments = tuple((name, self._assigned[name]) for name in sorted(failure.culprits))
                    self._nogoods.record(assignments, frozenset(failure.justification))
            elif (found := self._assign(levels[-1], value)) is not None:
                failure = found
            elif len(levels) == len(self._domains):
                return {name: self._checker.booking(number) for name, number in self._assigned.items()}
            else:
                levels.append(self._next_level())
                continue
            self._back_to_culprit(levels, failure)
        return None

    def _next_level(self) -> _Level:
        name = min((each for each in self._domains if each not in self._assigned), key=self._left.__getitem__)
        self._budget.left -= len(self._domains) // 4
        domain = {workplace: starts for workplace, starts in self._domains[name].items() if starts}
        return _Level(name, self._draft.schedule.cheapest_first(name, domain), self._why_narrow(name))

    def _why_narrow(self, name: str) -> Failure:
        """A domain was first narrowed along the links, so all of the patient's appointments justify it."""
        patient = self._draft.schedule.patient_of(name)
        return Failure(set().union(*self._pruners[name]), {each.id for each in patient.appointments})

    def _assign(self, level: _Level, value: Booking) -> Failure | None:
        name, assigned = level.name, self._assigned
        assigned[name] = self._checker.number(value)
        nogood, looked_at = self._nogoods.broken((name, assigned[name]), assigned)
        self._budget.left -= 2 * looked_at
        if nogood is not None:
            return Failure({other for other, _ in nogood.assignments}, set(nogood.justification))
        self.assignments += 1
        culprits = self._sharing_pools(name, value)
        for other, workplace, barred in self._checker.ruled_out(name, assigned):
            self._budget.left -= 3
            if gone := self._domains[other][workplace] & barred:
                self._domains[other][workplace] ^= gone
                self._left[other] -= gone.bit_count()
                self._pruners[other].append(culprits)
                level.pruned.append((other, workplace, gone))
                if not self._left[other]:
                    return self._why_narrow(other)
        return None

    def _sharing_pools(self, name: str, value: Booking) -> set[str]:
        """The assignment, and those that may have helped it to fill a pool with room for several."""
        claims = self._draft.schedule.shared_claims
        pools = {claim.pool for claim in claims(name, value.workplace) if claim.capacity > 1}
        if not pools:
            return {name}
        self._budget.left -= 4 * len(self._assigned)
        return {
            other
            for other, number in self._assigned.items()
            if any(claim.pool in pools for claim in claims(other, self._checker.booking(number).workplace))
        }

    def _back_to_culprit(self, levels: list[_Level], failure: Failure) -> None:
        """Undo the assignments up to and with the last one that the failure blames."""
        while levels:
            level = levels[-1]
            del self._assigned[level.name]
            while level.pruned:
                other, workplace, gone = level.pruned.pop()
                self._domains[other][workplace] |= gone
                self._left[other] += gone.bit_count()
                self._pruners[other].pop()
            if level.name in failure.culprits:
                level.failure.culprits |= failure.culprits - {level.name}
                level.failure.justification |= failure.justification
                return
            levels.pop()
