"""One run in this very process, under Python's debugger or its profiler."""

import cProfile
import io
import pdb
import pstats
import sys
import traceback
from bdb import BdbQuit
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from operator import call
from time import process_time

import psutil

from hsbench.harness.identity.contender import as_contender
from hsbench.harness.isolation import loading
from hsbench.harness.isolation.driver import Driver, seed_global_generators
from hsbench.harness.isolation.meter import MEGABYTE
from hsbench.harness.isolation.process import Usage
from hsbench.harness.limits import SolverFailure
from hsbench.harness.solve import Run, play_once
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import NotAnAnswer, TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec
from hsbench.suites.loading import as_instance

_PATIENCE = 1e6  # so that no solver's clock stops it for being traced
_FUNCTIONS_SHOWN = 25


def solve_here(
    instance: FilePath, solver: str, settings: Settings, *, debug: bool, profile: bool
) -> tuple[Run, str]:
    """The run, which has no limits but the solver's own budget, and the profile of its steps as text."""
    contender = as_contender(solver)
    if contender.spec.kind == "exec":
        raise InputError("is a program; --pdb and --profile need a solver in Python", solver)
    player = _InProcess(contender.spec, debug, cProfile.Profile() if profile else None)
    run = play_once(as_instance(instance), player, contender.label, replace(settings, patience=_PATIENCE))
    return run, player.profile_text()


class _InProcess:
    def __init__(self, spec: SolverSpec, debug: bool, profile: cProfile.Profile | None) -> None:
        self.spec, self._debug, self._profile = spec, debug, profile
        self._counters: dict[str, float] = {}
        self._began = process_time()

    def start(self, clinic: Clinic, settings: Settings) -> None:
        with self._guarded():
            solver_class = loading.warmed_up(self.spec)
            seed_global_generators(settings.seed)
            solver = loading.create(self.spec, solver_class)
            self._driver = Driver(solver, clinic, settings, self._profile.runcall if self._profile else call)

    def step(self, step: Step) -> TraceStep:
        with self._guarded():
            return self._driver.step(step)

    def finish(self) -> None:
        with self._guarded():
            self._counters = self._driver.counters()

    def usage(self) -> Usage:
        memory = psutil.Process().memory_info().rss / MEGABYTE
        return Usage("", memory, process_time() - self._began, None, self._counters)

    def profile_text(self) -> str:
        if self._profile is None or not self._profile.getstats():
            return ""
        stats = pstats.Stats(self._profile, stream=(text := io.StringIO()))
        stats.strip_dirs().sort_stats("cumulative").print_stats(_FUNCTIONS_SHOWN)
        return text.getvalue().strip("\n")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with redirect_stdout(sys.stdout if self._debug else sys.stderr):
                yield
        except loading.BadUsage:
            raise
        except BdbQuit:
            raise KeyboardInterrupt from None
        except NotAnAnswer as error:
            raise SolverFailure("invalid", str(error)) from None
        except Exception as error:
            traceback.print_exception(error)
            if self._debug:
                pdb.post_mortem(error.__traceback__)
            raise SolverFailure("crash", f"raised {type(error).__name__}: {error}") from None
