"""Hindsight bounds for instances or a result folder, and their storage."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from math import inf, isnan, nan
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import pandas as pd

from hsbench.analysis.bound.hindsight import hindsight
from hsbench.analysis.ranking.grid import as_frame
from hsbench.analysis.stored import BOUNDS
from hsbench.harness.experiments.sweep import scenario_of
from hsbench.harness.identity.tuning import hash_of
from hsbench.harness.storage.results import TABLE
from hsbench.model.arguments import checked_int, positive_number, several
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.suites.loading import Targets, instances_of, load_instance


class _Task(NamedTuple):
    instance: Instance
    key: str
    least_loss: float = inf  # of any run
    least_cost: float = inf


def bound(
    targets: Targets,
    *,
    work: float = 1.5,
    jobs: int = 1,
    out: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Prove what any solver must lose and pay on each instance, even if it knows every future step.

    Args:
        targets: One result folder, or instances as for `run`.
        work: The effort for each instance. It limits the searches and the size of the models, and does
            not depend on the clock, so bounds repeat.
        jobs: How many instances are worked on at a time.
        out: The folder whose `bounds.csv` keeps the rows; by default the result folder. A stored row is
            searched again only if it has a gap and had less work, or has no bound on cost yet.
        progress: Called with the number of instances so far and the total.

    Returns:
        A row for each instance. No run loses fewer appointments than `bound` or costs less than
        `cost_bound`. More work could raise them by at most `gap` and `cost_gap`, which is NaN if unknown.

    Raises:
        InputError: For a target or an option that is not valid, and for a damaged `bounds.csv`.
    """
    work, jobs = positive_number("work", work), checked_int("jobs", jobs)
    given = several(targets)
    folders = [Path(each) for each in given if not isinstance(each, Instance) and Path(each, TABLE).is_file()]
    if not given or (folders and len(given) > 1):
        raise InputError("expected either instances or one result folder")
    if folders:
        tasks, out = list(_of_runs(folders[0])), out or folders[0]
    else:
        tasks = [_Task(each, hash_of(each)) for each in instances_of(given)]
    by_key = {task.key: task for task in tasks}

    rows: dict[str, dict[Any, Any]] = {}
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
        if (stored := BOUNDS.read(out)) is not None:
            rows = {row["instance_hash"]: row for row in stored.to_dict("records")}
    todo = [each for key, each in by_key.items() if key not in rows or _may_rise(rows[key], work)]
    pool = ThreadPoolExecutor(jobs)  # CP-SAT and HiGHS release the interpreter's lock
    try:
        found = pool.map(lambda task: _row(task, work, rows.get(task.key)), todo)
        for done, row in enumerate(found, start=1):
            rows[row["instance_hash"]] = row
            if progress:
                progress(done, len(todo))
    finally:
        if out is not None and rows:
            BOUNDS.write(pd.DataFrame(rows.values()), out)
        pool.shutdown(cancel_futures=True)
    return pd.DataFrame([rows[key] for key in by_key], columns=list(BOUNDS.types))


def _may_rise(row: dict[Any, Any], work: float) -> bool:
    is_open = row["gap"] > 0 or row["cost_gap"] != 0
    return bool(isnan(row["cost_bound"]) or (is_open and row["work"] < work))


def _of_runs(folder: Path) -> Iterator[_Task]:
    for key, runs in as_frame(folder).groupby("instance_hash", sort=False):
        instance = load_instance(folder / runs["instance_file"].iloc[0])
        named = msgspec.structs.replace(instance, name=runs["instance"].iloc[0])
        loss, cost = (min(runs[metric].dropna(), default=inf) for metric in ("lost", "cost"))
        yield _Task(named, str(key), loss, cost)


def _row(task: _Task, work: float, stored: dict[Any, Any] | None) -> dict[str, Any]:
    instance = task.instance
    loss, cost = hindsight(instance, work, task.least_loss, task.least_cost)
    if stored is not None:  # another model or search need not do better
        loss = loss.narrowed(stored["bound"], stored["gap"])
        cost = cost.narrowed(stored["cost_bound"], stored["cost_gap"])
    return {
        "instance": instance.name,
        "scenario": scenario_of(instance),
        "requested": sum(len(each.appointments) for step in instance.steps for each in step.arrivals),
        "bound": loss.bound,
        "gap": int(loss.ceiling - loss.bound),
        "work": work,
        "instance_hash": task.key,
        "cost_bound": float(cost.bound),
        "cost_gap": nan if cost.ceiling == inf else float(cost.ceiling - cost.bound),
    }
