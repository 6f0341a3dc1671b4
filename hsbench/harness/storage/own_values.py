"""The values of users' own metrics. A folder holds numbers alone, so opening one runs nobody's code."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import msgspec

from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.text import notes

if TYPE_CHECKING:
    import pandas as pd

FILE = "own-metrics.json"


class Values(msgspec.Struct):
    higher_is_better: bool
    by_run: dict[str, float | None]


class _Stored(msgspec.Struct):
    format: Literal["hsbench-own-metrics/1"] = "hsbench-own-metrics/1"
    metrics: dict[str, Values] = {}


def with_own_metrics(runs: "pd.DataFrame", folder: FilePath) -> "pd.DataFrame":
    """Adds a column for each, and notes in `attrs["own_metrics"]` for which of them higher is better."""
    stored = read_values(result_folder(folder)).metrics
    higher_is_better = {}
    for name, values in stored.items():
        if name in runs:  # of a later experiment in the folder
            notes.warning("the metric %s has the name of another column, and is shown as own_%s", name, name)
            name = f"own_{name}"
        higher_is_better[name] = values.higher_is_better
        # A mean over only some of a solver's runs could not be set against the others'.
        unmeasured = runs.loc[(runs["status"] == "ok") & ~runs["trace"].isin(values.by_run), "solver"]
        column = runs["trace"].map(values.by_run).astype(float).mask(runs["solver"].isin(unmeasured))
        runs = runs.assign(**{name: column})
        if len(unmeasured):
            notes.warning("%r has runs newer than the metric %s; measure it again", unmeasured.iloc[0], name)
    if stored:
        runs.attrs["own_metrics"] = higher_is_better
    return runs


def result_folder(path: FilePath) -> Path:
    """A result folder may be named by its `runs.csv`."""
    return Path(path).parent if Path(path).is_file() else Path(path)


def read_values(folder: Path) -> _Stored:
    if not (path := folder / FILE).is_file():
        return _Stored()
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Stored)
    except (msgspec.DecodeError, UnicodeError) as error:
        cause = f"is damaged, or from a later release of hsbench ({error}); delete it and measure again"
        raise InputError(cause, path) from None
