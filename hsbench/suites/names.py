"""What a target stands for: a suite, a generator, their training instances, a file or a folder."""

import os
import re
from itertools import zip_longest
from pathlib import Path

from hsbench.model.arguments import checked_int
from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_bytes
from hsbench.sources.generator import GeneratorLike, names_a_generator
from hsbench.sources.scenarios import FIRST_FRESH_SEED, TRAINING_SEEDS
from hsbench.suites.members import Member, by_scenario, known_names, members_of, not_found
from hsbench.suites.stored import FETCHABLE, TRAINING

_OTHER_FORMAT = re.compile(rb'"format"\s*:\s*"hsbench-(?!instance/)')


def load_suite(name: GeneratorLike, count: int | None = None) -> list[Instance]:
    """Load the test instances of a suite, of a part of one, or of a generator.

    Args:
        name: `SUITE`, `SUITE/SCENARIO`, `SUITE/INSTANCE`, or a generator as for `generate`. `SUITE-train`
            has the instances to tune on.
        count: So many of each scenario. By default, those of the suite, or 20 of a generator.

    Returns:
        The instances, in the suite's order.

    Raises:
        InputError: If there is no such suite, if it has to be fetched first, or if it has too few.
    """
    return [each.load() for each in _first(members_of(name), count)]


def training_instances(suite: GeneratorLike, count: int | None = None, *, first: int = 0) -> list[Instance]:
    """Instances to tune on.

    Args:
        suite: `SUITE`, `SUITE/SCENARIO`, or a generator as for `generate`.
        count: Takes so many, with the scenarios taking turns. By default they are those of `SUITE-train`,
            or 20 of a generator.
        first: The number of the instance to begin with.

    Returns:
        Instances like the suite's, but none of them.

    Raises:
        InputError: If the suite is unknown, or has too few training instances.
    """
    return [each.load() for each in training_members(suite, count, first)]


def training_members(suite: GeneratorLike, count: int | None = None, first: int = 0) -> list[Member]:
    """The instances of `training_instances`, not yet loaded."""
    members, first = _training_twin(suite), checked_int("first", first, 0)
    wanted = range(
        first, max(len(members), first + 1) if count is None else first + checked_int("count", count, 0)
    )
    scenarios = list(by_scenario(members).values())
    is_endless = count is not None and members[0].generator
    if wanted.stop > (most := len(TRAINING_SEEDS) * len(scenarios) if is_endless else len(members)):
        raise InputError(f"has {most:,} training instances, and {wanted.stop:,} were asked for", suite)
    if is_endless:
        return _in_turns(scenarios, wanted, TRAINING_SEEDS.start)
    in_turns = [each for turn in zip_longest(*scenarios) for each in turn if each]
    return (members if count is None else in_turns)[first : wanted.stop]


def fresh_instances(suite: GeneratorLike, count: int | None = None, *, seed: int) -> list[Instance]:
    """New instances, to test a solver on what it cannot have seen.

    Args:
        suite: `SUITE`, `SUITE/SCENARIO`, or a generator as for `generate`.
        count: Makes so many, with the scenarios taking turns. By default, as many as there are to test on.
        seed: Each gives another set, so keep it secret until the solver is final.

    Returns:
        Instances like the suite's, which are neither its test nor its training instances.

    Raises:
        InputError: If the suite is unknown, or is not generated.
    """
    members, start = members_of(suite), FIRST_FRESH_SEED * (1 + checked_int("seed", seed, 0))
    if not all(each.generator for each in members):
        raise InputError(f"{suite!r} is not generated, so there are no fresh instances of it")
    scenarios = list(by_scenario(members).values())
    if count is not None:
        return [each.load() for each in _in_turns(scenarios, range(checked_int("count", count, 0)), start)]
    return [each.with_seed(seed).load() for own in scenarios for seed, each in enumerate(own, start)]


def is_training(instance: Instance) -> bool:
    """Whether an instance is one to tune on: it has a seed reserved for that, or its `meta` says so."""
    seed = instance.meta.get("seed") if "parameters" in instance.meta else None
    return instance.meta.get("training") is True or (type(seed) is int and seed in TRAINING_SEEDS)


def names_a_suite(name: str) -> bool:
    """Whether the name begins with that of a suite, fetched or not."""
    head = name.partition("/")[0]
    return head in known_names() or head.removesuffix(TRAINING) in FETCHABLE


def instance_file(target: FilePath) -> FilePath:
    """The file of a name such as `thesis/online-n2-03`. Any other target, or one on disk, stays as it is."""
    if not isinstance(target, str) or os.path.lexists(target):
        return target
    if not names_a_suite(target):
        if names_a_generator(target):
            raise InputError("is a generator, and no instance; `hsbench generate` makes one", target)
        return target
    members = members_of(target)
    if len(members) > 1:
        example = f"{target.partition('/')[0]}/{members[0].name}"
        raise InputError(f"{target!r} has {len(members)} instances; name one of them, such as {example!r}")
    return members[0].file()


def instance_files(*targets: FilePath | GeneratorLike, count: int | None = None) -> list[Path]:
    """The files of suites, scenarios, generators, files and folders, each once.

    `quick` is a suite, and `./quick` a folder. `count` is as for `load_suite`, and leaves files alone.
    """
    files: dict[Path, Path] = {}
    made: dict[str, Path] = {}
    for target in targets:
        if not (callable(target) or target in known_names() or names_a_generator(target)):
            for path in _on_disk(target):
                files.setdefault(path.resolve(), path)
            continue
        for each in _first(members_of(target if callable(target) else str(target)), count):
            path = each.file()
            if not each.path and made.setdefault(each.name, path) != path:
                raise InputError(f"two different generators are called {each.scenario!r}; rename one")
            files.setdefault(path.resolve(), path)
    return list(files.values())


def _training_twin(suite: GeneratorLike) -> list[Member]:
    members = members_of(suite)
    if str(suite) not in known_names():
        return [each.with_seed(TRAINING_SEEDS[each.seed]) for each in members]
    head, slash, part = str(suite).partition("/")
    twin = head.removesuffix(TRAINING) + TRAINING
    if twin + slash + part not in known_names():
        others = ", ".join(by_scenario(known_names().get(twin, [])))
        raise InputError(f"{suite!r} has no training instances{others and f'; {twin} has {others}'}")
    return known_names()[twin + slash + part]


def _first(members: list[Member], count: int | None) -> list[Member]:
    """So many of each scenario. One that is generated goes on with the next seeds."""
    if count is None:
        return members
    count, chosen = checked_int("count", count, 1, TRAINING_SEEDS.start), []
    for scenario, own in by_scenario(members).items():
        if count > len(own) and not own[-1].generator:
            raise InputError(f"has {len(own):,} instances, and {count:,} were asked for", scenario)
        chosen += own[:count] + [own[-1].with_seed(own[-1].seed + 1 + n) for n in range(count - len(own))]
    return chosen


def _in_turns(scenarios: list[list[Member]], numbers: range, first_seed: int) -> list[Member]:
    """A part of the endless series in which generated scenarios take turns."""
    turns = (divmod(number, len(scenarios)) for number in numbers)
    return [scenarios[index][0].with_seed(first_seed + turn) for turn, index in turns]


def _on_disk(target: FilePath) -> list[Path]:
    path = Path(target)
    if not str(target) or not path.exists():
        raise not_found(str(target), "no suite, file or folder")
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
