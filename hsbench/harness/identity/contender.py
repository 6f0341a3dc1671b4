"""A solver under its label, however the user gave it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from hsbench.harness.isolation.exec_process import find_program, split_command
from hsbench.harness.limits import storable
from hsbench.model.errors import InputError
from hsbench.solver.parameters import leaves
from hsbench.solver.spec import SolverLike, SolverSpec, with_listed


@dataclass(frozen=True)
class Contender:
    """A solver as an experiment names it. Its paths start from `folder`, which is where it runs."""

    label: str
    spec: SolverSpec
    folder: Path = field(default_factory=Path.cwd)
    stem: str = ""  # its label without its parameters
    depends: tuple[Path, ...] = ()  # files that the user names
    ignore: tuple[Path, ...] = ()  # files and folders that it writes, and that are no part of it
    loaded: tuple[Path, ...] = ()  # files that importing it read
    named_at: tuple[str, str] | None = None  # an experiment file and a place in it
    tuned_on: frozenset[str] = frozenset()  # hashes of instances
    trials: int | None = None  # of the search that tuned it
    by_scenario: dict[str, dict[str, Any]] = field(default_factory=dict)  # further parameters, if it has any

    def with_parameters(self, parameters: dict[str, object]) -> "Contender":
        """They override its own, and its label shows them."""
        spec = self.spec.with_parameters(parameters)
        if any(f"{name}=" in self.label for name in parameters if name in self.spec.parameters):
            return replace(self, label=with_listed(self.stem, spec.parameters), spec=spec)
        return replace(self, label=with_listed(self.label, parameters), spec=spec)

    def parameters_for(self, *scenarios: str) -> dict[str, Any]:
        """Those of the first of these scenarios that it has. Raises `InputError` if it lacks them all."""
        known = [self.by_scenario[each] for each in scenarios if each in self.by_scenario]
        if self.by_scenario and not known:
            cause = (
                f"has no parameters for the scenario {scenarios[0]!r}, only for {', '.join(self.by_scenario)}"
            )
            raise InputError(cause, self.label)
        return known[0] if known else {}

    def arguments(self) -> list[str]:
        """All the text that it is given, which may name files."""
        words = split_command(self.spec.target)[1:] if self.spec.kind == "exec" else []
        paths = self.spec.pickled.paths if self.spec.pickled else ()
        texts = (each for each in leaves([self.spec.parameters, self.by_scenario]) if isinstance(each, str))
        return list(dict.fromkeys([*map(named_path, words), *words, *texts, *paths]))

    def ignores(self, path: Path) -> bool:
        return any(path.resolve().is_relative_to(each.resolve()) for each in self.ignore)


def named_path(word: str) -> str:
    """The part of a command's word that may name a file: `--model=a.bin` and `model=a.bin` name `a.bin`."""
    name, equals, value = word.partition("=")
    return value if word.startswith("-") or (equals and name.isidentifier()) else word


def as_contender(solver: SolverLike, folder: Path | None = None) -> Contender:
    """Of a `--solver` value, a class or a partial. No code of the solver's runs. Raises `InputError`."""
    start, folder = folder or Path(), folder or Path.cwd()
    if not isinstance(solver, str | PathLike):
        from hsbench.harness.identity.classes import pack_class

        stem, spec = pack_class(solver)
        return Contender(storable(with_listed(stem, spec.parameters)), spec, folder, storable(stem))
    text = fspath(solver)
    spec = SolverSpec.parse(text, start)
    if spec.kind == "exec":
        find_program(spec.target, folder)
        return Contender(storable(text), spec, folder, storable(f"exec:{spec.target}"))
    first = next(iter(spec.parameters), "")
    stem = text.partition(f"{first}=")[0].rstrip(":, ") if first else text
    return Contender(storable(text), spec, folder, storable(stem))


def each_once(contenders: Iterable[Contender]) -> list[Contender]:
    """Raises `InputError` if two that differ have one label."""
    by_label: dict[str, Contender] = {}
    for contender in contenders:
        if by_label.setdefault(contender.label, contender) != contender:
            raise InputError(f"two different solvers are called {contender.label!r}")
    return list(by_label.values())


def base_labels(contenders: Iterable[Contender]) -> dict[str, str]:
    """By label, a name that those share which differ only in the values of their parameters."""
    families = defaultdict(list)
    for each in contenders:
        families[each.stem or each.label, frozenset(each.spec.parameters)].append(each)
    bases = {family[0].label: family[0].label for family in families.values() if len(family) == 1}
    for (stem, _), (first, *others) in families.items():
        if others:
            given = first.spec.parameters
            varied = [key for key in given if any(each.spec.parameters[key] != given[key] for each in others)]
            fixed = {key: given[key] for key in given if key not in varied and f"{key}=" in first.label}
            base = with_listed(stem, fixed)
            if base in bases.values():
                base += f" by {', '.join(varied)}"
            bases |= {each.label: base for each in (first, *others)}
    return bases
