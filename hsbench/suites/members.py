"""The instances that a suite's or a generator's name stands for, before they are loaded or made."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, cast

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import encode, write_whole
from hsbench.model.instance import Instance
from hsbench.sources.generator import Generator, GeneratorLike, names_a_generator
from hsbench.sources.scenarios import GENERATORS, TRAINING_SEEDS
from hsbench.suites import stored
from hsbench.suites.files import read_instance
from hsbench.suites.stored import FETCHABLE, TRAINING, Suite

_PER_GENERATOR = 20


class Member(NamedTuple):
    """A stored file, or else what the scenario's generator makes of the seed that ends the name."""

    scenario: str
    name: str
    path: Path | None
    generator: Generator | None

    @property
    def seed(self) -> int:
        return int(self.name.rpartition("-")[2])

    def with_seed(self, seed: int) -> "Member":
        return self._replace(name=f"{self.scenario}-{seed:02}", path=None)

    def load(self) -> Instance:
        return read_instance(self.path) if self.path else cast(Generator, self.generator).draw(self.seed)

    def file(self) -> Path:
        """That of a seed is made anew, since the generator may have been edited."""
        if self.path:
            return self.path
        data = encode(self.load())
        path = Path(_scratch_folder().name, stored.checksum(data)[:20], f"{self.name[-100:]}.json")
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
    return [Member(generator.scenario, "", None, generator).with_seed(seed) for seed in range(_PER_GENERATOR)]


def known_names() -> Names:
    """Every suite, scenario and instance, by each name that it has."""
    return _names_in(tuple(stored.list_suites()))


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
def _names_in(listed: tuple[Suite, ...]) -> Names:
    suites: Names = {}
    for one in listed:
        is_bundled = all(file.is_relative_to(stored.bundled_folder()) for file in one.files[:1])
        ours = {name: Generator(name, function) for name, function in GENERATORS.items() if is_bundled}
        found = ((file.parts[-2], stored.instance_name(file), file) for file in one.files)
        members = suites[one.name] = [Member(*each, ours.get(each[0])) for each in found]
        if members and members[0].generator:
            suites[one.name + TRAINING] = [each.with_seed(TRAINING_SEEDS[each.seed]) for each in members]
    known: Names = {}
    for suite, members in suites.items():
        known[suite] = members
        for each in members:
            known[f"{suite}/{each.scenario}/{each.name}"] = known[f"{suite}/{each.name}"] = [each]
        for scenario, own in by_scenario(members).items():
            known[f"{suite}/{scenario}"] = known[f"{suite}/{stored.short_name(scenario, suite)}"] = own
    return known


@cache
def _scratch_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="hsbench-generated-", ignore_cleanup_errors=True)
