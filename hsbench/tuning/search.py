"""`tune`: trials of a solver's parameters on training instances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.measures import higher_is_better
from hsbench.analysis.targets import Targets, instances_of, listed
from hsbench.harness.experiments.plan import Experiment, make_plan
from hsbench.harness.experiments.pool import Pool
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.tuning import remember_tuning
from hsbench.harness.limits import Limits, checked_seed, positive_count
from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.referee.metrics import Metrics
from hsbench.solver.spec import SolverLike
from hsbench.suites.names import names_a_suite, training_instances
from hsbench.tuning.evaluation import Evaluator


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The best that a search has found so far. `solver` is the solver with those `parameters`.

    It is a `--solver` value, or a `functools.partial` if a class was tuned.
    `value` is their cost on the training instances, and `default_value` that of the solver as it was given,
    which stays the best unless a trial beats it. `trials` has a row for each trial. `solving_share` is the
    part of this call's time that the solver took.
    """

    solver: SolverLike
    parameters: dict[str, Any]
    value: float
    default_value: float | None
    trials: pd.DataFrame = field(repr=False)
    solving_share: float


def tune(
    solver: SolverLike,
    ranges: Mapping[str, str | Sequence[Any]],
    targets: Targets,
    *,
    trials: int = 50,
    count: int | None = None,
    sampler: str = "tpe",
    metric: str = "cost",
    objective: Callable[[Metrics], float] | None = None,
    maximise: bool | None = None,
    seed: int = 0,
    time_limit: float = 1.0,
    jobs: int = 1,
    out: FilePath = "tuning",
    progress: Callable[[int, int, float], None] | None = None,
) -> Tuning:
    """Search for the parameters with which a Python solver has the lowest cost. Needs the extra `tune`.

    A trial's runs are like those of `run`. If one of them fails, so does the trial, and the search goes on.

    Args:
        solver: As for `solve`. Its parameters stay fixed, unless they have a range.
        ranges: By parameter, `(low, high)`, `(low, high, "log")` or a list of choices.
        targets: Instances, files or suites. A suite or scenario stands for its training instances.
        trials: How many trials the search should have. Those stored in `out` count, so a call resumes.
        count: How many training instances to take of each suite or scenario.
        sampler: "tpe", "cma-es" (an estimation-of-distribution method) or "random".
        metric: What to improve, taken over the instances as the leaderboard takes it.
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
    if find_spec("optuna") is None:
        raise InputError('tuning needs optuna; in your clone of hsbench, run: pip install ".[tune]"')
    from hsbench.tuning.ranges import first_values, search_space
    from hsbench.tuning.study import Search, open_study

    began, trials, jobs = perf_counter(), positive_count("trials", trials), positive_count("jobs", jobs)
    if metric not in (names := Metrics.__struct_fields__):
        raise InputError(f"unknown metric {metric!r}{did_you_mean(metric, names)}", place="metric")
    if maximise is None:
        maximise = objective is None and higher_is_better(pd.DataFrame(), metric)
    contender, instances = as_contender(solver), _training(targets, count)
    search = Search(search_space(contender.spec, ranges), sampler, checked_seed(seed), maximise)
    probe = contender.with_parameters(first_values(search.space))  # so that a wrong name shows at once
    limits, ignore = Limits.checked(time_limit), (Path(out).absolute(),)
    tasks = make_plan(Experiment(tuple(instances), (probe,), (search.seed,), limits, jobs, ignore=ignore))
    evaluator = Evaluator(contender.spec, tasks, objective or metric, Pool(jobs))
    with evaluator.pool, open_study(Path(out), search, evaluator) as study:
        while len(study.trials) < trials:
            study.try_next()
            if progress is not None:
                progress(len(study.trials), trials, study.best.value)
    if all(each.failure for each in study.trials):
        raise InputError(f"every trial failed, the last on {study.trials[-1].failure}", contender.spec.target)

    best = study.best
    tuned = contender.with_parameters(best.parameters)
    remember_tuning(tuned.spec, instances)
    rows = [{**given, "value": value, "failure": failure} for given, value, failure in study.trials]
    return Tuning(
        solver=partial(solver, **best.parameters) if callable(solver) else tuned.label,
        parameters=tuned.spec.parameters,
        value=best.value,
        default_value=study.default,
        trials=pd.DataFrame(rows),
        solving_share=evaluator.solving_seconds / jobs / (perf_counter() - began),
    )


def _training(targets: Targets, count: int | None) -> list[Instance]:
    instances: list[Instance] = []
    for each in listed(targets):
        is_suite = isinstance(each, str) and names_a_suite(each)
        instances += training_instances(str(each), count) if is_suite else instances_of(each)
    if not instances:
        raise InputError("there is no instance to tune on", place="targets")
    return instances
