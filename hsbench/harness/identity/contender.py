"""A solver under its label, however the user gave it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from pathlib import Path

from hsbench.harness.isolation.exec_process import find_program
from hsbench.harness.limits import storable
from hsbench.model.errors import InputError
from hsbench.solver.parameters import spell_parameters
from hsbench.solver.spec import SolverLike, SolverSpec


@dataclass(frozen=True)
class Contender:
    """A solver as an experiment names it. Its paths start from `folder`, which is where it runs."""

    label: str
    spec: SolverSpec
    folder: Path = field(default_factory=Path.cwd)
    stem: str = ""  # its label without its parameters
    depends: tuple[Path, ...] = ()  # files that the user names
    ignore: tuple[Path, ...] = ()  # files and folders that it writes, and that are no part of it
    loaded: tuple[Path, ...] = ()  # files that importing it read, which shows what reading its source cannot
    words: tuple[str, ...] = ()  # defaults and other text that it is given, which may name files
    named_at: tuple[str, str] | None = None  # an experiment file and a place in it
    tuned_on: frozenset[str] = frozenset()  # hashes of instances

    def with_parameters(self, parameters: dict[str, object]) -> "Contender":
        """Further ones, which its label then shows."""
        label = _extended(self.label, parameters)
        return replace(self, label=label, spec=self.spec.with_parameters(parameters))


def as_contender(solver: SolverLike, folder: Path | None = None) -> Contender:
    """Of a `--solver` value, a class or a partial. No code of the solver's runs. Raises `InputError`."""
    start, folder = folder or Path(), folder or Path.cwd()
    if not isinstance(solver, str | PathLike):
        from hsbench.harness.identity.classes import pack_class

        stem, spec, words = pack_class(solver)
        return Contender(
            storable(_extended(stem, spec.parameters)), spec, folder, storable(stem), words=words
        )
    text = fspath(solver)
    spec = SolverSpec.parse(text, start)
    if spec.kind == "exec":
        find_program(spec.target, folder)
    first = next(iter(spec.parameters), "")
    stem = text.partition(f"{first}=")[0].rstrip(":, ") if first else text
    return Contender(storable(text), spec, folder, storable(stem))


def each_once(contenders: Iterable[Contender]) -> list[Contender]:
    """Raises `InputError` if two that differ have one label."""
    by_label: dict[str, Contender] = {}
    for contender in contenders:
        if not _is_same(by_label.setdefault(contender.label, contender), contender):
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
            base = _extended(stem, fixed)
            if base in bases.values():
                base += f" by {', '.join(varied)}"
            bases |= {each.label: base for each in (first, *others)}
    return bases


def _is_same(one: Contender, other: Contender) -> bool:
    if one.spec.pickled and other.spec.pickled:
        return one.spec.pickled.digest == other.spec.pickled.digest
    return one == other


def _extended(label: str, parameters: dict[str, object]) -> str:
    return f"{label}{',' if '=' in label else ':'}{spell_parameters(parameters)}" if parameters else label
