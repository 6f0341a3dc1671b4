"""What `cpsat/program.py` gains by writing CP-SAT's protocol buffer itself, against ortools' `CpModel`.

Usage: cpsat_building.py

Records the calls that build each model of a crowded step, and repeats them both ways.
"""

from collections.abc import Callable
from math import inf
from time import process_time

from ortools.sat.python import cp_model

import hsbench
from hsbench_solvers.cpsat.optimiser import MODELS
from hsbench_solvers.cpsat.program import Program
from hsbench_solvers.cpsat.scope import Scope
from hsbench_solvers.toolkit.budget import Budget

ROUNDS = 5


class Recorder:
    def __init__(self) -> None:
        self.program, self.calls = new_program(), []

    def __getattr__(self, name: str) -> Callable:
        def record(*arguments: object) -> object:
            self.calls.append((name, arguments))
            return getattr(self.program, name)(*arguments)

        return record


class ThroughCpModel:
    """The methods of `Program` that build a model, on ortools' own interface."""

    def __init__(self) -> None:
        self.model, self.variables, self.intervals = cp_model.CpModel(), [], {}

    def literals(self, numbers: list[int]) -> list:
        return [self.variables[each] if each >= 0 else ~self.variables[~each] for each in numbers]

    def variable(self, domain: list[int] | None = None) -> None:
        if domain is None:
            self.variables.append(self.model.new_bool_var(""))
        else:
            values = cp_model.Domain.from_flat_intervals(domain)
            self.variables.append(self.model.new_int_var_from_domain(values, ""))

    def exactly_one(self, literals: list[int]) -> None:
        self.model.add_exactly_one(self.literals(literals))

    def any_of(self, literals: list[int]) -> None:
        self.model.add_bool_or(self.literals(literals))

    def at_most(self, count: int, variables: list[int]) -> None:
        if len(variables) > count == 1:
            self.model.add_at_most_one(self.literals(variables))
        elif len(variables) > count:
            self.linear(dict.fromkeys(variables, 1), [0, count])

    def linear(self, terms: dict[int, int], domain: list[int], only_if: list[int] | None = None) -> None:
        total = cp_model.LinearExpr.weighted_sum(self.literals(list(terms)), list(terms.values()))
        added = self.model.add_linear_expression_in_domain(total, cp_model.Domain.from_flat_intervals(domain))
        if only_if:
            added.only_enforce_if(self.literals(only_if))

    def interval(self, start: int, size: int, only_if: int) -> None:
        made = self.model.new_optional_fixed_size_interval_var(
            self.variables[start], size, self.variables[only_if], ""
        )
        self.intervals[made.index] = made

    def no_overlap(self, intervals: list[int]) -> None:
        if len(intervals) > 1:
            self.model.add_no_overlap([self.intervals[each] for each in intervals])

    def cumulative(self, intervals: list[int], capacity: int) -> None:
        self.model.add_cumulative(
            [self.intervals[each] for each in intervals], [1] * len(intervals), capacity
        )


def new_program() -> Program:
    return Program(Budget(0, inf))


def least_seconds(builder: Callable[[], object], calls: list[tuple[str, tuple]]) -> float:
    times = []
    for _ in range(ROUNDS):
        began, built = process_time(), builder()
        for name, arguments in calls:
            getattr(built, name)(*arguments)
        times.append(process_time() - began)
    return min(times)


def main() -> None:
    schedule = hsbench.Simulation(hsbench.generate("emergency", seed=100)).schedule
    scope = Scope(schedule, Budget(0, inf), counts_moves=True)
    for name, model in MODELS.items():
        recorder = Recorder()
        model(scope.problem(scope.others), recorder, True)
        own, theirs = (least_seconds(each, recorder.calls) for each in (new_program, ThroughCpModel))
        print(
            f"{name}, {recorder.program.variables:,} variables: {own * 1e3:.1f} ms, "
            f"and {theirs * 1e3:.1f} ms through CpModel, {theirs / own:.1f} times as long"
        )


if __name__ == "__main__":
    main()
