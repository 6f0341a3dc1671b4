"""What one choice of parameters scores. Runs are not isolated, so that little but the solver takes time."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from math import isfinite
from multiprocessing import get_context
from numbers import Real
from typing import Any, NamedTuple

from hsbench.harness.isolation.driver import Driver
from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.referee.metrics import Metrics
from hsbench.referee.referee import Referee
from hsbench.solver.interface import Settings, Solver
from hsbench.solver.spec import SolverSpec

Objective = Callable[[Metrics], float]


class Score(NamedTuple):
    value: float
    seconds: float  # the solver's own
    failure: str = ""


@dataclass
class Evaluator:
    spec: SolverSpec
    instances: Sequence[Instance]
    settings: Settings
    objective: Objective | None

    @cached_property
    def solver_class(self) -> type[Solver]:
        loaded = self.spec.load()
        loaded.warm_up()
        return loaded

    def create(self, parameters: dict[str, Any]) -> Solver:
        return self.spec.with_parameters(parameters).create(self.solver_class)

    def score(self, parameters: dict[str, Any], index: int) -> Score:
        instance, seconds = self.instances[index], 0.0
        referee = Referee(instance)
        try:
            driver = Driver(self.create(parameters), instance.clinic(), self.settings)
            for step in instance.steps:
                answer = driver.step(step)
                seconds += answer.seconds or 0
                referee.begin(step)
                referee.commit(answer)
        except Exception as error:  # whatever a solver raises costs one trial
            return Score(float("nan"), seconds, f"{instance.name}: {type(error).__name__}: {error}")
        value = referee.run_cost() if self.objective is None else self.objective(referee.metrics())
        if not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"the objective must be a number, but is {value!r}", instance.name)
        return Score(float(value), seconds)


@contextmanager
def scoring(evaluator: Evaluator, jobs: int) -> Iterator[Callable[[dict[str, Any]], list[Score]]]:
    """Yields a function from parameters to a score on each instance."""
    indices = range(len(evaluator.instances))
    if jobs == 1:
        yield lambda parameters: [evaluator.score(parameters, index) for index in indices]
        return
    with ProcessPoolExecutor(jobs, get_context("fork"), _adopted.append, (evaluator,)) as pool:
        yield lambda parameters: list(pool.map(_score, repeat(parameters), indices))


_adopted: list[Evaluator] = []


def _score(parameters: dict[str, Any], index: int) -> Score:
    return _adopted[0].score(parameters, index)
