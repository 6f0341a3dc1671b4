"""The instances that a suite's or a generator's name stands for, before they are loaded or made."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import encode, write_whole
from hsbench.model.instance import Instance
from hsbench.sources.generator import Generator, GeneratorLike, generate, names_a_generator
from hsbench.sources.scenarios import GENERATORS, TRAINING_SEEDS
from hsbench.suites.files import read_instance
from hsbench.suites.stored import FETCHABLE, TRAINING, Suite, instance_name, list_suites, short_name

_PER_GENERATOR = 20


class Member(NamedTuple):
    """A file, or else a seed for a generator, which in a suite is the one of the scenario's name."""

    scenario: str
    source: Path | int
    generator: Generator | None = None

    @property
    def name(self) -> str:
        if isinstance(self.source, Path):
            return instance_name(self.source)
        return f"{self.scenario}-{self.source:02}"

    @property
    def seed(self) -> int:
        return int(self.name.rpartition("-")[2])

    @property
    def is_generated(self) -> bool:
        if not isinstance(self.source, Path):
            return True
        return self.scenario in GENERATORS and self.source.is_relative_to(_bundled_folder())

    def load(self) -> Instance:
        if isinstance(self.source, Path):
            return read_instance(self.source)
        return (
            self.generator.draw(self.source) if self.generator else generate(self.scenario, seed=self.source)
        )

    def file(self) -> Path:
        """That of a seed is made anew, since the generator may have been edited."""
        if isinstance(self.source, Path):
            return self.source
        data = encode(self.load())
        path = Path(_scratch_folder().name, hashlib.sha256(data).hexdigest()[:20], f"{self.name[-100:]}.json")
        write_whole(data, path)
        return path


Names = dict[str, list[Member]]


def members_of(target: GeneratorLike) -> list[Member]:
    """Raises `InputError` unless the target is a suite, a part of one, or a generator."""
    if isinstance(target, str) and target in known_names():
        return known_names()[target]
    if not names_a_generator(target):
        raise not_found(str(target), "unknown suite")
    generator = Generator.of(target, {})
    return [Member(generator.scenario, seed, generator) for seed in range(_PER_GENERATOR)]


def known_names() -> Names:
    """Every suite, scenario and instance, by each name that it has."""
    return _names_in(tuple(list_suites()))


def by_scenario(members: list[Member]) -> Names:
    groups: Names = {}
    for each in members:
        groups.setdefault(each.scenario, []).append(each)
    return groups


def not_found(name: str, cause: str) -> InputError:
    known, suite = known_names(), name.partition("/")[0].removesuffix(TRAINING)
    if suite in FETCHABLE and suite not in known:
        return InputError(f"the suite {suite!r} is not bundled; type `hsbench fetch {suite}` to download it")
    if part_of := [each for each in known if each.partition("/")[2] == name]:
        hint = f"; did you mean {max(part_of, key=lambda each: (TRAINING not in each, len(known[each])))!r}?"
    else:
        hint = did_you_mean(name, [*known, *FETCHABLE]) or "; `hsbench list` shows the installed suites"
    return InputError(f"{cause} {name!r}{hint}")


@cache
def _names_in(stored: tuple[Suite, ...]) -> Names:
    suites = {suite.name: [Member(file.parts[-2], file) for file in suite.files] for suite in stored}
    for suite, members in list(suites.items()):
        if members and members[0].is_generated:
            suites[suite + TRAINING] = [Member(each.scenario, TRAINING_SEEDS[each.seed]) for each in members]
    known: Names = {}
    for suite, members in suites.items():
        known[suite] = members
        for each in members:
            known[f"{suite}/{each.scenario}/{each.name}"] = known[f"{suite}/{each.name}"] = [each]
        for scenario, own in by_scenario(members).items():
            known[f"{suite}/{scenario}"] = known[f"{suite}/{short_name(scenario, suite)}"] = own
    return known


@cache
def _bundled_folder() -> Path:
    return Path(import_module("hsbench_instances").__path__[0]).resolve()


@cache
def _scratch_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="hsbench-generated-", ignore_cleanup_errors=True)
