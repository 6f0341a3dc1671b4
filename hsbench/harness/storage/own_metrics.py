"""Users' own metrics: functions of an instance and a trace, whose values a result folder keeps.

The folder holds numbers alone, so opening one never runs anybody's code.
"""

import runpy
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from math import isinf, isnan
from os import PathLike, fspath
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat

import msgspec

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.files import FilePath, load_trace, write_whole
from hsbench.model.instance import Instance
from hsbench.model.text import notes
from hsbench.model.trace import Trace
from hsbench.suites.loading import load_instance

if TYPE_CHECKING:
    import pandas as pd

    from hsbench.harness.storage.results import Row

Metric = Callable[[Instance, Trace], float | None]
OwnMetrics = Metric | str | Iterable[Metric | str] | Mapping[str, Metric | str]

FILE = "own-metrics.json"
# Columns that the analyses add to those of the runs.
_RESERVED = (
    *("place", "order", "score", "regret", "cost_regret", "runs", "failed", "missing", "complete", "ok"),
    *("instances", "bound", "cost_bound", "closed", "ranking", "quoted", "mean_wait_days", "partial_steps"),
    "published",
)


class _Values(msgspec.Struct):
    higher_is_better: bool
    by_run: dict[str, float | None]


class _Stored(msgspec.Struct):
    format: Literal["hsbench-own-metrics/1"] = "hsbench-own-metrics/1"
    metrics: dict[str, _Values] = {}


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
    from hsbench.harness.storage.results import as_frame, read_table

    rows = read_table(folder)
    store_metrics(folder, rows, metrics)
    return with_own_metrics(as_frame(rows), folder)


def load_metric(spec: str, base: Path = Path()) -> Metric:
    """The function that `file.py:function`, relative to `base`, or `module:function` names."""
    source, _, name = spec.rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"expected a metric as FILE.py:FUNCTION, not {spec!r}")
    if source.endswith(".py") and not (base / source).is_file():
        raise InputError("no such file", base / source)
    try:
        found = _run_file(base / source) if source.endswith(".py") else vars(resolve_name(source))
    except Exception as error:
        raise InputError(f"cannot be imported: {type(error).__name__}: {error}", source) from error
    if not callable(found.get(name)):
        raise InputError(f"has no function {name!r}{did_you_mean(name, found)}", source)
    metric: Metric = found[name]
    return metric


def _run_file(path: Path) -> dict[str, Any]:
    sys.path.insert(0, beside := str(path.resolve().parent))
    try:
        return runpy.run_path(str(path))
    finally:
        sys.path.remove(beside)


def named_metrics(metrics: OwnMetrics) -> dict[str, Metric]:
    """The functions, by the names of their columns."""
    from hsbench.harness.storage.results import COLUMNS

    given: Any = [metrics] if callable(metrics) or isinstance(metrics, str | PathLike) else metrics
    named: dict[str, Metric] = {}
    for name, each in given.items() if isinstance(given, Mapping) else ((None, each) for each in given):
        if not callable(each):
            name, each = name or fspath(each).rpartition(":")[2], load_metric(fspath(each))
        name = name or getattr(getattr(each, "func", each), "__name__", "")
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"a metric needs a name such as `longest_wait`, not {name!r}; use a mapping")
        if name in (*COLUMNS, *_RESERVED, *named) or name.endswith(("_low", "_high")):
            raise InputError(f"the name {name!r} is taken by another column; give the metric another")
        named[name] = each
    return named


def store_metrics(folder: FilePath, rows: "Sequence[Row]", metrics: OwnMetrics) -> None:
    """Always measures anew, since the functions may have been edited."""
    if not (named := named_metrics(metrics)):
        return
    home = _home(folder)
    stored = _read(home)
    for name, metric in named.items():
        stored.metrics[name] = _Values(bool(getattr(metric, "higher_is_better", False)), {})
    finished = sorted((row for row in rows if row.status == "ok"), key=lambda row: row.instance_file)
    for file, runs in groupby(finished, key=lambda row: row.instance_file):
        instance = load_instance(home / file)
        for row in runs:
            trace = load_trace(home / row.trace)
            place = f"{row.solver!r} on {row.instance!r}"
            for name, metric in named.items():
                stored.metrics[name].by_run[row.trace] = _value(metric, instance, trace, name, place)
    write_whole(msgspec.json.encode(stored), home / FILE)


def _value(metric: Metric, instance: Instance, trace: Trace, name: str, place: str) -> float | None:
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


def with_own_metrics(runs: "pd.DataFrame", folder: FilePath) -> "pd.DataFrame":
    """Adds a column for each, and notes in `attrs["own_metrics"]` for which of them higher is better."""
    stored = _read(_home(folder)).metrics
    for name, values in stored.items():
        # A mean over only some of a solver's runs could not be set against the others'.
        unmeasured = runs.loc[(runs["status"] == "ok") & ~runs["trace"].isin(values.by_run), "solver"]
        column = runs["trace"].map(values.by_run).astype(float).mask(runs["solver"].isin(unmeasured))
        runs = runs.assign(**{name: column})
        if len(unmeasured):
            notes.warning("%r has runs newer than the metric %s; measure it again", unmeasured.iloc[0], name)
    if stored:
        runs.attrs["own_metrics"] = {name: values.higher_is_better for name, values in stored.items()}
    return runs


def _home(folder: FilePath) -> Path:
    return Path(folder).parent if Path(folder).is_file() else Path(folder)


def _read(folder: Path) -> _Stored:
    if not (path := folder / FILE).is_file():
        return _Stored()
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Stored)
    except (msgspec.DecodeError, UnicodeError) as error:
        cause = f"is damaged, or from a later release of hsbench ({error}); delete it and measure again"
        raise InputError(cause, path) from None
