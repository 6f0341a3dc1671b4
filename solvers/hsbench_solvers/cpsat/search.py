"""Solves a problem one part of the cost after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from hsbench_solvers.cpsat.intervals import IntervalModel
from hsbench_solvers.cpsat.model import Level, Model
from hsbench_solvers.cpsat.problem import Plan, Problem
from hsbench_solvers.cpsat.program import HUGE, Result, Terms, total
from hsbench_solvers.cpsat.time_indexed import TimeIndexedModel
from hsbench_solvers.toolkit.budget import Budget

Style = Literal["scratch", "warm", "distance"]

MODELS: dict[str, type[Model]] = {"time-indexed": TimeIndexedModel, "intervals": IntervalModel}
MAX_WEIGHT = 10**9  # larger weights cost the linear relaxation its precision
TIE_SHARE = 0.25


@dataclass(frozen=True)
class Options:
    style: Style = "distance"
    model: str = "auto"
    seed: int = 0
    threads: int = 1


def choose_model(problem: Problem) -> str:
    cells = sum(
        starts.bit_count() * problem.board.duration(task.id, workplace)
        for task in problem.tasks
        for workplace, starts in task.domain.items()
    )
    values = sum(starts.bit_count() for task in problem.tasks for starts in task.domain.values())
    return "time-indexed" if values < 40_000 and cells < 16 * values else "intervals"


class Search:
    """`plan` starts as a legal one and only gets better."""

    def __init__(self, problem: Problem, plan: Plan, budget: Budget, options: Options) -> None:
        self.problem, self.plan, self.budget, self.options = problem, plan, budget, options
        name = choose_model(problem) if options.model == "auto" else options.model
        self.model = MODELS[name](problem, remember=options.style != "scratch")
        self._levels = self.model.levels()[: None if options.style == "distance" else -1]
        self._parameters = self.model.parameters | {
            "num_workers": options.threads,
            "random_seed": options.seed % 2**31,
        }

    def lower_cost(self) -> bool:
        """Whether the cost is proven lowest. Call it once, before `break_ties`."""
        program, ideal = self.model.program, self.problem.ideal_cost()
        for weights in _stages(self._levels):
            terms = total(*((weight, self._levels[index].terms) for index, weight in weights.items()))
            proven, last = True, max(weights) + 1
            if self.problem.cost(self.plan)[:last] != ideal[:last]:
                self._hint(self.options.style == "warm")
                result = self._minimise(terms, self.budget.left, self._value(weights) - 1)
                if result.solution is not None:
                    self.plan = self.model.read(result.solution)
                proven = result.proven
            program.linear(terms, (-HUGE, self._value(weights)))
            if not proven:
                self.budget.cut_short()
                return False
        return True

    def break_ties(self, afresh: bool) -> None:
        """Prefer early starts at the cost reached, with a share of the budget."""
        if self.options.style == "warm":
            for task in self.problem.tasks:
                if task.id in self.model.stays and self.plan.get(task.id) == task.booked:
                    self.model.program.any_of([self.model.stays[task.id]])
        self._hint(not afresh)
        work = min(self.budget.left, TIE_SHARE * self.budget.total)
        result = self._minimise(self.model.lateness(), work)
        if result.solution is not None:
            plan = self.model.read(result.solution)
            if afresh or self._rank(plan) < self._rank(self.plan):
                self.plan = plan

    def _rank(self, plan: Plan) -> tuple[list[int], int]:
        return self.problem.cost(plan)[: len(self._levels)], self.problem.lateness(plan)

    def _value(self, weights: dict[int, int]) -> int:
        cost = self.problem.cost(self.plan)
        return sum(weight * (cost[index] - self._levels[index].offset) for index, weight in weights.items())

    def _hint(self, wanted: bool) -> None:
        self.model.program.hint(self.model.hints(self.plan) if wanted else ())

    def _minimise(self, terms: Terms, work: float, at_most: int | None = None) -> Result:
        if work <= 0 or not self.budget.in_time():
            return Result(None, False)
        return self.model.program.minimise(terms, at_most, self.budget, work, self._parameters)


def _stages(levels: list[Level]) -> Iterator[dict[int, int]]:
    """Weights by level that turn as many levels as they safely can into one objective."""
    weights: dict[int, int] = {}
    for index, level in enumerate(levels):
        if weights and max(weights.values()) * (level.most + 1) > MAX_WEIGHT:
            yield weights
            weights = {}
        weights = {earlier: weight * (level.most + 1) for earlier, weight in weights.items()} | {index: 1}
    yield weights
