"""From an experiment's description to its runs, each with a key that changes with whatever it depends on."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from hsbench.harness.catalogue import try_out
from hsbench.harness.experiments.runner import Task
from hsbench.harness.experiments.sweep import Sweep, scenario_of
from hsbench.harness.identity.contender import Contender, as_contender, base_labels, each_once
from hsbench.harness.identity.fingerprint import digest, drop_stale_bytecode, fingerprint
from hsbench.harness.identity.provenance import commit_of
from hsbench.harness.identity.tuning import hash_of, with_remembered_tuning
from hsbench.harness.identity.tuning import instance_hash as instance_hash
from hsbench.harness.limits import Limits
from hsbench.harness.solve import as_instance
from hsbench.harness.storage.own_metrics import Metric
from hsbench.harness.storage.results import COLUMNS
from hsbench.harness.storage.row import Row
from hsbench.harness.storage.store import COPIES
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.model.near_misses import warn_of_near_misses
from hsbench.solver.spec import default_solvers
from hsbench.sources.generator import GeneratorLike
from hsbench.suites.names import instance_files, is_training

Target = Instance | FilePath | GeneratorLike


@dataclass(frozen=True)
class Experiment:
    """Left empty, the targets are the `quick` suite and the contenders are all installed solvers."""

    targets: tuple[Target, ...] = ()
    contenders: tuple[Contender, ...] = ()
    seeds: tuple[int, ...] = (0,)
    limits: Limits = field(default_factory=Limits)
    jobs: int = 1
    sweep: Sweep = field(default_factory=Sweep)
    metrics: dict[str, Metric] = field(default_factory=dict)
    ignore: tuple[Path, ...] = ()  # what solvers write, and is no part of them
    count: int | None = None  # instances of each scenario or generator


class _Entry(NamedTuple):
    name: str
    scenario: str
    data: bytes
    base_scenario: str
    base_hash: str  # of the instance before a sweep changed it
    origin: str
    training: bool
    swept: dict[str, Any]


def distinct_names(names: dict[str, str]) -> dict[str, str]:
    """Given names by hash, adds the start of the hash to those that occur more than once."""
    counts = Counter(names.values())
    return {key: name if counts[name] == 1 else f"{name}~{key[:6]}" for key, name in names.items()}


def make_plan(experiment: Experiment) -> list[Task]:
    """In order of solver, so that each one's process is started seldom."""
    entries = dict(_entries(experiment))  # first, as it fails soonest
    contenders = _contenders(experiment)
    names = distinct_names({key: entry.name for key, entry in entries.items()})
    bases, commits = base_labels(contenders), cache(commit_of)
    taken = set(COLUMNS).union(
        *(names for each in contenders for names in (each.spec.parameters, *each.by_scenario.values()))
    )
    timings = [{"time_limit": each} for each in experiment.sweep.time_limits] or [{}]
    tasks = []
    for contender in contenders:
        solver = fingerprint(contender)
        drop_stale_bytecode(solver)
        solver_commit = next(filter(None, map(commits, list(solver.files)[:2])), "")
        for timing, (key, entry), seed in product(timings, entries.items(), dict.fromkeys(experiment.seeds)):
            limits = Limits.checked(**asdict(experiment.limits) | timing)
            swept = {f"sweep_{name}" if name in taken else name: each for name, each in entry.swept.items()}
            further = contender.parameters_for(entry.scenario, entry.base_scenario)
            row = Row(
                instance=names[key],
                solver=contender.label + "".join(f"@{name}={each:.12g}" for name, each in timing.items()),
                seed=seed,
                status="ok",
                instance_hash=key,
                scenario=entry.scenario,
                jobs=experiment.jobs,
                solver_commit=solver_commit,
                versions=solver.versions,
                solver_hash=solver.digest,
                key=digest(key, solver.digest, seed, asdict(limits)),
                origin=entry.origin,
                training=entry.training,
                tuned_on=not contender.tuned_on.isdisjoint((key, entry.base_hash)),
                trials=contender.trials,
                base_solver=bases[contender.label],
                base_scenario=entry.base_scenario,
                parameters=contender.spec.parameters | further,
                sweep=swept | timing,
                **asdict(limits),
            )
            tasks.append(Task(row, entry.data, solver, limits, further))
    return tasks


def instance_hashes(experiment: Experiment) -> Iterator[str]:
    """Loads each instance only when its hash is asked for."""
    return (key for key, _ in _entries(experiment))


def as_planned(stored: Row, planned: Row) -> Row:
    """A stored run under the names, and with the columns, of the experiment that now asks for it."""
    described = "instance solver origin training tuned_on trials base_solver base_scenario parameters sweep"
    return msgspec.structs.replace(stored, **{name: getattr(planned, name) for name in described.split()})


def _contenders(experiment: Experiment) -> list[Contender]:
    named = each_once(experiment.contenders or map(as_contender, default_solvers()))
    named = [replace(each, ignore=experiment.ignore) for each in named]
    contenders, errors = try_out(named, experiment.limits)
    if errors:
        raise errors[0]
    return list(map(with_remembered_tuning, contenders))


def _entries(experiment: Experiment) -> Iterator[tuple[str, _Entry]]:
    for source in _sources(experiment.targets or ("quick",), experiment.count):
        base = as_instance(source)
        warn_of_near_misses(base, source if isinstance(source, Path) else "")
        unswept = msgspec.json.encode(base)
        nameless = hash_of(msgspec.structs.replace(base, name="", meta={}))
        shared = scenario_of(base), instance_hash(unswept), nameless, is_training(base)
        for instance, swept in experiment.sweep.variants(base):
            data = unswept if instance is base else msgspec.json.encode(instance)
            yield instance_hash(data), _Entry(instance.name, scenario_of(instance), data, *shared, swept)


def _sources(targets: Iterable[Target], count: int | None) -> Iterator[Instance | Path]:
    named = [target for target in targets if not isinstance(target, Instance)]
    # A folder of instances may hold result folders, whose copies may be of earlier versions.
    wants_copies = any(COPIES in Path(target).resolve().parts for target in named if not callable(target))
    yield from (
        path for path in instance_files(*named, count=count) if wants_copies or path.parent.name != COPIES
    )
    yield from (target for target in targets if isinstance(target, Instance))
