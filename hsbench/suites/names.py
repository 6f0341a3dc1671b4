"""What a name stands for: a suite, a scenario, their training instances, one instance, a file or a folder."""

import os
import re
from collections.abc import Callable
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


class _Member(NamedTuple):
    """An instance of a suite: a file, or else a seed to generate it from."""

    scenario: str
    name: str
    source: Path | int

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


_Names = dict[str, list[_Member]]


def load_suite(name: str) -> list[Instance]:
    """Load a suite, or a part of one.

    Args:
        name: `SUITE`, `SUITE/SCENARIO` or `SUITE/INSTANCE`. `SUITE-train` has the instances to tune on.

    Returns:
        The instances, in the suite's order.

    Raises:
        InputError: If there is no such suite, or if it has to be fetched first.
    """
    return [each.load() for each in _members(name, _names())]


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
    if count is None:
        return [each.load() for each in _training_members(suite)[_natural(first, "first") :]]
    numbers = range(_natural(first, "first"), first + _natural(count, "count"))
    return list(map(training_series(suite), numbers))


def training_series(suite: str) -> Callable[[int], Instance]:
    """The endless series of `training_instances`, as a function of an instance's number."""
    scenarios = _by_scenario(_training_members(suite))

    def instance(number: int) -> Instance:
        turn, index = divmod(int(number), len(scenarios))
        own = scenarios[index]
        if isinstance(own[0].source, Path):
            return own[turn % len(own)].load()
        return generate(own[0].scenario, seed=TRAINING_SEEDS[turn % len(TRAINING_SEEDS)])

    return instance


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
    scenarios = _by_scenario(_members(suite, _names()))
    if not all(_is_generated(each[0]) for each in scenarios):
        raise InputError(f"{suite!r} is not generated, so there are no fresh instances of it")
    start = FIRST_FRESH_SEED * (1 + _natural(seed, "seed"))
    if count is None:
        return [generate(own[0].scenario, seed=start + turn) for own in scenarios for turn in range(len(own))]
    turns = (divmod(number, len(scenarios)) for number in range(_natural(count, "count")))
    return [generate(scenarios[index][0].scenario, seed=start + turn) for turn, index in turns]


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
    members = _members(target, _names())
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
        for path in [each.file() for each in known[str(target)]] if named else _on_disk(target, known):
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
    suites = {
        suite.name: [_Member(file.parts[-2], instance_name(file), file) for file in suite.files]
        for suite in stored
    }
    for suite, members in list(suites.items()):
        if members and _is_generated(members[0]):
            suites[suite + TRAINING] = [_training_twin(each) for each in members]
    known: _Names = {}
    for suite, members in suites.items():
        known[suite] = members
        for each in members:
            known[f"{suite}/{each.scenario}/{each.name}"] = known[f"{suite}/{each.name}"] = [each]
        known |= {f"{suite}/{own[0].scenario}": own for own in _by_scenario(members)}
    return known


def _is_generated(member: _Member) -> bool:
    if not isinstance(member.source, Path):
        return True
    bundled = Path(import_module("hsbench_instances").__path__[0]).resolve()
    return member.scenario in SCENARIOS and member.source.is_relative_to(bundled)


def _training_twin(member: _Member) -> _Member:
    seed = TRAINING_SEEDS[int(member.name.rpartition("-")[2])]
    return _Member(member.scenario, f"{member.scenario}-{seed}", seed)


def _by_scenario(members: list[_Member]) -> list[list[_Member]]:
    groups: _Names = {}
    for each in members:
        groups.setdefault(each.scenario, []).append(each)
    return list(groups.values())


def _natural(value: int, name: str) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    return int(value)


def _members(name: str, known: _Names) -> list[_Member]:
    if name not in known:
        _refuse_unfetched(name, known)
        raise InputError(f"unknown suite {name!r}{_hint(name, known)}")
    return known[name]


def _training_members(suite: str) -> list[_Member]:
    head, slash, part = suite.partition("/")
    name, known = f"{head.removesuffix(TRAINING)}{TRAINING}{slash}{part}", _names()
    if name not in known:
        _members(suite, known)
        raise InputError(f"{suite!r} has no training instances{_training_hint(name, known)}")
    return known[name]


def _refuse_unfetched(name: str, known: _Names) -> None:
    suite = name.partition("/")[0].removesuffix(TRAINING)
    if suite in FETCHABLE and suite not in known:
        raise InputError(f"the suite {suite!r} is not bundled; type `hsbench fetch {suite}` to download it")


def _hint(name: str, known: _Names) -> str:
    part_of = [each for each in known if each.partition("/")[2] == name]
    if part_of:
        return f"; did you mean {max(part_of, key=lambda each: (TRAINING not in each, len(known[each])))!r}?"
    return did_you_mean(name, [*known, *FETCHABLE]) or "; `hsbench list` shows the installed suites"


def _training_hint(name: str, known: _Names) -> str:
    suite = name.partition("/")[0]
    scenarios = [own[0].scenario for own in _by_scenario(known.get(suite, []))]
    return f"; {suite} has {', '.join(scenarios)}" if scenarios else ""


def _on_disk(target: FilePath, known: _Names) -> list[Path]:
    path = Path(target)
    if not str(target) or not path.exists():
        _refuse_unfetched(str(target), known)
        raise InputError(f"no suite, file or folder {str(target)!r}{_hint(str(target), known)}")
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
