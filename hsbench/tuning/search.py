"""`tune`: trials of a solver's parameters on training instances."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from math import nan
from pathlib import Path
from typing import Any, cast

import msgspec
import pandas as pd

from hsbench.analysis.ranking.measures import higher_is_better
from hsbench.harness.experiments.plan import Experiment, make_plan
from hsbench.harness.experiments.pool import Pool
from hsbench.harness.experiments.sweep import scenario_of
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.tuning import TunedFile, hash_of, remember_tuning
from hsbench.harness.limits import Limits, checked_seed
from hsbench.harness.storage.own_metrics import Metric
from hsbench.model.arguments import checked_int, several
from hsbench.model.errors import InputError, did_you_mean, require_extra
from hsbench.model.files import FilePath, write_whole
from hsbench.model.instance import Instance
from hsbench.referee.metrics import Metrics
from hsbench.referee.verdict import check
from hsbench.solver.files import load_function
from hsbench.solver.spec import SolverLike
from hsbench.sources.generator import GeneratorLike, names_a_generator
from hsbench.suites.loading import Targets, instances_of
from hsbench.suites.names import names_a_suite, training_instances, training_members
from hsbench.tuning.evaluation import Evaluator, Trial


@dataclass(frozen=True)
class Tuning:
    """The best that a search has found so far. `solver` is the solver with those `parameters`.

    It is a `--solver` value, or a `functools.partial` if a class was tuned. After a search by scenario it is
    the name of a file, and `parameters` go by scenario.
    `value` is their cost on the training instances, and `default_value` that of the solver as it was given,
    which stays the best unless a trial beats it. `trials` has a row for each trial.
    """

    solver: SolverLike
    parameters: dict[str, Any]
    value: float
    default_value: float | None
    trials: pd.DataFrame = field(repr=False)


def tune(
    solver: SolverLike,
    ranges: Mapping[str, str | Sequence[Any]],
    targets: Targets | GeneratorLike,
    *,
    trials: int = 50,
    count: int | None = None,
    by_scenario: bool = False,
    sampler: str = "tpe",
    metric: str | Metric = "cost",
    objective: Callable[[Metrics], float] | None = None,
    maximise: bool | None = None,
    seed: int = 0,
    time_limit: float = 1.0,
    jobs: int = 1,
    out: FilePath = "tuning",
    progress: Callable[[int, int, float], None] | None = None,
) -> Tuning:
    """Search for the parameters with which a solver has the lowest cost. Needs the extra `tune`.

    A trial's runs are like those of `run`. If one of them fails, so does the trial, and the search goes on.

    Args:
        solver: As for `solve`. Its parameters stay fixed, unless they have a range.
        ranges: By parameter, `(low, high)`, `(low, high, "log")` or a list of choices.
        targets: Instances or files; or suites or generators, which stand for their training instances.
        trials: How many trials the search should have. Those stored in `out` count, so a call resumes.
        count: How many training instances to take of each suite, scenario or generator.
        by_scenario: Whether to search each scenario apart, with `trials` and `count` for each. The best
            parameters go into one file in `out`, which `run` takes as one solver.
        sampler: "tpe", "cma-es" (an estimation-of-distribution method) or "random".
        metric: What to improve, taken over the instances as the leaderboard takes it. It is one of ours,
            or one of your own as for `measure`.
        objective: A function of a run's `Metrics`, whose mean takes the place of `metric`.
        maximise: Whether higher is better. By default it is only where the leaderboard says so.
        seed: For the search and for the solver.
        time_limit: Seconds for each step.
        jobs: How many instances run at once.
        out: The folder that keeps the trials.
        progress: Called with the trials done, their total and the best value so far.

    Returns:
        The best parameters, and all trials.

    Raises:
        InputError: For a bad argument, or if every trial fails.
    """
    require_extra("tune", "optuna", "tuning")
    from hsbench.tuning.ranges import first_values, search_space
    from hsbench.tuning.study import Search, Study

    trials, jobs = checked_int("trials", trials), checked_int("jobs", jobs)
    if by_scenario and callable(solver):
        raise InputError("a file must name the solver, so give it as text", place="by_scenario")
    given = several(targets)
    contender, groups = as_contender(solver), _training(given, count, by_scenario)
    goal, is_higher_better = _goal(metric, objective)
    maximise = is_higher_better if maximise is None else maximise
    search = Search(search_space(contender.spec, ranges), sampler, checked_seed(seed), maximise)
    probe = contender.with_parameters(first_values(search.space))  # so that a wrong name shows at once
    experiment = Experiment((), (probe,), (search.seed,), Limits.checked(time_limit), jobs)
    studies: dict[str, Study] = {}

    def report(done: int) -> None:
        if progress is not None:
            best = nan if study.best.value is None else study.best.value
            progress((len(studies) - 1) * trials + done, len(groups) * trials, best)

    with closing(Pool(jobs)) as pool:
        for scenario, instances in groups.items():
            tasks = make_plan(replace(experiment, targets=tuple(instances), ignore=(Path(out).absolute(),)))
            study = studies[scenario] = Study(Path(out), search, Evaluator(contender.spec, tasks, goal, pool))
            study.extend(trials, report)
            if all(each.failure for each in study.trials[1:]):
                cause = f"every trial failed, the last on {study.trials[-1].failure}"
                raise InputError(cause, contender.spec.target)
        value = _overall([(each.evaluator, each.best) for each in studies.values()])
        default = _overall([(each.evaluator, each.trials[0]) for each in studies.values()])

    made = max(len(each.trials) - 1 for each in studies.values())
    parameters: dict[str, Any] = {scenario: each.best.parameters for scenario, each in studies.items()}
    if by_scenario:
        found = TunedFile(
            solver=str(solver),
            folder=os.path.relpath(Path.cwd(), Path(out).resolve()),
            metric=str(getattr(objective or metric, "__name__", metric)),
            trials=made,
            tuned_on=sorted(hash_of(each) for own in groups.values() for each in own),
            scenarios=parameters,
        )
        best_solver: SolverLike = _save(found, Path(out), contender.stem, given[0])
    else:
        tuned = contender.with_parameters(parameters[""])
        remember_tuning(tuned.spec, groups[""], made if parameters[""] else 0)  # a default stays untuned
        best_solver = partial(solver, **parameters[""]) if callable(solver) else tuned.label
        parameters = tuned.spec.parameters
    rows = [
        ({"scenario": scenario} if by_scenario else {})
        | each.parameters
        | {"value": each.value, "failure": each.failure}
        for scenario, study in studies.items()
        for each in study.trials[1:]
    ]
    return Tuning(best_solver, parameters, cast(float, value), default, pd.DataFrame(rows))


def _goal(metric: str | Metric, objective: Callable[[Metrics], float] | None) -> tuple[str | Metric, bool]:
    """The name of one of our metrics, or a function; and whether higher is better."""
    if objective is not None:
        return (lambda instance, trace: objective(cast(Metrics, check(instance, trace).metrics))), False
    if callable(metric) or ":" in metric:
        own = metric if callable(metric) else load_function(metric)
        return own, bool(getattr(own, "higher_is_better", False))
    if metric not in (names := Metrics.__struct_fields__):
        hint = did_you_mean(metric, names) or "; give one of your own as FILE.py:FUNCTION"
        raise InputError(f"unknown metric {metric!r}{hint}", place="metric")
    return metric, higher_is_better(pd.DataFrame(), metric)


def _training(targets: list[Any], count: int | None, by_scenario: bool) -> dict[str, list[Instance]]:
    """The instances of each search."""
    groups: dict[str, list[Instance]] = {}
    for target in targets:
        if names_a_generator(target) or (isinstance(target, str) and names_a_suite(target)):
            shares = len({each.scenario for each in training_members(target)}) if by_scenario else 1
            instances = training_instances(target, count and shares * count)
        else:
            instances = instances_of(target)
        for each in instances:
            groups.setdefault(scenario_of(each) if by_scenario else "", []).append(each)
    if not groups:
        raise InputError("there is no instance to tune on", place="targets")
    return groups


def _overall(parts: list[tuple[Evaluator, Trial]]) -> float | None:
    """The leaderboard's figure for one trial of each search. Over several, it needs their runs again."""
    if any(trial.failure for _, trial in parts):
        return None
    if len(parts) == 1:
        return parts[0][1].value
    tables = [evaluator.table(evaluator.play(trial.parameters), trial.counted) for evaluator, trial in parts]
    return parts[0][0].overall(pd.concat(tables))


def _save(found: TunedFile, out: Path, solver: str, target: object) -> str:
    """Under the names of the solver and the target, as in `mine-thesis.tuned.json`."""
    words = re.findall(r"\w[\w-]*", f"{Path(solver).name} {target if isinstance(target, str) else ''}")
    name = "-".join(dict.fromkeys(word for word in words if word not in ("py", "exec")))
    path = out / f"{name[:80]}.tuned.json"
    write_whole(msgspec.json.format(msgspec.json.encode(found)) + b"\n", path)
    return str(path)
