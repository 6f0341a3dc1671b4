"""A CP-SAT model written straight into its protocol buffer, where variables are plain indices.

Building is much of a small step's time, and slower through `CpModel`: `cpsat_building.py` measures it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from threading import Event, Thread
from time import process_time
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from hsbench_solvers.toolkit.budget import Budget

Terms = dict[int, int]  # coefficient by variable
HUGE = 2**60


class GiveUp(Exception):
    """A model cannot be built: the time or the budget is spent, or it would be too wide."""


class Result(NamedTuple):
    """`solution` is None if none was found. With `proven`, there is no better one, or none at all."""

    solution: list[int] | None
    proven: bool
    deterministic_time: float = 0.0


def negated(literal: int) -> int:
    return -literal - 1


def total(*weighted: tuple[int, Mapping[int, int]]) -> Terms:
    terms: Terms = {}
    for weight, part in weighted:
        for variable, coefficient in part.items() if weight else ():
            terms[variable] = terms.get(variable, 0) + weight * coefficient
    return terms


class Program:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._model = cp_model.CpModel()
        self._proto: Any = self._model.proto
        self._new_variable = self._proto.variables.add
        self._add_constraint = self._proto.constraints.add
        self.variables = self.constraints = 0

    def variable(self, domain: Sequence[int] = (0, 1)) -> int:
        """`domain` lists the first and the last value of each range."""
        self._new_variable().domain.extend(domain)
        self.variables += 1
        return self.variables - 1

    def exactly_one(self, literals: Sequence[int]) -> None:
        self._new_constraint().exactly_one.literals.extend(literals)

    def any_of(self, literals: Sequence[int]) -> None:
        self._new_constraint().bool_or.literals.extend(literals)

    def at_most(self, count: int, variables: Sequence[int]) -> None:
        if len(variables) <= count:
            return
        if count == 1:
            self._new_constraint().at_most_one.literals.extend(variables)
        else:
            self.linear(dict.fromkeys(variables, 1), (0, count))

    def linear(self, terms: Terms, domain: Sequence[int], only_if: Sequence[int] = ()) -> None:
        constraint = self._new_constraint()
        if only_if:
            constraint.enforcement_literal.extend(only_if)
        _fill(constraint.linear, terms)
        constraint.linear.domain.extend(domain)

    def interval(self, start: int, size: int, only_if: int) -> int:
        constraint = self._new_constraint()
        constraint.enforcement_literal.append(only_if)
        interval = constraint.interval
        first, end = interval.start, interval.end
        first.vars.append(start)
        first.coeffs.append(1)
        end.copy_from(first)
        interval.size.offset = end.offset = size
        return self.constraints - 1

    def no_overlap(self, intervals: Sequence[int]) -> None:
        if len(intervals) > 1:
            self._new_constraint().no_overlap.intervals.extend(intervals)

    def cumulative(self, intervals: Sequence[int], capacity: int) -> None:
        cumulative = self._new_constraint().cumulative
        cumulative.intervals.extend(intervals)
        cumulative.capacity.offset = capacity
        for _ in intervals:
            cumulative.demands.add().offset = 1

    def hint(self, values: Iterable[tuple[int, int]]) -> None:
        self._model.clear_hints()
        if hinted := dict(values):
            self._proto.solution_hint.vars.extend(list(hinted))
            self._proto.solution_hint.values.extend(list(hinted.values()))

    def minimise(self, terms: Terms, at_most: int | None, parameters: Mapping[str, Any]) -> Result:
        self._model.clear_objective()
        if terms := {variable: weight for variable, weight in terms.items() if weight}:
            _fill(self._proto.objective, terms)
            if at_most is not None:
                self._proto.objective.domain.extend((-HUGE, at_most))
        elif at_most is not None and at_most < 0:
            return Result(None, True)
        solver = cp_model.CpSolver()
        solver.parameters.catch_sigint_signal = False
        solver.parameters.use_sat_inprocessing = False  # with it, CP-SAT 9.15 can prove a false optimum
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        with stopped_at(self._budget.deadline, solver):
            status, response = solver.solve(self._model), solver.response_proto
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refuses the model: {response.solution_info}")
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        proven = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        return Result(list(response.solution) if found else None, proven, response.deterministic_time)

    def _new_constraint(self) -> Any:
        self.constraints += 1
        if self.constraints % 32 == 0 and not self._budget.in_time():
            raise GiveUp
        return self._add_constraint()


@contextmanager
def stopped_at(deadline: float, solver: cp_model.CpSolver) -> Iterator[None]:
    """Stop the search at a reading of `process_time`. CP-SAT's own time limit goes by the wall clock."""
    done, workers = Event(), solver.parameters.num_workers

    def watch() -> None:
        while not done.wait(min(max((deadline - process_time()) / workers, 0.002), 60)):
            if process_time() >= deadline:
                solver.stop_search()

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _fill(expression: Any, terms: Terms) -> None:
    expression.vars.extend(list(terms))
    expression.coeffs.extend(list(terms.values()))
