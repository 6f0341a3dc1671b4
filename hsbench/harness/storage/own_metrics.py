"""Users' own metrics: functions of an instance and a trace, applied to the runs of a result folder."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from math import isinf, isnan
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, SupportsFloat

import msgspec

from hsbench.harness.storage.own_values import FILE, Values, read_values, result_folder, with_own_metrics
from hsbench.harness.storage.results import COLUMNS, as_frame, parameter_column, read_table
from hsbench.harness.storage.row import Row
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, load_trace, write_whole
from hsbench.model.instance import Instance
from hsbench.model.trace import Trace
from hsbench.solver.files import load_function
from hsbench.suites.loading import load_instance

if TYPE_CHECKING:
    import pandas as pd

Metric = Callable[[Instance, Trace], float | None]
OwnMetrics = Metric | str | Iterable[Metric | str] | Mapping[str, Metric | str]

# Columns that the analyses add to those of the runs.
_RESERVED = (
    *("place", "order", "score", "regret", "cost_regret", "runs", "failed", "missing", "complete", "ok"),
    *("instances", "bound", "cost_bound", "closed", "ranking", "quoted", "mean_wait_days", "partial_steps"),
    "published",
)


def measure(folder: FilePath, metrics: OwnMetrics) -> "pd.DataFrame":
    """Apply metrics of your own to the finished runs of a result folder, and keep the values there.

    From then on each is a column of the runs, the leaderboard, the differences and the report, and its
    name is an order. No solver runs again.

    Args:
        folder: A result folder.
        metrics: A function of an instance and a trace, or `"file.py:function"`; or a list of them; or a
            mapping from names to them. Each returns a number, or None where it does not apply. Lower is
            better, unless the function has the attribute `higher_is_better = True`.

    Returns:
        The runs, as from `load_results`.

    Raises:
        InputError: If a metric cannot be loaded, fails, or has the name of one of our columns.
    """
    rows = read_table(folder)
    store_metrics(folder, rows, metrics)
    return with_own_metrics(as_frame(rows), folder)


def named_metrics(metrics: OwnMetrics, rows: Sequence[Row] = ()) -> dict[str, Metric]:
    """The functions, by the names of their columns. No column of the `rows` may have such a name."""
    varied = {name for row in rows for name in (*map(parameter_column, row.parameters), *row.sweep)}
    given: Any = [metrics] if callable(metrics) or isinstance(metrics, str | PathLike) else metrics
    named: dict[str, Metric] = {}
    for name, each in given.items() if isinstance(given, Mapping) else ((None, each) for each in given):
        if not callable(each):
            name, each = name or fspath(each).rpartition(":")[2], load_function(fspath(each))
        name = name or getattr(getattr(each, "func", each), "__name__", "")
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"a metric needs a name such as `longest_wait`, not {name!r}; use a mapping")
        if name in (*COLUMNS, *_RESERVED, *varied, *named) or name.endswith(("_low", "_high")):
            raise InputError(f"the name {name!r} is taken by another column; give the metric another")
        named[name] = each
    return named


def store_metrics(folder: FilePath, rows: Sequence[Row], metrics: OwnMetrics) -> None:
    """Always measures anew, since the functions may have been edited."""
    if not (named := named_metrics(metrics, rows)):
        return
    home = result_folder(folder)
    stored = read_values(home)
    for name, metric in named.items():
        stored.metrics[name] = Values(bool(getattr(metric, "higher_is_better", False)), {})
    finished = sorted((row for row in rows if row.status == "ok"), key=lambda row: row.instance_file)
    for file, runs in groupby(finished, key=lambda row: row.instance_file):
        instance = load_instance(home / file)
        for row in runs:
            trace = load_trace(home / row.trace)
            place = f"{row.solver!r} on {row.instance!r}"
            for name, metric in named.items():
                stored.metrics[name].by_run[row.trace] = value_of(metric, instance, trace, name, place)
    write_whole(msgspec.json.encode(stored), home / FILE)


def value_of(metric: Metric, instance: Instance, trace: Trace, name: str, place: str) -> float | None:
    try:
        value = metric(instance, trace)
    except Exception as error:
        raise InputError(f"{type(error).__name__}: {error}", f"metric {name}", place) from error
    if value is None:
        return None
    try:
        if isinstance(value, SupportsFloat) and not isinf(number := float(value)):
            return None if isnan(number) else number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"expected a finite number or None, not {value!r:.60}", f"metric {name}", place)
