"""Exact baselines on CP-SAT."""

from hsbench_solvers.cpsat.solvers import CpsatScratch, CpsatWarm, MinDistance
from hsbench_solvers.cpsat.step import WORK_PER_SECOND, solve_step

__all__ = ["WORK_PER_SECOND", "CpsatScratch", "CpsatWarm", "MinDistance", "solve_step"]
