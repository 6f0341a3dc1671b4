"""Solves one problem: the cost first, with one model or both, and then the last preference."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from hsbench_solvers.cpsat.intervals import IntervalModel
from hsbench_solvers.cpsat.model import Level, Model
from hsbench_solvers.cpsat.problem import Plan, Problem
from hsbench_solvers.cpsat.program import HUGE, Program, Result, Terms, total
from hsbench_solvers.cpsat.time_indexed import TimeIndexedModel, count_variables
from hsbench_solvers.toolkit.budget import Budget

Style = Literal["scratch", "warm", "distance"]

MODELS: dict[str, type[Model]] = {"time-indexed": TimeIndexedModel, "intervals": IntervalModel}
MAX_WEIGHT = 10**9  # larger weights cost the linear relaxation its precision
MAX_STARTS, MAX_VARIABLES, MAX_MEAN_DURATION = 8_000, 6_000, 24  # for the time-indexed model
INTERVAL_SHARE = 0.3  # of the budget, where both models are used
MANY_TASKS = 120  # beyond this, a unit of the interval model's work takes ever longer, so its share shrinks
BATCH = 25  # arrivals in one step
BATCH_VARIABLES = 1_700  # a batch's relaxation of this size takes a unit of work, which grows as its cube
TIE_SHARE = 0.15
MAX_OPEN_TIES = 1_500  # variables; in a larger model, ties are broken only among those that move anyway
# In variables. CP-SAT does not count the making of these cuts, which can triple a larger model's time.
MAX_FOR_DENSE_CUTS = 2_000


class Options(NamedTuple):
    style: Style = "distance"
    model: str = "auto"
    seed: int = 0
    threads: int = 1


class Stage(NamedTuple):
    """Some levels of the cost, weighted into one objective."""

    terms: Terms
    weights: dict[int, int]  # by level
    offset: int


def suitable_models(problem: Problem, style: Style, work: float) -> dict[str, float]:
    """The models to try in turn, each with its share of the `work` that is left by then.

    Intervals suit every size. The time-indexed model is stronger where small, above all without links.
    """
    starts = cells = 0
    for task in problem.tasks:
        count = max(each.bit_count() for each in task.domain.values())
        starts += count
        cells += count * min(problem.schedule.duration(task.id, workplace) for workplace in task.domain)
    small = starts <= MAX_STARTS and cells <= MAX_MEAN_DURATION * starts
    is_lone_course = len(problem.cases) == 1 and len(problem.tasks) > 3  # it has no rivals to weigh
    if not small or is_lone_course or (variables := count_variables(problem)) > MAX_VARIABLES:
        return {"intervals": 1.0}
    pace = (MANY_TASKS / max(MANY_TASKS, len(problem.tasks))) ** 2
    if len(problem.schedule.arrivals) >= BATCH and variables**3 > work * BATCH_VARIABLES**3:
        return {"intervals": pace}  # the other would spend it all on its relaxation, and find no plan
    if style != "scratch" and len(problem.tasks) == len(problem.cases):
        return {"time-indexed": 1.0}
    # With links, or with nothing to guide it, the relaxation is slower.
    return {"intervals": INTERVAL_SHARE * pace, "time-indexed": 1.0}


class Optimiser:
    """`plan` starts as a legal one and only gets better."""

    def __init__(self, problem: Problem, plan: Plan, budget: Budget, options: Options) -> None:
        self.problem, self.plan, self._budget, self._options = problem, plan, budget, options
        self.given = plan
        problem.rule_out_dearer(plan, budget)
        self._shares = {options.model: 1.0}
        if options.model == "auto":
            self._shares = suitable_models(problem, options.style, budget.left)
        *_, self._for_ties = self._shares
        self._models: dict[str, Model] = {}

    def lower_cost(self, share: float = 1.0) -> bool:
        """Whether the cost is proven lowest, within a share of the budget that is left."""
        for name, part in self._shares.items():
            if self._is_ideal(len(self.problem.cost(self.plan))) or self._lower_cost(name, share * part):
                if name in self._models and len(self.problem.tasks) > len(self.problem.cases):
                    self._for_ties = name  # it has shown itself fit to break the ties too
                return self.problem.exact
        return False

    def break_ties(self) -> None:
        """Prefer early starts at the cost reached. From scratch, the given plan is no hint."""
        afresh = self._options.style == "scratch" and self.plan is self.given
        if (model := self._model(self._for_ties)) is None:
            if afresh:
                self._budget.cut_short()
            return
        work = min(self._budget.left, TIE_SHARE * self._budget.total)
        for stage in _stages(model.levels()):
            model.program.linear(stage.terms, (-HUGE, self._value(stage)))
        if not self.problem.move or model.program.variables > MAX_OPEN_TIES:
            for task in self.problem.tasks:
                if task.id in model.stays and self.plan.get(task.id) == task.booked:
                    model.program.any_of([model.stays[task.id]])
        model.hint({} if afresh else self.plan)
        solution = self._minimise(model, model.start_sum(), None, work).solution
        if solution is None and afresh:
            solution = self._minimise(model, {}, None, self._budget.left).solution
        if solution is not None:
            plan = model.read(solution)
            self.plan = plan if afresh else min(self.plan, plan, key=self._rank)
        elif afresh:
            self._budget.cut_short()

    def _lower_cost(self, name: str, share: float) -> bool:
        if (model := self._model(name)) is None:
            return False
        work = share * self._budget.left
        for stage in _stages(model.levels()):
            if not self._is_ideal(max(stage.weights) + 1):
                model.hint(self.plan if self._options.style == "warm" else {})
                result = self._minimise(model, stage.terms, self._value(stage) - 1, work)
                work -= result.deterministic_time * model.work_per_time
                if result.solution is not None:
                    self.plan = model.read(result.solution)
                if not result.proven:
                    return False
            model.program.linear(stage.terms, (-HUGE, self._value(stage)))
        return True

    def _model(self, name: str) -> Model | None:
        """The model of this name, or None if the budget cannot pay for building it."""
        work = 0.0 if name in self._models else MODELS[name].work_to_build(self.problem)
        if work >= self._budget.left:
            return None
        if name not in self._models:
            self._budget.left -= work
            remember = self._options.style != "scratch"
            self._models[name] = MODELS[name](self.problem, Program(self._budget), remember)
        return self._models[name]

    def _is_ideal(self, levels: int) -> bool:
        return self.problem.cost(self.plan)[:levels] == self.problem.ideal_cost()[:levels]

    def _value(self, stage: Stage) -> int:
        cost = self.problem.cost(self.plan)
        return sum(weight * cost[level] for level, weight in stage.weights.items()) - stage.offset

    def _rank(self, plan: Plan) -> tuple[list[int], int]:
        return self.problem.cost(plan), self.problem.start_sum(plan)

    def _minimise(self, model: Model, terms: Terms, at_most: int | None, work: float) -> Result:
        if work <= 0 or not self._budget.in_time():
            return Result(None, False)
        program = model.program
        parameters = model.parameters | {
            "max_deterministic_time": work / model.work_per_time,
            "num_workers": self._options.threads,
            "random_seed": self._options.seed % 2**31,
        }
        if program.variables > MAX_FOR_DENSE_CUTS:
            parameters |= {"add_cg_cuts": False, "add_mir_cuts": False}
        result = program.minimise(terms, at_most, parameters)
        self._budget.left -= result.deterministic_time * model.work_per_time
        self._budget.left -= (program.variables + program.constraints) * model.work_per_element
        if not result.proven:
            self._budget.in_time()
        return result


def _stages(levels: list[Level]) -> Iterator[Stage]:
    """The objectives to minimise in turn. Each holds as many levels as `MAX_WEIGHT` allows."""
    groups: list[dict[int, int]] = [{}]
    for index, level in enumerate(levels):
        if groups[-1] and max(groups[-1].values()) * (level.most + 1) > MAX_WEIGHT:
            groups.append({})
        groups[-1] = {other: weight * (level.most + 1) for other, weight in groups[-1].items()} | {index: 1}
    for weights in groups:
        terms = total(*((weight, levels[index].terms) for index, weight in weights.items()))
        yield Stage(terms, weights, sum(weight * levels[index].offset for index, weight in weights.items()))
