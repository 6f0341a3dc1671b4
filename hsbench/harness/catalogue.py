"""What solvers say about themselves. They are imported in a process of their own, like any solver."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hsbench.harness.identity.contender import Contender
from hsbench.harness.identity.inputs import source_of
from hsbench.harness.identity.libraries import is_users, libraries_of
from hsbench.harness.isolation.python_process import PythonProcess
from hsbench.harness.limits import STARTUP_LIMIT, Limits, MachineFault, SolverFailure
from hsbench.model.errors import InputError
from hsbench.solver.spec import SolverSpec, installed_solvers


@dataclass(frozen=True, kw_only=True)
class SolverInfo:
    """`parameters` holds the defaults. `problem` says why the solver cannot be imported, if so."""

    name: str
    summary: str
    parameters: dict[str, Any]
    problem: str | None = None


def list_solvers() -> list[SolverInfo]:
    """Describe the installed solvers, as `hsbench list` does. Nothing is compiled.

    Returns:
        One for each solver, in order of name. A solver that cannot be imported has a `problem`.
    """
    found = []
    limits = Limits(startup_limit=STARTUP_LIMIT / 5)
    with PythonProcess(SolverSpec("installed", ""), limits, None) as process:
        for name in sorted(installed_solvers()):
            try:
                summary, defaults = process.ask_about(SolverSpec("installed", name), "describe")
                found.append(SolverInfo(name=name, summary=summary, parameters=defaults))
            except (SolverFailure, InputError) as error:
                found.append(SolverInfo(name=name, summary="", parameters={}, problem=str(error)))
    return found


def try_out(contenders: Iterable[Contender], limits: Limits) -> tuple[list[Contender], list[InputError]]:
    """The contenders with what loading them showed, and the mistakes in how they were named.

    One that merely crashes is left to its runs.
    """
    tried = {each.label: each for each in contenders}
    grids = defaultdict(list)  # those that one import can serve
    for each in tried.values():
        is_plain_name = each.spec.kind == "installed" and not (each.spec.parameters or each.by_scenario)
        if each.spec.kind != "exec" and not is_plain_name:
            grids[repr(each.spec.without_parameters()), each.folder].append(each)
    errors: list[InputError] = []
    for grid in grids.values():
        source = grid[0].spec.without_parameters()
        with PythonProcess(source, limits, str(grid[0].folder)) as process, _noting(errors, grid[0]):
            # Before any constructor runs, so that the order of the grid makes no difference.
            process.ask_about(source, "describe")
            opened = [each.path for each in process.opened() if source.kind != "installed" and each.stamp]
            own = (source_of(name) for name in opened if is_users(name) and not libraries_of(name))
            loaded = tuple(path for path in own if path.is_file())
            for each in grid:
                tried[each.label] = replace(each, loaded=loaded)
                with _noting(errors, each):
                    for further in each.by_scenario.values() or [{}]:
                        spec = each.spec.with_parameters(further)
                        given = json.loads(process.ask_about(spec, "try_parameters"))
                    fitted = each.spec.with_parameters({name: given[name] for name in each.spec.parameters})
                    tried[each.label] = replace(each, loaded=loaded, spec=fitted)
    return list(tried.values()), errors


@contextmanager
def _noting(errors: list[InputError], contender: Contender) -> Iterator[None]:
    try:
        yield
    except (SolverFailure, MachineFault):
        pass
    except InputError as error:
        errors.append(InputError(error.cause, *contender.named_at) if contender.named_at else error)
