"""Solves one step with CP-SAT, starting from a legal answer."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain

from hsbench import Answer, Patient, Schedule
from hsbench_solvers.cpsat.problem import Problem
from hsbench_solvers.cpsat.program import OutOfTime
from hsbench_solvers.cpsat.scope import Scope
from hsbench_solvers.cpsat.search import Options, Search
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.cost import is_ideal, step_cost

WORK_PER_SECOND = 0.3  # of the time limit; a unit of work takes one to two seconds
SIZE_PER_WORK = 4_000  # the largest `Scope.size` that a budget can do something with
MIN_SIZE = 300
NEIGHBOURHOOD_SHARE = 0.25
PROOF_SHARE = 0.85  # the rest is for a last resort if the search runs out, and for ties


def improve(schedule: Schedule, incumbent: Answer, budget: Budget, options: Options) -> Answer:
    """An answer of the lowest cost, or the best found; never a worse one than the legal `incumbent`."""
    if options.style != "scratch" and is_ideal(schedule, incumbent):
        return budget.sign(incumbent, optimal=True)
    step = _Step(schedule, incumbent, budget, options)
    proven = False
    with suppress(OutOfTime):
        if budget.in_time():
            proven = step.solve(Scope(schedule, budget))
    if not proven:
        budget.cut_short()
        if options.style == "distance":
            step.best = _without_idle_moves(schedule, step.best, budget)
    fewest_moves = options.style == "distance" or not step_cost(schedule, step.best).moves
    optimal = proven and fewest_moves
    return budget.sign(step.best, optimal or is_ideal(schedule, step.best))


def _without_idle_moves(schedule: Schedule, answer: Answer, budget: Budget) -> Answer:
    """A search that is cut short can leave appointments away from bookings that nobody took."""
    homes, draft = schedule.bookings, schedule.draft()
    for patient in answer.drop:
        draft.remove(patient)
    for name, booking in answer.book.items():
        draft.book(name, booking)
    away, returned = [name for name in answer.book if name in homes and name not in schedule.broken], True
    while returned:
        returned = False
        for name in away:
            if (
                draft.booking(name) != homes[name]
                and budget.in_time()
                and not draft.conflicts(name, homes[name])
            ):
                draft.book(name, homes[name])
                returned = True
    return draft.answer()


class _Step:
    def __init__(self, schedule: Schedule, incumbent: Answer, budget: Budget, options: Options) -> None:
        self.best = self._incumbent = incumbent
        self._schedule, self._budget, self._options = schedule, budget, options
        self._limit = max(MIN_SIZE, SIZE_PER_WORK * budget.total)

    def changed(self) -> list[Patient]:
        """Those whom the best answer moves or drops, though they are not pending."""
        schedule = self._schedule
        names = {schedule.patient_of(name).id for name in self.best.book}.union(self.best.drop)
        names -= {patient.id for patient in (*schedule.arrivals, *schedule.displaced)}
        return [schedule.patient(name) for name in sorted(names)]

    def solve(self, scope: Scope) -> bool:
        """Whether the part of the cost that the solver minimises is proven lowest."""
        if self._options.style == "scratch":
            if (everybody := scope.everybody(self._limit)) is not None:
                return self._search(everybody, scope)
            self._budget.cut_short()  # what follows keeps old bookings, so it is not from scratch
        if self._unbeatable(scope, 0):
            return True
        rings, complete = scope.rings(self._limit)
        connected = list(chain(*rings))
        if rings and 2 * len(rings[0]) < len(connected):
            near = scope.neighbourhood(self._with_changed(rings[0]))
            search, proven = self._lower_cost(near, NEIGHBOURHOOD_SHARE)
            if proven and self._unbeatable(scope, 2):
                self._break_ties(search)
                return True
        if not complete:
            return self._search_in_parts(scope)
        patients = self._with_changed(connected)
        closed = len(patients) == len(connected)
        return self._search(scope.problem(patients) if closed else scope.neighbourhood(patients), scope)

    def _search(self, problem: Problem, scope: Scope) -> bool:
        search, proven = self._lower_cost(problem, PROOF_SHARE)
        if not proven:
            self._budget.cut_short()
            self._budget.left = max(self._budget.left, (1 - PROOF_SHARE) * self._budget.total)
            for patients in self._last_resorts(scope):
                if patients and self._budget.left > 0 and not proven:
                    search, _ = self._lower_cost(scope.neighbourhood(patients), PROOF_SHARE)
                    proven = self._unbeatable(scope, 0)
        self._break_ties(search)
        return proven

    def _last_resorts(self, scope: Scope) -> Iterator[list[Patient]]:
        """Whom to free next: those who moved, to move fewer, or ring after ring, to lose less."""
        if self._options.style == "distance":
            yield self.changed()
            return
        rings, _ = scope.rings(self._limit)
        for patients in accumulate(rings[:-1]):
            yield self._with_changed(patients)

    def _lower_cost(self, problem: Problem, share: float) -> tuple[Search, bool]:
        search = Search(problem, problem.plan(self.best), self._budget, self._options)
        try:
            return search, search.lower_cost(share)
        finally:
            self.best = problem.answer(search.plan)

    def _break_ties(self, search: Search) -> None:
        """First fit has met the last preference already, unless it had to move or drop somebody."""
        best, scratch = self.best, self._options.style == "scratch"
        first_fit = (best.book, best.drop) == (self._incumbent.book, ()) and not self.changed()
        if search.problem.cases and (scratch or not first_fit):
            search.break_ties()
            self.best = search.problem.answer(search.plan)

    def _search_in_parts(self, scope: Scope) -> bool:
        """Too much is connected for the budget: free one neighbourhood after another."""
        for patients in self._neighbourhoods(scope) if self._budget.left > 0 else ():
            share = min(1.0, NEIGHBOURHOOD_SHARE * self._budget.total / self._budget.left)
            self._lower_cost(scope.neighbourhood(self._with_changed(patients)), share)
            if self._unbeatable(scope, 0):
                return True
            if self._budget.left <= 0:
                break
        return False

    def _neighbourhoods(self, scope: Scope) -> Iterator[list[Patient]]:
        """Around each workplace that the pending can use, the one with the most values first."""
        room: dict[str, int] = {}
        for task in (task for case in scope.pending for task in case.tasks):
            for workplace, starts in task.domain.items():
                room[workplace] = room.get(workplace, 0) + starts.bit_count()
        for limit in (self._limit / 3, self._limit):
            for workplace in sorted(room, key=lambda name: -room[name]):
                rings, _ = scope.rings(limit, workplace)
                if self._budget.left > 0:
                    yield list(chain(*rings))

    def _with_changed(self, patients: list[Patient]) -> list[Patient]:
        return list({patient.id: patient for patient in patients + self.changed()}.values())

    def _unbeatable(self, scope: Scope, spare_moves: int) -> bool:
        """Whether only those who have no value are lost, with at most so many moves that are not forced."""
        schedule = self._schedule
        hopeless = [case for case in scope.pending if case.hopeless]
        cost = step_cost(schedule, self.best)
        forced = len(schedule.broken - {task.id for case in hopeless for task in case.tasks})
        if sum(count for _, count in cost.lost) > sum(len(case.tasks) for case in hopeless):
            return False
        return self._options.style != "distance" or cost.moves <= forced + spare_moves
