"""What solvers say about themselves. They are imported in a process of their own, like any solver."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hsbench.harness.identity.contender import Contender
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
                described = process.describe(SolverSpec("installed", name), create=False)
                found.append(
                    SolverInfo(name=name, summary=described.summary, parameters=described.parameters)
                )
            except (SolverFailure, InputError) as error:
                found.append(SolverInfo(name=name, summary="", parameters={}, problem=str(error)))
    return found


def try_out(contenders: Iterable[Contender], limits: Limits) -> tuple[list[Contender], list[InputError]]:
    """The contenders with what loading them showed, and the mistakes in how they were named.

    One that merely crashes is left to its runs.
    """
    tried = {each.label: each for each in contenders}
    doubtful = [
        each for each in tried.values() if each.spec.kind in ("file", "class") or each.spec.parameters
    ]
    errors = []
    while doubtful:
        source = doubtful[0].spec.without_parameters()
        grid = [each for each in doubtful if each.spec.without_parameters() == source]
        doubtful = [each for each in doubtful if each.spec.without_parameters() != source]
        with PythonProcess(source, limits, str(grid[0].folder)) as process:
            try:
                # Before any constructor runs, so that the order of the grid makes no difference.
                sources = json.loads(process.describe(source, create=False).findings)["sources"]
            except (SolverFailure, MachineFault):
                continue
            except InputError as error:
                errors.append(_placed(error, grid[0]))
                continue
            for contender in grid:
                tried[contender.label] = replace(
                    contender, loaded=tuple(map(Path, sources)) * (source.kind == "file")
                )
                try:
                    tried[contender.label] = _created(tried[contender.label], process)
                except (SolverFailure, MachineFault):
                    pass
                except InputError as error:
                    errors.append(_placed(error, contender))
    return list(tried.values()), errors


def _created(contender: Contender, process: PythonProcess) -> Contender:
    findings = json.loads(process.describe(contender.spec, create=True).findings)
    spec = contender.spec.with_parameters(findings["given"])
    return replace(contender, spec=spec, words=(*contender.words, *findings["words"]))


def _placed(error: InputError, contender: Contender) -> InputError:
    return InputError(error.cause, *contender.named_at) if contender.named_at else error
