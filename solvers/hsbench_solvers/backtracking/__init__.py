"""The textbook answer to a dynamic CSP: solve each one from scratch (section 4.2 of the thesis)."""

from constraint import BacktrackingSolver, Domain

from hsbench import Booking, Draft, Patient, Step
from hsbench.bits import count_values
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import is_booked, lift_all, place, place_all
from hsbench_solvers.toolkit.forward_checking import ForwardChecker, all_domains

SEARCH_SHARE = 0.25  # of the step's budget, so that one who cannot fit leaves work for the others
NODES_PER_VARIABLE = 60  # to build it
NODES_PER_ASSIGNMENT = 30  # besides one for each variable, which the library visits every time
OVERDRAFT = 20_000  # nodes by which one assignment's forward check may pass the budget


class _OutOfBudget(Exception):
    """The library has no limit of its own; raising from a constraint stops it."""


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


class Backtracking(DraftSolver):
    """python-constraint books all that is open anew in each step, wherever it was booked."""

    nodes_per_second = 400_000

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """Admit patients by first fit or a search, then plan all anew if the budget allows."""
        search_due = True

        def admit(patient: Patient) -> bool:
            nonlocal search_due
            if place(draft, patient, budget):
                search_due = True
                return True
            found = self._rebook_all([patient])
            search_due &= not found
            return found

        before = len(draft.at)
        left_out = place_all(draft, budget, admit, bump=True)
        if search_due and (len(draft.at) != before or not left_out):
            budget.fell_back |= not self._rebook_all([])

    def _rebook_all(self, newcomers: list[Patient]) -> bool:
        """Search for a schedule of all who are booked, and the newcomers. A failure changes nothing."""
        draft, schedule, budget = self.draft, self.schedule, self.budget
        wanted = (each.id for patient in newcomers for each in patient.appointments)
        if not all(name in draft.at or draft.legal(name) for name in wanted):
            return False
        names = (each.id for one in (*schedule.waiting(), *schedule.arrivals) for each in one.appointments)
        movable = [name for name in names if name in draft.at and schedule.movable(name)]
        variables, nodes = len(movable), min(budget.left, SEARCH_SHARE * budget.total)
        one_descent = variables * (NODES_PER_VARIABLE + NODES_PER_ASSIGNMENT + variables)
        if one_descent > nodes or not budget.in_time():
            budget.cut_short()
            return False
        booked = {each.id: each for each in map(schedule.patient_of, movable)}.values()
        # Those with some of their bookings are waiting for their turn, and make way until then.
        patients = [*newcomers, *(each for each in booked if is_booked(draft, each))]
        lifted = lift_all(draft, booked)
        solution = self._search(patients, nodes)
        draft.book_all(lifted if solution is None else solution)
        return solution is not None

    def _search(self, patients: list[Patient], nodes: float) -> dict[str, Booking] | None:
        """Bookings for the patients' unbooked appointments; None if there are none, or `nodes` are spent."""
        budget, self._floor = self.budget, self.budget.floor(nodes)
        if (starts := all_domains(self.draft, patients, budget)) is None:
            return None
        if (cost := NODES_PER_VARIABLE * len(starts) + sum(map(count_values, starts.values())) // 4) > nodes:
            budget.cut_short()
            return None
        budget.left -= cost
        self._checker = checker = ForwardChecker(self.draft, starts, budget)
        domains = {name: _Values(checker.numbers(domain)) for name, domain in starts.items()}
        for name, values in domains.items():
            priced = (each for each in self.schedule.by_price(name, starts[name]).items() if each[0])
            values.prices = {value: price for price, part in priced for value in checker.numbers(part)}
            values.horizon = self.draft.horizon
        # With one constraint on each variable, the library's order is fewest values first.
        checks = {name: [(self._check, (name,))] for name in starts}
        try:
            found = BacktrackingSolver().getSolution(domains, [(self._check, list(starts))], checks)
        except _OutOfBudget:
            budget.cut_short()
            return None
        return None if found is None else {name: checker.booking(value) for name, value in found.items()}

    def _check(
        self, last: tuple[str], domains: dict[str, _Values], assigned: dict[str, int], _: object
    ) -> bool:
        """All rules as one constraint. It hides every value that the last assignment rules out."""
        if not self.budget.spend(NODES_PER_ASSIGNMENT + len(domains), self._floor):
            raise _OutOfBudget
        for other, workplace, barred in self._checker.ruled_out(last[0], assigned):
            self.budget.left -= 2 + len(domains[other]) // 16
            if self.budget.left < self._floor - OVERDRAFT:
                raise _OutOfBudget
            domains[other].hide(set(self._checker.numbers({workplace: barred})))
            if not domains[other]:
                return False
        return True
