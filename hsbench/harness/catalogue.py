"""What solvers say about themselves. They are imported in a process of their own, like any solver."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from hsbench.harness.fingerprint import Contender
from hsbench.harness.limits import STARTUP_LIMIT, Limits, SolverFailure
from hsbench.harness.python_process import PythonProcess
from hsbench.model.errors import InputError
from hsbench.solver import SolverSpec, installed_solvers


@dataclass(frozen=True, kw_only=True)
class SolverInfo:
    """`parameters` holds the defaults. `problem` says why the solver cannot be imported, if so."""

    name: str
    summary: str
    parameters: dict[str, Any]
    problem: str | None = None


def list_solvers() -> list[SolverInfo]:
    """The installed solvers, by name."""
    found = []
    limits = Limits(startup_limit=STARTUP_LIMIT / 5)  # nothing is compiled here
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


def parameter_errors(contenders: Iterable[Contender], limits: Limits) -> list[tuple[Contender, InputError]]:
    """The mistakes in how Python solvers were named. One that merely crashes is left to its runs."""
    doubtful = [each for each in contenders if each.spec.kind == "file" or each.spec.parameters]
    errors = []
    # Installed solvers can share a process; files cannot, as their helper modules may have the same names.
    for _, group in groupby(doubtful, key=lambda each: each.spec.kind == "file" and each.spec.target):
        members = list(group)
        with PythonProcess(members[0].spec, limits, str(members[0].folder)) as process:
            for contender in members:
                try:
                    with suppress(SolverFailure):
                        process.describe(contender.spec, create=True)
                except InputError as error:
                    errors.append((contender, error))
    return errors
