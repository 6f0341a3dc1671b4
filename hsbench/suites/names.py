"""What a name stands for: a suite, a scenario, their training instances, one instance, a file or a folder."""

import os
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import save
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_bytes
from hsbench.sources.generator import generate
from hsbench.sources.scenarios import FIRST_FRESH_SEED, SCENARIOS, TRAINING_SEEDS
from hsbench.suites.files import read_instance
from hsbench.suites.stored import FETCHABLE, TRAINING, instance_name
from hsbench.suites.stored import Suite as Suite
from hsbench.suites.stored import list_suites as list_suites

_OTHER_FORMAT = re.compile(rb'"format"\s*:\s*"hsbench-(?!instance/)')


class Member(NamedTuple):
    """An instance of a suite: a file, or else a seed to generate it from."""

    scenario: str
    source: Path | int

    @property
    def name(self) -> str:
        return (
            instance_name(self.source) if isinstance(self.source, Path) else f"{self.scenario}-{self.source}"
        )

    def load(self) -> Instance:
        if isinstance(self.source, Path):
            return read_instance(self.source)
        return generate(self.scenario, seed=self.source)

    def file(self) -> Path:
        if isinstance(self.source, Path):
            return self.source
        path = Path(_scratch_folder().name, self.scenario, f"{self.name}.json")
        if not path.exists():
            save(self.load(), path)
        return path


_Names = dict[str, list[Member]]


def load_suite(name: str) -> list[Instance]:
    """Load a suite, or a part of one.

    Args:
        name: `SUITE`, `SUITE/SCENARIO` or `SUITE/INSTANCE`. `SUITE-train` has the instances to tune on.

    Returns:
        The instances, in the suite's order.

    Raises:
        InputError: If there is no such suite, or if it has to be fetched first.
    """
    return [each.load() for each in _members(name)]


def training_instances(suite: str, count: int | None = None, *, first: int = 0) -> list[Instance]:
    """Instances to tune on.

    Args:
        suite: `SUITE` or `SUITE/SCENARIO`.
        count: Takes so many from an endless series, in which the scenarios take turns. A suite that is not
            generated runs out, and its series then starts again. By default they are those of `SUITE-train`.
        first: The number of the instance to begin with.

    Returns:
        Instances like the suite's, but none of them.

    Raises:
        InputError: If the suite is unknown, or has no training instances.
    """
    return [each.load() for each in training_members(suite, count, first)]


def training_members(suite: str, count: int | None = None, first: int = 0) -> list[Member]:
    """The instances of `training_instances`, not yet loaded."""
    head, slash, part = suite.partition("/")
    twin = head.removesuffix(TRAINING) + TRAINING
    if (members := _names().get(twin + slash + part)) is None:
        _members(suite)
        others = ", ".join(_by_scenario(_names().get(twin, [])))
        raise InputError(f"{suite!r} has no training instances{others and f'; {twin} has {others}'}")
    if count is None:
        return members[_natural(first, "first") :]
    return _in_turns(members, _natural(first, "first"), _natural(count, "count"), TRAINING_SEEDS.start)


def fresh_instances(suite: str, count: int | None = None, *, seed: int) -> list[Instance]:
    """New instances, to test a solver on what it cannot have seen.

    Args:
        suite: `SUITE` or `SUITE/SCENARIO`.
        count: Makes so many, with the scenarios taking turns. By default each has as many as in the suite.
        seed: Each gives another set, so keep it secret until the solver is final.

    Returns:
        Instances like the suite's, which are neither its test nor its training instances.

    Raises:
        InputError: If the suite is unknown, or is not generated.
    """
    members, start = _members(suite), FIRST_FRESH_SEED * (1 + _natural(seed, "seed"))
    if not all(map(_is_generated, members)):
        raise InputError(f"{suite!r} is not generated, so there are no fresh instances of it")
    if count is not None:
        return [each.load() for each in _in_turns(members, 0, _natural(count, "count"), start)]
    scenarios = _by_scenario(members).values()
    return [each.load() for own in scenarios for each in _in_turns(own, 0, len(own), start)]


def is_training(instance: Instance) -> bool:
    """Whether an instance is one to tune on: it has a seed reserved for that, or its `meta` says so."""
    seed = instance.meta.get("seed") if "parameters" in instance.meta else None
    return instance.meta.get("training") is True or (type(seed) is int and seed in TRAINING_SEEDS)


def names_a_suite(name: str) -> bool:
    """Whether the name begins with that of a suite, fetched or not."""
    head = name.partition("/")[0]
    return head in _names() or head.removesuffix(TRAINING) in FETCHABLE


def suites_to_fetch() -> dict[str, str]:
    """The descriptions of the suites that `hsbench fetch` has yet to get, by name."""
    present = {suite.name for suite in list_suites()}
    return {name: text for name, text in FETCHABLE.items() if name not in present}


def instance_file(target: FilePath) -> FilePath:
    """The file of a name such as `thesis/online-n2-03`. Any other target, or one on disk, stays as it is."""
    if not isinstance(target, str) or os.path.lexists(target) or not names_a_suite(target):
        return target
    members = _members(target)
    if len(members) > 1:
        example = f"{target.partition('/')[0]}/{members[0].name}"
        raise InputError(f"{target!r} has {len(members)} instances; name one of them, such as {example!r}")
    return members[0].file()


def instance_files(*targets: FilePath) -> list[Path]:
    """The files of suites, scenarios, files and folders, each once. `quick` is a suite, `./quick` not."""
    known = _names()
    files: dict[Path, Path] = {}
    for target in targets:
        named = isinstance(target, str) and target in known
        for path in [each.file() for each in known[str(target)]] if named else _on_disk(target):
            files.setdefault(path.resolve(), path)
    return list(files.values())


@cache
def _scratch_folder() -> TemporaryDirectory[str]:
    """Generated instances last as long as the process, so none can be left from another generator."""
    return TemporaryDirectory(prefix="hsbench-training-", ignore_cleanup_errors=True)


def _names() -> _Names:
    return _names_in(tuple(list_suites()))


@cache
def _names_in(stored: tuple[Suite, ...]) -> _Names:
    suites = {suite.name: [Member(file.parts[-2], file) for file in suite.files] for suite in stored}
    for suite, members in list(suites.items()):
        if members and _is_generated(members[0]):
            seeds = ((each.scenario, int(each.name.rpartition("-")[2])) for each in members)
            suites[suite + TRAINING] = [Member(scenario, TRAINING_SEEDS[seed]) for scenario, seed in seeds]
    known: _Names = {}
    for suite, members in suites.items():
        known[suite] = members
        for each in members:
            known[f"{suite}/{each.scenario}/{each.name}"] = known[f"{suite}/{each.name}"] = [each]
        known |= {f"{suite}/{scenario}": own for scenario, own in _by_scenario(members).items()}
    return known


def _is_generated(member: Member) -> bool:
    if not isinstance(member.source, Path):
        return True
    bundled = Path(import_module("hsbench_instances").__path__[0]).resolve()
    return member.scenario in SCENARIOS and member.source.is_relative_to(bundled)


def _by_scenario(members: list[Member]) -> _Names:
    groups: _Names = {}
    for each in members:
        groups.setdefault(each.scenario, []).append(each)
    return groups


def _in_turns(members: list[Member], first: int, count: int, first_seed: int) -> list[Member]:
    """A part of the endless series in which the scenarios of the members take turns."""
    scenarios = list(_by_scenario(members).values())
    turns = (divmod(number, len(scenarios)) for number in range(first, first + count))
    if _is_generated(members[0]):
        return [Member(scenarios[index][0].scenario, first_seed + turn) for turn, index in turns]
    return [scenarios[index][turn % len(scenarios[index])] for turn, index in turns]


def _natural(value: int, name: str) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    return int(value)


def _members(name: str) -> list[Member]:
    if (members := _names().get(name)) is None:
        raise _not_found(name, "unknown suite")
    return members


def _not_found(name: str, cause: str) -> InputError:
    known, suite = _names(), name.partition("/")[0].removesuffix(TRAINING)
    if suite in FETCHABLE and suite not in known:
        return InputError(f"the suite {suite!r} is not bundled; type `hsbench fetch {suite}` to download it")
    if part_of := [each for each in known if each.partition("/")[2] == name]:
        hint = f"; did you mean {max(part_of, key=lambda each: (TRAINING not in each, len(known[each])))!r}?"
    else:
        hint = did_you_mean(name, [*known, *FETCHABLE]) or "; `hsbench list` shows the installed suites"
    return InputError(f"{cause} {name!r}{hint}")


def _on_disk(target: FilePath) -> list[Path]:
    path = Path(target)
    if not str(target) or not path.exists():
        raise _not_found(str(target), "no suite, file or folder")
    if not path.is_dir():
        return [path]
    found = [file for file in sorted(path.rglob("*")) if _may_be_instance(file, path)]
    if not found:
        raise InputError("the folder holds no instance (*.json or *.json.gz)", path)
    return found


def _may_be_instance(file: Path, folder: Path) -> bool:
    """Traces and manifests are passed over. Anything else counts, so that a broken instance is reported."""
    hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
    if hidden or not file.name.lower().endswith((".json", ".json.gz")) or not file.is_file():
        return False
    return not _OTHER_FORMAT.search(read_bytes(file)[:4096].replace(b"\0", b""))
