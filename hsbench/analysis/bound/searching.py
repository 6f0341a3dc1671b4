"""CP-SAT on the exact model: a search for the bound, and one for schedules that come close to it."""

from itertools import count
from math import ceil, inf
from typing import NamedTuple

from ortools.sat.python import cp_model

from hsbench.analysis.bound.exact import FinalSchedules

_SOLVED = (cp_model.OPTIMAL, cp_model.FEASIBLE)
_IMPROVING = 3  # times the work of the search for the bound
_FIRST_WIDTH = 0.25  # of a window, as a share of the placements
_WIDENING = 1.04
_WINDOW_WORK = (0.02, 0.3)  # what a window counts as at least, and what it may take


class Interval(NamedTuple):
    """No legal trace gets below `bound`. No search could prove more than `ceiling`."""

    bound: int
    ceiling: float

    def narrowed(self, bound: float, gap: float) -> "Interval":
        """Combined with the result of an earlier search, in which NaN stands for unknown."""
        return Interval(int(max(self.bound, bound)), min(self.ceiling, bound + gap))


def least(schedules: FinalSchedules, total: cp_model.LinearExpr, work: float, reached: float) -> Interval:
    """`reached` is what a legal run has got `total` down to, so the search can end there."""
    if not reached:
        return Interval(0, 0)
    schedules.model.minimize(total)
    solver = _solver(work)
    solver.best_bound_callback = lambda bound: solver.stop_search() if bound >= reached else None
    status = solver.solve(schedules.model)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"the hindsight model is {solver.status_name(status)}")
    bound = max(0, ceil(solver.best_objective_bound - 1e-6))
    if bound >= reached:
        return Interval(bound, reached)
    found = _improved(schedules, total, solver if status in _SOLVED else None, bound, _IMPROVING * work)
    return Interval(bound, min(found, reached))


def _improved(
    schedules: FinalSchedules,
    total: cp_model.LinearExpr,
    best: cp_model.CpSolver | None,
    bound: int,
    work: float,
) -> float:
    """Solves one window of time after another anew, with the placements outside it as they are.

    A good schedule proves nothing about solvers. It shows how little the bound could still rise.
    """
    placements = sorted(schedules.placements, key=lambda placement: placement[1])
    place, width, seeds = 0.0, _FIRST_WIDTH, count()
    while work >= _WINDOW_WORK[0] and (best is None or best.objective_value > bound + 0.5):
        model, outside = schedules.model.clone(), []
        first = place - width / 4
        for index, placement in enumerate(placements):
            if not first <= index / len(placements) < first + width:
                taken = schedules.placements[placement]
                stays = placement in schedules.starting_placements if best is None else best.value(taken)
                outside.append(taken if stays else ~taken)
        model.add_bool_and(outside)
        if best is not None:
            model.add(total <= round(best.objective_value))
        solver = _solver(min(work, _WINDOW_WORK[1]))
        solver.parameters.random_seed = next(seeds)  # so that it wanders among equally good schedules
        status = solver.solve(model)
        work -= max(solver.deterministic_time, _WINDOW_WORK[0])
        if status != cp_model.OPTIMAL:
            width /= _WIDENING**4
        elif best is not None and solver.objective_value > best.objective_value - 0.5:
            width = min(width * _WIDENING, 1)
        best = solver if status in _SOLVED else best
        place = (place + 0.382 * width) % (1 - width / 2)
    return inf if best is None else round(best.objective_value)


def _solver(work: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # with deterministic time, this makes the result repeat
    solver.parameters.max_deterministic_time = work
    solver.parameters.catch_sigint_signal = False
    # The bound comes from the linear relaxation, so the work goes into solving that whole.
    solver.parameters.linearization_level = 2
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cut_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.use_sat_inprocessing = False  # with it, CP-SAT 9.15 can prove a false bound
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.root_lp_iterations = 1_000_000
    return solver
