"""The published figures: a folder for each suite, with its instances, their bounds and a table per solver."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

import hsbench_results
from hsbench.analysis.stored import BOUNDS, StoredTable
from hsbench.harness.storage.results import as_frame, read_table
from hsbench.harness.storage.row import Row
from hsbench.model.errors import InputError, did_you_mean
from hsbench.suites.stored import short_name

PUBLISHED = "published"
FIGURES = Path(hsbench_results.__file__).parent
INSTANCES = StoredTable(
    "instances.csv",
    "hsbench-published-instances/1",
    {"instance": "str", "scenario": "str", "instance_hash": "str"},
)
SUFFIX = ".csv.gz"


def published_runs(suite: str) -> pd.DataFrame:
    """The published runs of the bundled solvers on a suite, at the default limits and with seed 0.

    Args:
        suite: A suite such as `thesis`, or one of its scenarios, as in `radiotherapy/real`.

    Returns:
        A row for each run, with the columns of `load_results`. There are no traces. Times, where a run
        has them, are from one machine, and compare only with each other.

    Raises:
        InputError: If nothing is published for that suite or scenario.
    """
    return as_frame(rows_on(set(instances_of(suite)["instance_hash"])))


def published_instances(suite: str) -> pd.DataFrame:
    """What is known to be reachable, and what is proved not to be, on each instance of a suite.

    Args:
        suite: A suite such as `thesis`, or one of its scenarios, as in `radiotherapy/real`.

    Returns:
        A row for each instance. `best_cost` is the lowest cost of a published run, and `best_solver` names
        the solvers that reached it. No solver can cost less than `cost_bound` or lose fewer appointments
        than `bound`. What is not known is NaN.

    Raises:
        InputError: If nothing is published for that suite or scenario.
    """
    return with_best_known(instances_of(suite), published_runs(suite))


def with_best_known(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    best = runs[runs["cost"] == runs.groupby("instance_hash")["cost"].transform("min")]
    by_instance = best.sort_values("solver").groupby("instance_hash")
    found = {"best_cost": by_instance["cost"].first(), "best_solver": by_instance["solver"].agg(", ".join)}
    bounds = published_bounds().set_index("instance_hash")
    found |= {name: bounds[name].astype(float) for name in ("cost_bound", "bound")}
    return instances.assign(**{name: instances["instance_hash"].map(found[name]) for name in found})


def published_suites() -> list[str]:
    return sorted(path.parent.name for path in FIGURES.glob(f"*/{INSTANCES.name}"))


def published_bounds() -> pd.DataFrame:
    tables = [table for suite in published_suites() if (table := BOUNDS.read(FIGURES / suite)) is not None]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(BOUNDS.types))


def rows_on(hashes: Collection[str]) -> list[Row]:
    """The published runs on those instances, whichever suites they belong to."""
    suites = [name for name in published_suites() if instances_of(name)["instance_hash"].isin(hashes).any()]
    tables = (path for suite in suites for path in sorted((FIGURES / suite).glob(f"*{SUFFIX}")))
    return [row for path in tables for row in read_table(path) if row.instance_hash in hashes]


def instances_of(name: str) -> pd.DataFrame:
    suite, _, scenario = name.partition("/")
    suites = published_suites()
    if suite not in suites or (instances := INSTANCES.read(FIGURES / suite)) is None:
        hint = did_you_mean(suite, suites) or f"; there are figures for {', '.join(suites)}"
        raise InputError(f"nothing is published for the suite {suite!r}{hint}")
    names = instances["scenario"].map(lambda each: short_name(each, suite))
    if scenario and (scenario := short_name(scenario, suite)) not in set(names):
        raise InputError(f"{suite} has no scenario {scenario!r}{did_you_mean(scenario, set(names))}")
    return instances[names == scenario].reset_index(drop=True) if scenario else instances
