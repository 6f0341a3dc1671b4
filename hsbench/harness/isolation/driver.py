"""Hands steps to a Python solver and times its answers. Runs in the solver's process."""

import random
import sys
from collections.abc import Callable
from contextlib import suppress
from math import isfinite
from operator import call
from time import perf_counter

from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import Answer, NotAnAnswer, TraceStep, as_trace_step
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.view import Schedule
from hsbench.solver.interface import Settings, Solver

_Caller = Callable[..., Answer]


def seed_global_generators(seed: int) -> None:
    random.seed(seed)
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed % 2**32)


class Driver:
    def __init__(self, solver: Solver, clinic: Clinic, settings: Settings, caller: _Caller = call) -> None:
        """`caller` calls the solver's `step`, and may profile it."""
        self._solver, self._call = solver, caller
        self._ledger = Ledger(clinic)
        self._schedule = Schedule(self._ledger)
        solver.start(clinic, settings)
        solver.prepare(self._schedule)

    def step(self, step: Step) -> TraceStep:
        self._ledger.begin(step)
        began = perf_counter()
        answer = self._call(self._solver.step, step, self._schedule)
        timed = as_trace_step(answer, perf_counter() - began)
        self._ledger.commit(timed)
        return timed

    def counters(self) -> dict[str, float]:
        """Raises `NotAnAnswer` unless they are finite numbers by name."""
        counters = self._solver.counters()
        with suppress(AttributeError, TypeError, ValueError):
            if all(isinstance(name, str) and isfinite(value) for name, value in counters.items()):
                return {name: float(value) for name, value in counters.items()}
        raise NotAnAnswer(f"counters() must return finite numbers by name, not {counters!r:.100}")
