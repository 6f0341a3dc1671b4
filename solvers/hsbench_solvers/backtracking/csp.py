"""The open appointments as a CSP, for python-constraint's backtracking with forward checking."""

from collections.abc import Sequence
from typing import Any

from constraint import BacktrackingSolver, Constraint, Domain

from hsbench import Booking, Draft, Patient
from hsbench.bits import count_values
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.forward_checking import ForwardChecker
from hsbench_solvers.toolkit.links import open_domains

NODES_PER_VARIABLE = 60  # to build it
NODES_PER_ASSIGNMENT = 30  # besides one for each variable, which the library visits every time
OVERDRAFT = 20_000  # nodes by which one assignment's forward check may pass the budget


class _OutOfBudget(Exception):
    """The library has no limit of its own; raising from a constraint stops it."""


def least_nodes(variables: int) -> int:
    """What a search costs that never backtracks."""
    return variables * (NODES_PER_VARIABLE + NODES_PER_ASSIGNMENT + variables)


def solve(draft: Draft, patients: list[Patient], budget: Budget, nodes: float) -> dict[str, Booking] | None:
    """Bookings for the patients' unbooked appointments; None if there are none, or `nodes` are spent."""
    floor = max(budget.left - nodes, 0)
    starts: dict[str, dict[str, int]] = {}
    for patient in patients:
        if not budget.in_time() or (domains := open_domains(draft, patient)) is None:
            return None
        starts |= domains
    count = sum(map(count_values, starts.values()))
    if (cost := NODES_PER_VARIABLE * len(starts) + count // 4) > nodes:
        budget.cut_short()
        return None
    budget.left -= cost
    rules = _Rules(draft, starts, budget, floor)
    # With one constraint on each variable, the library's order is fewest values first.
    checks = {name: [(rules, (name,))] for name in starts}
    try:
        found = BacktrackingSolver().getSolution(rules.domains(), [(rules, list(starts))], checks)
    except _OutOfBudget:
        budget.cut_short()
        return None
    return None if found is None else {name: rules.checker.booking(value) for name, value in found.items()}


class _Values(Domain):  # type: ignore[misc]
    """Hiding and restoring shuffle a domain. The library tries a copy of it from the end: the best last."""

    horizon: int
    prices: dict[int, int]  # of the values that have one

    def __getitem__(self, whole: slice) -> list[int]:
        by_time = sorted(self, key=lambda value: (value % self.horizon, value), reverse=True)
        return sorted(by_time, key=lambda value: -self.prices.get(value, 0)) if self.prices else by_time

    def hide(self, values: set[int]) -> None:
        """The library's `hideValue` would go through the domain once for each value."""
        if hidden := values.intersection(self):
            self._hidden.extend(hidden)
            self[:] = [each for each in self if each not in hidden]


class _Rules(Constraint):  # type: ignore[misc]
    """All rules between open appointments. It hides every value that an assignment rules out."""

    def __init__(self, draft: Draft, starts: dict[str, dict[str, int]], budget: Budget, floor: float) -> None:
        self._draft, self._starts, self._budget, self._floor = draft, starts, budget, floor
        self.checker = ForwardChecker(draft, starts, budget)

    def domains(self) -> dict[str, _Values]:
        domains = {}
        for name, domain in self._starts.items():
            priced = (each for each in self._draft.schedule.by_price(name, domain).items() if each[0])
            values = domains[name] = _Values(self.checker.numbers(domain))
            values.horizon = self._draft.horizon
            values.prices = {value: price for price, part in priced for value in self.checker.numbers(part)}
        return domains

    def __call__(
        self,
        variables: Sequence[str],
        domains: dict[str, _Values],
        assignments: dict[str, int],
        forwardcheck: Any = False,
    ) -> bool:
        budget, (name,) = self._budget, variables
        if not budget.spend(NODES_PER_ASSIGNMENT + len(domains)) or budget.left < self._floor:
            raise _OutOfBudget
        for other, workplace, barred in self.checker.ruled_out(name, assignments):
            domain = domains[other]
            budget.left -= 2 + len(domain) // 16
            if budget.left < self._floor - OVERDRAFT:
                raise _OutOfBudget
            domain.hide(set(self.checker.numbers({workplace: barred})))
            if not domain:
                return False
        return True
