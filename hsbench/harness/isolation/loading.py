"""Imports and creates a solver in its own process, and tells the user's mistakes from the solver's."""

import inspect
import json
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from hsbench.harness.identity.libraries import is_users
from hsbench.harness.isolation import messages
from hsbench.harness.limits import storable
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


def create(spec: SolverSpec, solver_class: type[Solver]) -> Solver:
    try:
        return spec.create(solver_class)
    except InputError as error:
        raise BadUsage(error.cause, error.source or spec.target, error.place) from None
    except ValueError as error:
        if not spec.parameters:
            raise
        raise BadUsage(str(error), spec.target) from None


def describe(spec: SolverSpec, tries_parameters: bool) -> messages.Described:
    solver_class, given = load(spec), {}
    if tries_parameters:
        create(spec, solver_class)
        given = spec.bind(solver_class)[1]
    defaults = {
        name: each.default
        for name, each in inspect.signature(solver_class).parameters.items()
        if each.default is not each.empty
    }
    first_paragraph = inspect.cleandoc(solver_class.__doc__ or "").partition("\n\n")[0]
    return messages.Described(
        storable(" ".join(first_paragraph.split())),
        {name: _shown(each) for name, each in defaults.items()},
        json.dumps(given),
    )


def _shown(default: object) -> object:
    if default is None or type(default) in (bool, int, float):
        return default
    return storable(default if isinstance(default, str) else repr(default))
