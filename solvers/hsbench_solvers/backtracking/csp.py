"""The open appointments as a CSP, for python-constraint's backtracking with forward checking.

A value is the number `workplace's rank * horizon + start`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from constraint import BacktrackingSolver, Constraint, Domain

from hsbench import Booking, Patient
from hsbench_solvers.toolkit.bits import members, span, tally, widened
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import open_domains, own_starts

NODES_PER_VARIABLE = 60  # to build it
NODES_PER_ASSIGNMENT = 30  # besides one for each variable, which the library visits every time


class _OutOfBudget(Exception):
    """The library has no limit of its own; raising from a constraint stops it."""


def least_nodes(variables: int) -> int:
    """What a search costs that never backtracks."""
    return variables * (NODES_PER_VARIABLE + NODES_PER_ASSIGNMENT + variables)


def solve(board: Board, patients: list[Patient], budget: Budget, nodes: float) -> dict[str, Booking] | None:
    """Bookings for the patients' unbooked appointments; None if there are none, or `nodes` are spent."""
    floor = max(budget.left - nodes, 0)
    starts: dict[str, dict[str, int]] = {}
    for patient in patients:
        if not budget.in_time() or (domains := open_domains(board, patient)) is None:
            return None
        starts |= domains
    count = sum(each.bit_count() for domain in starts.values() for each in domain.values())
    if (cost := NODES_PER_VARIABLE * len(starts) + count // 4) > nodes:
        budget.cut_short()
        return None
    budget.left -= cost
    rules = _Rules(board, starts, budget, floor)
    # With one constraint on each variable, the library's order is fewest values first.
    checks = {name: [(rules, (name,))] for name in starts}
    try:
        found = BacktrackingSolver().getSolution(rules.domains(), [(rules, list(starts))], checks)
    except _OutOfBudget:
        budget.cut_short()
        return None
    return None if found is None else {name: rules.booking(value) for name, value in found.items()}


class _Values(Domain):  # type: ignore[misc]
    """Hiding and restoring shuffle a domain. The library tries a copy of it from the end: earliest last."""

    horizon: int

    def __getitem__(self, whole: slice) -> list[int]:
        return sorted(self, key=lambda value: (value % self.horizon, value), reverse=True)


class _Rules(Constraint):  # type: ignore[misc]
    """All rules between open appointments. It hides every value that an assignment rules out."""

    def __init__(self, board: Board, starts: dict[str, dict[str, int]], budget: Budget, floor: float) -> None:
        self._board, self._starts, self._budget, self._floor = board, starts, budget, floor
        self._workplaces = list(board.rank)
        self._treatment = {name: board.treatment(name) for name in starts}
        self._wanting: defaultdict[str, defaultdict[str, list[tuple[str, int]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for name, domain in starts.items():
            for workplace, its_starts in domain.items():
                self._wanting[workplace][self._treatment[name]].append((name, its_starts))

    def domains(self) -> dict[str, _Values]:
        board, domains = self._board, {}
        for name, domain in self._starts.items():
            domains[name] = _Values(
                board.rank[workplace] * board.horizon + start
                for workplace, starts in domain.items()
                for start in members(starts)
            )
            domains[name].horizon = board.horizon
        return domains

    def booking(self, value: int) -> Booking:
        rank, start = divmod(value, self._board.horizon)
        return Booking(self._workplaces[rank], start)

    def __call__(
        self,
        variables: Sequence[str],
        domains: dict[str, _Values],
        assignments: dict[str, int],
        forwardcheck: Any = False,
    ) -> bool:
        board, budget, (name,) = self._board, self._budget, variables
        if not budget.spend(NODES_PER_ASSIGNMENT + len(domains)) or budget.left < self._floor:
            raise _OutOfBudget
        for other, workplace, barred in self._ruled_out(name, assignments):
            domain, base = domains[other], board.rank[workplace] * board.horizon
            budget.left -= 2 + len(domain) // 16
            for value in [each for each in domain if each >= base and barred >> (each - base) & 1]:
                domain.hideValue(value)
            if not domain:
                return False
        return True

    def _ruled_out(self, name: str, assignments: dict[str, int]) -> Iterator[tuple[str, str, int]]:
        """Unassigned variables, each with a workplace and starts that it can no longer have there."""
        board, booking = self._board, self.booking(assignments[name])
        for workplace, treatment, barred in self._taken(name, booking, assignments):
            for other, starts in self._wanting[workplace][treatment]:
                if starts & barred and other not in assignments:
                    yield other, workplace, starts & barred
        for sibling in board.schedule.patient_of(name).appointments:
            if sibling.id in self._starts and sibling.id not in assignments:
                for workplace, starts in self._starts[sibling.id].items():
                    self._budget.left -= 10
                    for _, allowed in own_starts(board, {name: booking}, sibling.id, workplace):
                        if starts & ~allowed:
                            yield sibling.id, workplace, starts & ~allowed

    def _taken(
        self, name: str, booking: Booking, assignments: dict[str, int]
    ) -> Iterator[tuple[str, str, int]]:
        """The starts that the rules of workplaces and units now bar, by workplace and treatment."""
        board, own, place = self._board, self._treatment[name], booking.workplace
        end = booking.start + board.terms[place][own].duration
        for treatment, terms in board.terms[place].items():
            gap = board.change(place, own) if treatment == own else 0
            yield place, treatment, span(max(booking.start - gap - terms.duration + 1, 0), end + gap)
        unit = board.unit_of.get(place)
        if unit is None or (unit.staff is None and own not in unit.daily_limits):
            return
        self._budget.left -= 3 * len(assignments)
        places = [each for each, its_unit in board.unit_of.items() if its_unit is unit]
        sharing = {
            other: at
            for other, value in assignments.items()
            if (at := self.booking(value)).workplace in places
        }
        if unit.staff is not None:
            layers = list(board.staffed[unit.id])
            for other, at in sharing.items():
                if at.start < end:
                    tally(
                        layers,
                        span(at.start, at.start + board.terms[at.workplace][self._treatment[other]].duration),
                    )
            if len(layers) >= unit.staff and (full := layers[unit.staff - 1] & span(booking.start, end)):
                for each in places:
                    for treatment, terms in board.terms[each].items():
                        yield each, treatment, widened(full, min(terms.duration, board.horizon) - 1, 0)
        if (limit := unit.daily_limits.get(own)) is not None:
            day = booking.start // board.day
            alike = sum(
                self._treatment[other] == own and at.start // board.day == day
                for other, at in sharing.items()
            )
            if alike + board.daily[unit.id, own][day] >= limit:
                for each in places:
                    yield each, own, span(day * board.day, min((day + 1) * board.day, board.horizon))
