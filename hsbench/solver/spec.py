"""From a `--solver` value, a class or a partial to a solver object."""

import os.path
import pickle
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

from hsbench.model.errors import InputError, did_you_mean
from hsbench.solver.files import class_in_file
from hsbench.solver.interface import Solver
from hsbench.solver.parameters import fit_parameters, parse_parameters, spell_parameters

ENTRY_POINT_GROUP = "hsbench.solvers"
_TRACE_SOLVER = "hsbench/harness/playback/trace_solver.py"
_QUOTED = r""""[^"]*"|'[^']*'"""
# A program's parameters follow a space and a colon. After a last word without `:` or `=`, a colon will do.
_AFTER_A_SPACE = re.compile(rf"""((?:{_QUOTED}|[^"'])*?) +:([\w.-]+=.*)""", re.DOTALL)
_AFTER_A_WORD = re.compile(
    rf"""(exec:(?:(?:{_QUOTED}|[^"'])*\s)?(?:{_QUOTED}|[^"'\s:=])+):([\w.-]+=(?:{_QUOTED}|[^"'\s])*)"""
)

SolverLike = str | PathLike[str] | type[Solver] | partial[Solver]


@dataclass(frozen=True)
class PickledClass:
    """A class that was given as an object, on its way to a solver's process."""

    load: Callable[[], Any] = field(repr=False, compare=False)
    arguments: bytes = field(repr=False, compare=False)  # those that are no plain parameters
    digest: str  # of the code and data that travel in the two
    words: tuple[str, ...]  # the modules that they import, and their texts
    paths: tuple[str, ...]  # the texts among the arguments
    folder: str  # of the script


@dataclass(frozen=True)
class SolverSpec:
    """A solver as the user named it. `target` is a name, a file, a command or the name of a class."""

    kind: Literal["installed", "file", "exec", "class"]
    target: str
    parameters: dict[str, Any] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)  # parameters as they were spelt
    class_name: str = ""  # in a file
    pickled: PickledClass | None = None

    @classmethod
    def parse(cls, text: str, folder: Path = Path()) -> "SolverSpec":
        """A `--solver` value. A file's path starts from `folder`."""
        if text.startswith("exec:"):
            command, listed = _split_program(text)
            return cls("exec", command.removeprefix("exec:"), *parse_parameters(listed, text))
        name, _, listed = text.partition(":")
        points = _entry_points()
        if len(targets := sorted({point.value for point in points.select(name=name)})) > 1:
            raise InputError(f"several packages install a solver {name!r}: {' and '.join(targets)}")
        if targets:
            return cls("installed", name, *parse_parameters(listed, text))
        stem, is_file, listed = f"{text}:".partition(".py:")
        if is_file:
            if not (path := folder / f"{stem}.py").is_file():
                raise InputError("no such solver file", path)
            chosen = listed.replace(",", ":").partition(":")[0]
            chosen = chosen if chosen.isidentifier() else ""
            listed = listed[len(chosen) + bool(chosen) : -1]
            return cls("file", str(path), *parse_parameters(listed, text), class_name=chosen)
        if is_tuned_file(text):
            raise InputError("has parameters by scenario, so only `run` and `solve` take it", text)
        if text.lower().endswith((".json", ".json.gz")):
            if not (folder / text).is_file():
                raise InputError("no such trace file", folder / text)
            return cls("file", str(Path(__file__).parents[2] / _TRACE_SOLVER), {"trace": text})
        hint = did_you_mean(name, points.names) or "; `hsbench list` shows the installed ones"
        raise InputError(f"unknown solver {name!r}{hint}")

    @property
    def is_trace(self) -> bool:
        """It only repeats stored answers, so it has no time or memory to measure."""
        return self.target.endswith(_TRACE_SOLVER)

    def text(self) -> str:
        """A `--solver` value that names this solver with all its parameters. A class has only its name."""
        if self.kind == "exec":
            return with_listed(f"exec:{self.target}", self.parameters)
        return ":".join(filter(None, [self.target, self.class_name, spell_parameters(self.parameters)]))

    def with_parameters(self, parameters: dict[str, Any]) -> "SolverSpec":
        """These override its own."""
        typed = {name: text for name, text in self.typed.items() if name not in parameters}
        return replace(self, parameters=self.parameters | parameters, typed=typed)

    def without_parameters(self) -> "SolverSpec":
        """Equal for solvers that one import and warm-up can serve."""
        return replace(self, parameters={}, typed={})

    def load(self) -> type[Solver]:
        """Import a Python solver's class. This runs the solver's code."""
        if self.kind == "file":
            return class_in_file(Path(self.target), self.class_name)
        if self.pickled is None:
            loaded = installed_solvers()[self.target].load()
        else:
            sys.path.insert(0, self.pickled.folder)
            loaded = self.pickled.load()
        if not (isinstance(loaded, type) and issubclass(loaded, Solver)):
            raise InputError("its entry point must name a subclass of hsbench.Solver", self.target)
        return loaded

    def bind(self, solver_class: type[Solver]) -> tuple[Callable[..., Solver], dict[str, Any]]:
        """What to call for a solver, and with which parameters. Raises `InputError` as `create` does."""
        constructor: Callable[..., Solver] = solver_class
        if self.pickled is not None:
            by_position, by_name = pickle.loads(self.pickled.arguments)
            fit_parameters(partial(solver_class, *by_position), by_name | self.parameters, {}, self.target)
            constructor = partial(solver_class, *by_position, **by_name)
        return constructor, fit_parameters(constructor, self.parameters, self.typed, self.target)

    def create(self, solver_class: type[Solver]) -> Solver:
        """Raises `InputError` for a parameter that is unknown, missing or of the wrong type."""
        constructor, parameters = self.bind(solver_class)
        return constructor(**parameters)


def is_tuned_file(text: str) -> bool:
    return text.endswith(".tuned.json") and ":" not in text


def with_listed(name: str, parameters: dict[str, Any]) -> str:
    """A solver's name, followed by these parameters after any that it lists already."""
    if not (listed := spell_parameters(parameters)):
        return name
    if not name.startswith("exec:"):
        return name + ("," if "=" in name else ":") + listed
    command, earlier = _split_program(name)
    listed = f"{earlier},{listed}".lstrip(",")
    is_clear = _split_program(f"{command}:{listed}") == (command, listed)
    return command + (":" if is_clear else " :") + listed


def _split_program(text: str) -> tuple[str, str]:
    match = _AFTER_A_SPACE.fullmatch(text) or _AFTER_A_WORD.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def make_solver(solver: SolverLike, /, **parameters: Any) -> Solver:
    """A Python solver as an object in this process, warmed up and ready for `start`.

    Args:
        solver: As for `--solver`, such as `"min-repair:max_nodes=0"` or `"mine.py"`; or a `Solver` class,
            or a `functools.partial` of one.
        **parameters: Further parameters, which override those in `solver`.

    Returns:
        The solver, for a `Simulation` or for a `Wrapper` to drive.

    Raises:
        InputError: For an unknown solver or parameter, or for a program.
    """
    if not isinstance(solver, str | PathLike):
        _warm_up_once(class_of(solver))
        return solver(**parameters)
    spec = SolverSpec.parse(fspath(solver)).with_parameters(parameters)
    if spec.kind == "exec":
        raise InputError("is a program, so it cannot be made an object; use `solve` or `run`", solver)
    solver_class = spec.load()
    _warm_up_once(solver_class)
    return spec.create(solver_class)


def class_of(solver: object) -> type[Solver]:
    """Of a class or a partial. Raises `InputError` for anything else."""
    while isinstance(solver, partial):
        solver = solver.func
    if isinstance(solver, Solver):
        name = type(solver).__name__
        raise InputError(f"each run needs a new object, so give {name} or functools.partial({name}, ...)")
    if not (isinstance(solver, type) and issubclass(solver, Solver)):
        wanted = "a solver's name, a subclass of hsbench.Solver or a functools.partial of one"
        raise InputError(f"expected {wanted}, not {solver!r:.80}")
    if missing := sorted(solver.__abstractmethods__):
        raise InputError(f"lacks the method `{missing[0]}`", solver.__name__)
    return solver


def installed_solvers() -> dict[str, EntryPoint]:
    return {point.name: point for point in _entry_points()}


def _entry_points() -> EntryPoints:
    """Finding them takes longer than many a run, so it is repeated only if a folder of packages changes."""
    folders = map(Path, filter(os.path.exists, sys.path))  # unlike Path.exists, it never raises
    return _found_in(tuple((each, each.stat().st_mtime_ns) for each in folders))


@lru_cache(maxsize=1)
def _found_in(_folders: tuple[tuple[Path, int], ...]) -> EntryPoints:
    return entry_points(group=ENTRY_POINT_GROUP)


def default_solvers() -> list[str]:
    """Those that run if none is named: the installed ones, but for hsbench's own wrappers."""
    return [name for name, point in installed_solvers().items() if not point.module.startswith("hsbench.")]


@cache
def _warm_up_once(solver_class: type[Solver]) -> None:
    solver_class.warm_up()
