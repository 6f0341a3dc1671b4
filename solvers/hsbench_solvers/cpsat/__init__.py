"""Exact baselines on CP-SAT."""

from hsbench_solvers.cpsat.solvers import CpsatScratch, CpsatWarm, MinDistance

__all__ = ["CpsatScratch", "CpsatWarm", "MinDistance"]
