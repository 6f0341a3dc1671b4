"""Solves one step with CP-SAT, starting from a legal answer."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain
from random import Random

from hsbench import Answer, Patient, Schedule, StepCost
from hsbench_solvers.cpsat.optimiser import Optimiser, Options
from hsbench_solvers.cpsat.problem import Problem
from hsbench_solvers.cpsat.program import GiveUp
from hsbench_solvers.cpsat.scope import Scope, Values
from hsbench_solvers.toolkit.budget import Budget, is_ideal

WORK_PER_SECOND = 0.3  # of the time limit; a unit of work takes one to two seconds
SIZE_PER_WORK = 4_000  # the largest `Scope.size` that a budget can do something with
MIN_SIZE = 300
NEIGHBOURHOOD_SHARE, NEARBY_SHARE = 0.25, 0.5
PROOF_SHARE = 0.85  # the rest is for a smaller model if the search runs out, and for ties


def improve(schedule: Schedule, incumbent: Answer, budget: Budget, options: Options) -> tuple[Answer, bool]:
    """An answer of the lowest cost, or the best found; never a worse one than the legal `incumbent`.

    Also says whether the answer is from scratch.
    """
    step, proven = _Step(schedule, incumbent, budget, options), False
    with suppress(GiveUp):
        if budget.in_time():
            proven = step.solve(Scope(schedule, budget, options.style == "distance"))
    if not proven:
        budget.cut_short()
    if options.style == "distance" and not (proven and schedule.constraints.move_prices.fixed):
        step.best = _without_idle_moves(schedule, step.best, budget)
    optimal = proven and step.cost(step.best) == schedule.cost(step.best)
    return budget.sign(step.best, optimal or is_ideal(schedule, step.best)), step.afresh


def _without_idle_moves(schedule: Schedule, answer: Answer, budget: Budget) -> Answer:
    """Free moves, or a search that is cut short, can leave appointments away from bookings nobody took."""
    homes, draft = schedule.bookings, schedule.draft()
    for patient in answer.drop:
        draft.remove(patient)
    draft.book_all(answer.book)
    away = [
        name
        for name, booking in answer.book.items()
        if name in homes
        and name not in schedule.must_move
        and schedule.price(name, homes[name]) <= schedule.price_with_move(name, booking)
    ]
    returned = True
    while returned:
        returned = False
        for name in (each for each in away if draft.booking(each) != homes[each]):
            if budget.in_time() and not draft.conflicts(name, homes[name]):
                draft.book(name, homes[name])
                returned = True
    return draft.answer()


class _Step:
    """Chooses whom to free, model after model. `best` is the best answer so far."""

    def __init__(self, schedule: Schedule, incumbent: Answer, budget: Budget, options: Options) -> None:
        self.best = self._incumbent = incumbent
        self._schedule, self._budget, self._options = schedule, budget, options
        self._limit = max(MIN_SIZE, SIZE_PER_WORK * budget.total)
        self.afresh = False

    def cost(self, answer: Answer) -> StepCost:
        """The step cost, without the moves unless this solver counts them."""
        cost, move_price = self._schedule.cost(answer), self._schedule.constraints.move_price
        moves = sum(move_price(self._schedule.bookings.get(name), at) for name, at in answer.book.items())
        return cost if self._options.style == "distance" else cost._replace(price=cost.price - moves)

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
                self.afresh = not (scope.others or self._schedule.displaced)
                return self._search(everybody, scope, whole=True)
            self._budget.cut_short()  # what follows keeps old bookings, so it is not from scratch
        if self._is_proven_best(scope, 0):
            return True
        if scope.shift:
            self._rule_out_far_moves(scope)
        rings, complete = scope.rings(self._limit)
        connected = list(chain(*rings))
        if rings and 2 * len(rings[0]) < len(connected):
            near = scope.neighbourhood(self._with_changed(rings[0]))
            search, proven = self._lower_cost(near, NEIGHBOURHOOD_SHARE)
            if proven and self._is_proven_best(scope, 2):
                self._break_ties(search)
                return True
        if not complete:
            return self._search_in_parts(scope)
        patients = self._with_changed(connected)
        closed = len(patients) == len(connected) and scope.spare is None
        return self._search(scope.problem(patients) if closed else scope.neighbourhood(patients), scope)

    def _rule_out_far_moves(self, scope: Scope) -> None:
        """Keep the rings to values that could pay. If the best answer rules out none, search nearby first."""
        longest_move = scope.shift * self._schedule.constraints.move_prices.most_slots
        if self.cost(self.best).lost or scope.spare_within(self.cost(self.best).price) > longest_move:
            scope.spare = scope.move + scope.shift
            nearby = list(chain(*scope.rings(self._limit)[0]))
            self._lower_cost(scope.neighbourhood(self._with_changed(nearby)), NEARBY_SHARE)
        can_bound = self._loses_only_the_unbookable(scope)
        scope.spare = scope.spare_within(self.cost(self.best).price) if can_bound else None

    def _search(self, problem: Problem, scope: Scope, whole: bool = False) -> bool:
        search, proven = self._lower_cost(problem, PROOF_SHARE)
        if not proven:
            self._budget.cut_short()
            self._budget.left = max(self._budget.left, (1 - PROOF_SHARE) * self._budget.total)
            for patients in self._smaller_groups(scope):
                if patients and self._budget.left > 0 and not proven:
                    search, _ = self._lower_cost(scope.neighbourhood(patients), PROOF_SHARE)
                    proven = self._is_proven_best(scope, 0)
        self._break_ties(search)
        self.afresh |= whole and search.problem is problem and search.plan is not search.given
        return proven

    def _smaller_groups(self, scope: Scope) -> Iterator[list[Patient]]:
        """Whom to free next: those who moved, to move fewer, or ring after ring, to lose less."""
        if self._options.style == "distance":
            yield self.changed()
            return
        rings, _ = scope.rings(self._limit)
        for patients in accumulate(rings[:-1]):
            yield self._with_changed(patients)

    def _lower_cost(self, problem: Problem, share: float) -> tuple[Optimiser, bool]:
        search = Optimiser(problem, problem.plan(self.best), self._budget, self._options)
        try:
            return search, search.lower_cost(share)
        finally:
            self._take(search)

    def _take(self, search: Optimiser) -> None:
        answer = search.problem.answer(search.plan)
        if search.problem.exact or self.cost(answer) <= self.cost(self.best):
            self.best = answer

    def _break_ties(self, search: Optimiser) -> None:
        """First fit has met the last preference already, unless it had to move or drop somebody."""
        best, scratch = self.best, self._options.style == "scratch"
        first_fit = (best.book, best.drop) == (self._incumbent.book, ()) and not self.changed()
        if search.problem.cases and (scratch or not first_fit):
            search.break_ties()
            self._take(search)

    def _search_in_parts(self, scope: Scope) -> bool:
        """Too much is connected for the budget: free one neighbourhood after another."""
        for patients in self._neighbourhoods(scope) if self._budget.left > 0 else ():
            share = min(1.0, NEIGHBOURHOOD_SHARE * self._budget.total / self._budget.left)
            self._lower_cost(scope.neighbourhood(self._with_changed(patients)), share)
            if self._is_proven_best(scope, 0):
                return True
            if self._budget.left <= 0:
                break
        return False

    def _neighbourhoods(self, scope: Scope) -> Iterator[list[Patient]]:
        """Around each workplace that the pending can use, the one with the most values first.

        After each, some of the improvable have their turn, drawn anew in each step.
        """
        wanted, room = self._wanted_values(scope), Counter[str]()
        for _, domain in wanted:
            room.update({workplace: starts.bit_count() for workplace, starts in domain.items()})
        improvable = list(scope.improvable.values())
        Random(f"{self._options.seed} {len(self._schedule.history)}").shuffle(improvable)
        for limit in (self._limit / 3, self._limit):
            for workplace, _ in room.most_common() or [("", 0)]:
                there = [(name, {workplace: each[workplace]}) for name, each in wanted if workplace in each]
                rings, _ = scope.rings(limit, there)
                if there and self._budget.left > 0:
                    yield list(chain(*rings))
                turn = sum(size <= limit for size in accumulate(scope.size([each]) for each in improvable))
                if turn and self._budget.left > 0:
                    yield improvable[:turn]
                    del improvable[:turn]

    def _wanted_values(self, scope: Scope) -> list[Values]:
        """The values of the pending: if nobody is lost and some of them would save money, only those."""
        tasks, book = [task for case in scope.pending for task in case.tasks], self.best.book
        cheaper = [
            (task.id, part)
            for task in tasks
            if task.id in book
            for paid in [self._schedule.price(task.id, book[task.id])]
            for price, part in task.prices.items()
            if price < paid
        ]
        if cheaper and not self.cost(self.best).lost:
            return cheaper
        return [(each.id, each.domain) for each in tasks]

    def _with_changed(self, patients: list[Patient]) -> list[Patient]:
        return list({patient.id: patient for patient in patients + self.changed()}.values())

    def _loses_only_the_unbookable(self, scope: Scope) -> bool:
        unbookable = sum(len(case.tasks) for case in scope.pending if case.unbookable)
        return sum(count for _, count in self.cost(self.best).lost) <= unbookable

    def _is_proven_best(self, scope: Scope, moves: int) -> bool:
        """Whether no answer loses less, and none that moves so many who are not pending has a lower price."""
        return (
            self._loses_only_the_unbookable(scope)
            and self.cost(self.best).price <= scope.price_floor(moves)
            and not scope.improvable
        )
