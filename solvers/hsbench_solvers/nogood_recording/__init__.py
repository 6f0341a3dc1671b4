"""Constraint recording for a dynamic CSP, after Schiex and Verfaillie (section 4.2 of the thesis)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hsbench import Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, count_values, restricted
from hsbench_solvers.nogood_recording.nogoods import Nogoods
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import (
    FEWEST_SHARES,
    fit_or_repair,
    is_booked,
    lift_all,
    place,
    planning_work,
)
from hsbench_solvers.toolkit.forward_checking import ForwardChecker, all_domains

NODES_PER_VARIABLE, NODES_PER_DIVE = 40, 400  # to build it, and its part of the way down to a leaf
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


class NogoodRecording(DraftSolver):
    """Searches from scratch when a patient does not fit, and reuses the dead ends of earlier searches."""

    nodes_per_second = 200_000
    counted = "nogoods", "reuses", "assignments"

    def __init__(self, *, order: int = 2, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(order=order)
        self._order = order

    def prepare(self, schedule: Schedule) -> None:
        self._nogoods, self._steps_seen = Nogoods(self.counts), 0

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        schedule = draft.schedule
        missed = len(schedule.history) > self._steps_seen
        self._steps_seen = len(schedule.history) + 1
        # A displaced patient is freed from notice, and new windows may be wider.
        relaxed = (*schedule.displaced, *(schedule.patient(each.patient) for each in step.updates))
        self._nogoods.forget({each.id for patient in relaxed for each in patient.appointments})
        if missed or step.ends:  # an early end frees slots that any nogood may rest on
            self._nogoods.kept.clear()
        fit_or_repair(draft, budget, self._repair)

    def _repair(self, newcomer: Patient, nodes: float) -> bool:
        draft, schedule, budget = self.draft, self.schedule, self.budget
        if place(draft, newcomer, budget):
            return True
        if not budget.spend(NODES_PER_VARIABLE * planning_work(draft, newcomer)):
            return False
        if not all(each.id in draft.at or draft.legal(each.id) for each in newcomer.appointments):
            return False
        others = [
            patient
            for patient in (*schedule.waiting(), *schedule.arrivals)
            if patient.id != newcomer.id
            and is_booked(draft, patient)
            and any(schedule.movable(each.id) for each in patient.appointments)
        ]
        variables = sum(len(each.appointments) for each in (newcomer, *others))
        # In a crowded step, a few searches that can reach a leaf are worth more than many that cannot.
        nodes = min(max(nodes, NODES_PER_DIVE * variables), budget.total / FEWEST_SHARES, budget.left)
        building = NODES_PER_VARIABLE * sum(planning_work(draft, each) for each in (newcomer, *others))
        if not budget.spend(4 * variables) or building > nodes:
            budget.cut_short()
            return False
        lifted, floor = lift_all(draft, others), budget.floor(nodes)
        budget.left -= building
        domains = all_domains(draft, [newcomer, *others], budget)
        solution = None if domains is None else self._search(domains, floor)
        draft.book_all(lifted if solution is None else solution)
        return solution is not None

    def _search(self, domains: dict[str, Domain], floor: float) -> dict[str, Booking] | None:
        """Forward checking with backjumping, which explains each failure and records short explanations."""
        self._domains, self._assigned = domains, dict[str, int]()
        self.budget.left -= len(self._nogoods.kept)
        self._nogoods.begin(self._domains, dict(self.draft.at), self.draft.time)
        self._checker = ForwardChecker(self.draft, domains, self.budget)
        self._left = {name: count_values(domain) for name, domain in self._domains.items()}
        self._pruners: dict[str, list[set[str]]] = {name: [] for name in self._domains}
        levels = [self._next_level()]
        while levels and self.budget.spend(NODES_PER_ASSIGNMENT, floor):
            if (value := next(levels[-1].values, None)) is None:
                failure = levels.pop().failure
                if 0 < len(failure.culprits) <= self._order:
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
        self.budget.left -= len(self._domains) // 4
        domain = restricted(self._domains[name], -1)
        return _Level(name, self.schedule.cheapest_first(name, domain), self._why_narrow(name))

    def _why_narrow(self, name: str) -> Failure:
        """A domain was first narrowed along the links, so all of the patient's appointments justify it."""
        patient = self.schedule.patient_of(name)
        return Failure(set().union(*self._pruners[name]), {each.id for each in patient.appointments})

    def _assign(self, level: _Level, value: Booking) -> Failure | None:
        name, assigned = level.name, self._assigned
        assigned[name] = self._checker.number(value)
        nogood, looked_at = self._nogoods.broken((name, assigned[name]), assigned)
        self.budget.left -= 2 * looked_at
        if nogood is not None:
            return Failure({other for other, _ in nogood.assignments}, set(nogood.justification))
        self.counts["assignments"] += 1
        culprits = self._sharing_pools(name, value)
        for other, workplace, barred in self._checker.ruled_out(name, assigned):
            self.budget.left -= 3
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
        claims = self.schedule.shared_claims
        pools = {claim.pool for claim in claims(name, value.workplace) if claim.capacity > 1}
        if not pools:
            return {name}
        self.budget.left -= 4 * len(self._assigned)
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
