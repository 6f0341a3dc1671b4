"""The interface that solvers implement, and how a `--solver` value is resolved."""

import importlib.util
import inspect
import json
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import Answer
from hsbench.schedule.view import Schedule

ENTRY_POINT_GROUP = "hsbench.solvers"


@dataclass(frozen=True)
class Settings:
    """What a run allows a solver. The time limit is in seconds, for each step."""

    seed: int = 0
    time_limit: float = 1.0
    threads: int = 1


class Solver(ABC):
    """One object serves one run. Its constructor's keyword arguments are its parameters."""

    @classmethod  # noqa: B027
    def warm_up(cls) -> None:
        """Compile or load what is slow the first time. Untimed; called before a process's first run."""

    def start(self, clinic: Clinic, settings: Settings) -> None:  # noqa: B027
        """Take in the clinic and its starting schedule. Untimed."""

    @abstractmethod
    def step(self, step: Step, schedule: Schedule) -> Answer:
        """Answer one step. `schedule` already holds the step's changes."""


@dataclass(frozen=True)
class SolverSpec:
    """A parsed `--solver` value. `target` is a name, a file or a command."""

    kind: Literal["installed", "file", "exec"]
    target: str
    parameters: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "SolverSpec":
        if text.startswith("exec:"):
            return cls("exec", text.removeprefix("exec:"))
        if text.endswith(".py") or ".py:" in text:
            stem, _, listed = text.rpartition(".py:") if ".py:" in text else (text[:-3], "", "")
            if not Path(f"{stem}.py").is_file():
                raise InputError("no such solver file", f"{stem}.py")
            return cls("file", f"{stem}.py", _parse_parameters(listed, text))
        name, _, listed = text.partition(":")
        if name not in (known := installed_solvers()):
            hint = did_you_mean(name, known) or "; `hsbench list` shows the installed ones"
            raise InputError(f"unknown solver {name!r}{hint}")
        return cls("installed", name, _parse_parameters(listed, text))

    def load(self) -> type[Solver]:
        """Import a Python solver's class. This runs the solver's code, so only its own process calls it."""
        if self.kind == "file":
            return _class_in_file(Path(self.target))
        loaded: type[Solver] = installed_solvers()[self.target].load()
        return loaded

    def create(self, solver_class: type[Solver]) -> Solver:
        """Raises `InputError` for a parameter that the solver lacks, or one of the wrong type."""
        accepted = inspect.signature(solver_class).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in accepted.values())
        for name, value in self.parameters.items():
            if name in accepted:
                _check_type(self.target, accepted[name], value)
            elif not takes_any:
                hint = did_you_mean(name, accepted) or f"; it has {', '.join(accepted) or 'none'}"
                raise InputError(f"no parameter {name!r}{hint}", self.target)
        return solver_class(**self.parameters)


def installed_solvers() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def _parse_parameters(listed: str, text: str) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for pair in listed.split(",") if listed else ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals) or name in parameters:
            raise InputError(f"expected key=value with each key once, not {pair!r}", text)
        try:
            parameters[name] = json.loads(value.lower() if value.lower() in ("true", "false") else value)
        except ValueError:
            parameters[name] = value
    return parameters


def _check_type(solver: str, parameter: inspect.Parameter, value: object) -> None:
    """Without this, `bump=no` would be the string "no", and so true."""
    hinted = getattr(parameter.annotation, "__args__", (parameter.annotation,))
    expected = {*hinted, type(parameter.default)} & {bool, int, float}
    if not expected or str in hinted or (value is None and parameter.default is None):
        return
    if type(value) not in expected and not (type(value) is int and float in expected):
        wanted = "a number" if float in expected else "a whole number" if int in expected else "true or false"
        raise InputError(f"parameter {parameter.name!r} takes {wanted}, not {value!r}", solver)


def _class_in_file(path: Path) -> type[Solver]:
    name = f"hsbench_file_solver_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.resolve().parent))  # for helper modules beside it
    spec.loader.exec_module(module)
    defined = {
        member
        for _, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Solver) and member.__module__ == name and not inspect.isabstract(member)
    }
    leaves = [each for each in defined if not any(each in other.__mro__[1:] for other in defined)]
    if len(leaves) != 1:
        raise InputError(f"expected one subclass of hsbench.Solver with `step`, found {len(leaves)}", path)
    return leaves[0]
