"""`tune`: trials of a solver's parameters on training instances."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, get_args

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import OverallCost
from hsbench.analysis.targets import Targets, instances_of, listed
from hsbench.harness.identity.classes import digest_of
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.fingerprint import digest, fingerprint
from hsbench.harness.identity.tuning import hash_of, remember_tuning
from hsbench.harness.limits import Limits, positive_count
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.model.text import notes
from hsbench.solver.spec import SolverLike
from hsbench.suites.names import names_a_suite, training_instances
from hsbench.tuning.evaluation import Evaluator, Objective, Score, scoring

PATIENCE = 10.0  # so that the work budget ends a search, and a trial's value does not depend on the load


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
    objective: Objective | None = None,
    maximise: bool = False,
    seed: int = 0,
    time_limit: float = 1.0,
    jobs: int = 1,
    out: FilePath = "tuning",
    progress: Callable[[int, int, float], None] | None = None,
) -> Tuning:
    """Search for the parameters with which a Python solver has the lowest cost. Needs the extra `tune`.

    The solver runs in this process, without limits on its time or memory. A trial in which it raises an
    error or breaks a rule fails, and the search goes on.

    Args:
        solver: As for `solve`. Parameters that it already has stay fixed.
        ranges: By parameter, `(low, high)`, `(low, high, "log")` or a list of choices.
        targets: Instances, files or suites. A suite or scenario stands for its training instances.
        trials: How many trials the search should have. Those stored in `out` count, so a call resumes.
        count: How many training instances to take of each suite or scenario.
        sampler: "tpe", "cma-es" (an estimation-of-distribution method) or "random".
        objective: A function of a run's `Metrics`, whose mean takes the place of the leaderboard's cost.
        maximise: Whether a higher objective is better.
        seed: For the search and for the solver.
        time_limit: The seconds a step by which the solver sizes its budget.
        jobs: How many instances run at once.
        out: The folder that keeps the trials.
        progress: Called with the trials done, their total and the best value so far.

    Returns:
        The best parameters, and all trials.

    Raises:
        InputError: For a bad argument, or if every trial fails.
    """
    try:
        from optuna.trial import TrialState

        from hsbench.tuning.ranges import distribution
        from hsbench.tuning.study import open_study
    except ModuleNotFoundError as error:
        advice = 'in your clone of hsbench, run: pip install ".[tune]"'
        raise InputError(f"tuning needs {error.name}; {advice}") from None

    began, trials, jobs = perf_counter(), positive_count("trials", trials), positive_count("jobs", jobs)
    contender = as_contender(solver)
    if (spec := contender.spec).kind == "exec":
        raise InputError("is a program, which has no parameters to tune", solver)
    if not ranges:
        raise InputError("give the range of at least one parameter", place="ranges")
    settings = Limits.checked(time_limit, patience=PATIENCE).settings(seed)
    evaluator = Evaluator(spec, instances := _training(targets, count), settings, objective)
    space: dict[str, Any] = {
        name: distribution(name, each, _takes_fractions(evaluator, name)) for name, each in ranges.items()
    }
    evaluator.create(
        {name: each.choices[0] if hasattr(each, "choices") else each.low for name, each in space.items()}
    )
    summary, solving = _summary(instances, objective), 0.0
    code, hashes = fingerprint(contender).digest, list(map(hash_of, instances))
    key = digest(code, repr(space), hashes, repr(settings), sampler, digest_of(objective), maximise)

    with open_study(Path(out), key, sampler, seed, maximise) as study, scoring(evaluator, jobs) as score:

        def measure(parameters: dict[str, Any]) -> tuple[float | None, str]:
            nonlocal solving
            scores = score(parameters)
            solving += sum(each.seconds for each in scores) / jobs
            failure = next((each.failure for each in scores if each.failure), "")
            return None if failure else summary(scores), failure

        if "default" not in study.user_attrs:
            study.set_user_attr("default", measure({})[0])
        default, better = study.user_attrs["default"], max if maximise else min
        finished = study.get_trials(False, (TrialState.COMPLETE, TrialState.FAIL))
        rows = [(each.params, each.value, each.user_attrs.get("failure", "")) for each in finished]

        def best() -> tuple[dict[str, Any], float] | None:
            tried = [({}, default, ""), *rows]
            found = [(parameters, value) for parameters, value, _ in tried if value is not None]
            return better(found, key=lambda each: each[1], default=None)

        while len(rows) < trials:
            trial = study.ask(space)
            value, failure = measure(trial.params)
            rows.append((trial.params, value, failure))
            if failure:
                trial.set_user_attr("failure", failure)
                notes.warning("The trial %s failed on %s", trial.params, failure)
            study.tell(trial, value, TrialState.FAIL if failure else None)
            if progress is not None:
                progress(len(rows), trials, (best() or ({}, np.nan))[1])
        if all(row[2] for row in rows) or (winner := best()) is None:
            raise InputError(f"every trial failed, the last on {rows[-1][2]}", spec.target)

    tuned = contender.with_parameters(winner[0])
    remember_tuning(tuned.spec, instances)
    return Tuning(
        solver=partial(solver, **winner[0]) if callable(solver) else tuned.label,
        parameters=tuned.spec.parameters,
        value=winner[1],
        default_value=default,
        trials=pd.DataFrame(
            [{**given, "value": value, "failure": failure} for given, value, failure in rows]
        ),
        solving_share=solving / (perf_counter() - began),
    )


def _training(targets: Targets, count: int | None) -> list[Instance]:
    instances: list[Instance] = []
    for each in listed(targets):
        is_suite = isinstance(each, str) and names_a_suite(each)
        instances += training_instances(str(each), count) if is_suite else instances_of(each)
    if not instances:
        raise InputError("there is no instance to tune on", place="targets")
    return instances


def _takes_fractions(evaluator: Evaluator, name: str) -> bool:
    """Without this, the range 0:1 of a weight would hold two values."""
    parameters = inspect.signature(evaluator.solver_class).parameters
    catch_all = next((each for each in parameters.values() if each.kind is each.VAR_KEYWORD), None)
    if (parameter := parameters.get(name, catch_all)) is None:
        return False
    hints = (parameter.annotation, *get_args(parameter.annotation), type(parameter.default))
    return any(hint is float or (isinstance(hint, str) and "float" in hint) for hint in hints)


def _summary(instances: list[Instance], objective: Objective | None) -> Callable[[list[Score]], float]:
    if objective is not None:
        return lambda scores: float(np.mean([each.value for each in scores]))
    scenarios = [str(each.meta.get("scenario", "")) for each in instances]
    overall = OverallCost(pd.DataFrame({"instance": range(len(instances)), "scenario": scenarios}))
    return lambda scores: float(overall.of([[each.value] for each in scores])[0])
