"""Imports and creates a solver in its own process, and tells the user's mistakes from the solver's."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from hsbench.harness.identity.libraries import is_users
from hsbench.harness.isolation.driver import seed_global_generators
from hsbench.model.errors import InputError
from hsbench.solver.files import SourceOnlyLoader
from hsbench.solver.interface import Solver
from hsbench.solver.spec import SolverSpec


class BadUsage(InputError):
    """Unlike an `InputError` from the solver's own work, this is the fault of whoever named the solver."""


class FromSource(PathFinder):
    """Keeps stale bytecode from standing in for the user's own modules."""

    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = super().find_spec(fullname, path, target)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader and is_users(spec.origin):
            spec.loader = SourceOnlyLoader(fullname, spec.origin)
        return spec


def load(spec: SolverSpec) -> type[Solver]:
    if spec.kind != "installed" and FromSource not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), FromSource)
    try:
        return spec.load()
    except InputError as error:
        if error.source != spec.target:
            raise
        raise BadUsage(*error.args) from None


def warmed_up(spec: SolverSpec) -> type[Solver]:
    solver_class = load(spec)
    seed_global_generators(0)
    solver_class.warm_up()
    return solver_class


def create(spec: SolverSpec, solver_class: type[Solver]) -> Solver:
    try:
        return spec.create(solver_class)
    except InputError as error:
        raise BadUsage(error.cause, error.source or spec.target, error.place) from None
    except ValueError as error:
        if not spec.parameters:
            raise
        raise BadUsage(str(error), spec.target) from None
