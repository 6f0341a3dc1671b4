"""From an experiment's description to its runs, each with a key that changes with whatever it depends on."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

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
from hsbench.harness.storage.own_metrics import Metric
from hsbench.harness.storage.results import COLUMNS
from hsbench.harness.storage.row import Row
from hsbench.harness.storage.store import COPIES
from hsbench.model.arguments import checked_int
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.model.near_misses import warn_of_near_misses
from hsbench.solver.spec import default_solvers
from hsbench.sources.generator import GeneratorLike
from hsbench.suites.loading import as_instance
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

    def with_settings(self, **given: Any) -> "Experiment":
        """Checks and takes a user's limits, `jobs` and `count`. None leaves one as it is."""
        given = {name: value for name, value in given.items() if value is not None}
        counts = {name: checked_int(name, given.pop(name)) for name in ("jobs", "count") if name in given}
        limits = Limits.checked(**asdict(self.limits) | given)
        return replace(self, limits=limits, **counts)  # type: ignore[arg-type]


def distinct_names(names: dict[str, str]) -> dict[str, str]:
    """Given names by hash, adds the start of the hash to those that occur more than once."""
    counts = Counter(names.values())
    return {key: name if counts[name] == 1 else f"{name}~{key[:6]}" for key, name in names.items()}


def make_plan(experiment: Experiment) -> list[Task]:
    """In order of solver, so that each one's process is started seldom."""
    entries = {each[0].instance_hash: each for each in instance_rows(experiment)}  # fails soonest
    contenders = _contenders(experiment)
    names = distinct_names({key: row.instance for key, (row, *_) in entries.items()})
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
        for timing, entry, seed in product(timings, entries.values(), dict.fromkeys(experiment.seeds)):
            (row, data, base_hash), limits = entry, Limits.checked(**asdict(experiment.limits) | timing)
            swept = {f"sweep_{name}" if name in taken else name: each for name, each in row.sweep.items()}
            further = contender.parameters_for(row.scenario, row.base_scenario)
            row = msgspec.structs.replace(
                row,
                instance=names[row.instance_hash],
                solver=contender.label + "".join(f"@{name}={each:.12g}" for name, each in timing.items()),
                seed=seed,
                jobs=experiment.jobs,
                solver_commit=solver_commit,
                versions=solver.versions,
                solver_hash=solver.digest,
                key=digest(row.instance_hash, solver.digest, seed, asdict(limits)),
                tuned_on=not contender.tuned_on.isdisjoint((row.instance_hash, base_hash)),
                trials=contender.trials,
                base_solver=bases[contender.label],
                parameters=contender.spec.parameters | further,
                sweep=swept | timing,
                **asdict(limits),
            )
            tasks.append(Task(row, data, solver, limits, further))
    return tasks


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


def instance_rows(experiment: Experiment) -> Iterator[tuple[Row, bytes, str]]:
    """For each instance, loaded only when asked for: its columns, its JSON, and its hash before any sweep."""
    for source in _sources(experiment.targets or ("quick",), experiment.count):
        base = as_instance(source)
        warn_of_near_misses(base, source if isinstance(source, Path) else "")
        unswept = msgspec.json.encode(base)
        base_hash, nameless = instance_hash(unswept), hash_of(msgspec.structs.replace(base, name="", meta={}))
        for instance, swept in experiment.sweep.variants(base):
            data = unswept if instance is base else msgspec.json.encode(instance)
            row = Row(
                instance=instance.name,
                solver="",
                seed=0,
                status="ok",
                instance_hash=instance_hash(data),
                scenario=scenario_of(instance),
                base_scenario=scenario_of(base),
                origin=nameless,
                training=is_training(base),
                sweep=swept,
            )
            yield row, data, base_hash


def _sources(targets: Iterable[Target], count: int | None) -> Iterator[Instance | Path]:
    named = [target for target in targets if not isinstance(target, Instance)]
    # A folder of instances may hold result folders, whose copies may be of earlier versions.
    wants_copies = any(COPIES in Path(target).resolve().parts for target in named if not callable(target))
    yield from (
        path for path in instance_files(*named, count=count) if wants_copies or path.parent.name != COPIES
    )
    yield from (target for target in targets if isinstance(target, Instance))
