"""Runs laid out as a full grid of instances, seeds and solvers, in which nothing can go missing unseen."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hsbench.harness.storage.results import load_results
from hsbench.harness.storage.row import same_conditions
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.sources.scenarios import SAME_DRAWS, SCENARIOS

Runs = pd.DataFrame | FilePath

MISSING = "missing"
ALL_SCENARIOS = "(all)"
COUNTERS = ("partial_steps", "fallback_steps")  # of steps that a solver answered by another method
# Tables show these only where some run has any.
RARE_METRICS = ("short_notice_moves", "overruns", "no_shows", "deferrals", "cost_charges")
_MAPPINGS = ("lost_by_priority", "patients_by_priority", "patients_by_treatment", "counters")
_FLAGS = ("published", "other_limits", "training", "tuned_on")
_SWEPT_RULES = re.compile(r"(_(notice|price_[a-z_]+)-[\d.,\[\]]+)+$")
_GENERATED = re.compile(r"(?P<scenario>[^_]+)(_\w+-.+)?-(?P<seed>\d+)")


def as_frame(runs: Runs) -> pd.DataFrame:
    """The runs themselves, or those of a result folder."""
    if isinstance(runs, pd.DataFrame):
        return runs
    if (frame := load_results(runs)).empty:
        raise InputError("no run has ended yet", Path(runs) / "runs.csv")
    return frame


def full_grid(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for every solver at each instance and seed that any solver ran, sorted by those three.

    New rows are `missing`. Instances that are no independent evidence have the same number in `sample`.
    """
    if runs.empty:
        raise InputError("there are no runs to compare")
    namesakes = runs.groupby("instance")["instance_hash"].transform("nunique") > 1
    told_apart = runs["instance"] + " #" + runs["instance_hash"].str[:8]
    runs = runs.assign(instance=runs["instance"].mask(namesakes, told_apart))
    key = ["instance", "seed", "solver"]
    if (repeated := runs.duplicated(key)).any():
        instance, seed, solver = runs.loc[repeated, key].iloc[0]
        raise InputError(f"{solver!r} has two runs on {instance!r} with seed {seed}")
    cells = runs.drop_duplicates(["instance", "seed"])[["instance", "seed", "instance_hash", "scenario"]]
    grid = cells.merge(runs[["solver"]].drop_duplicates(), how="cross")
    grid = grid.merge(runs.drop(columns=["instance_hash", "scenario"]), on=key, how="left")
    grid["status"] = grid["status"].astype(object).fillna(MISSING)
    grid = _completed(grid.assign(ok=grid["status"] == "ok", sample=grid["instance"].map(_samples(runs))))
    grid = grid.sort_values(key, ignore_index=True)
    grid.attrs = dict(runs.attrs)
    return grid


def _samples(runs: pd.DataFrame) -> dict[str, int]:
    """Instances are one sample if they are copies, or were made from one instance or from one seed."""
    known = runs[["instance", "instance_hash", "origin"]].drop_duplicates()
    sources = [*map(_drawn_as, known["instance"]), *known["instance_hash"], *known["origin"]]
    links = (
        pd.DataFrame({"instance": [*known["instance"]] * 3, "source": sources}).dropna().query("source != ''")
    )
    before, numbers = None, links["instance"].rank(method="dense").astype(int)
    while before is None or not numbers.equals(before):  # the lowest number spreads along the links
        before = numbers
        numbers = (
            numbers.groupby(links["source"]).transform("min").groupby(links["instance"]).transform("min")
        )
    return dict(zip(links["instance"], numbers, strict=True))


def _drawn_as(instance: str) -> str:
    """The name without what a sweep or a generator's parameters added to it."""
    name = _SWEPT_RULES.sub("", instance)
    if (parts := _GENERATED.fullmatch(name)) and parts["scenario"] in SCENARIOS:
        return f"{SAME_DRAWS.get(parts['scenario'], parts['scenario'])}-{parts['seed']}"
    return name


def _completed(grid: pd.DataFrame) -> pd.DataFrame:
    """Missing and failed runs get empty mappings and false flags."""
    given = grid.reindex(columns=[*_MAPPINGS, *_FLAGS])
    grid = grid.assign(
        **{name: given[name].map(lambda each: each if isinstance(each, dict) else {}) for name in _MAPPINGS},
        **{name: given[name].eq(True) for name in _FLAGS},
    )
    grid = grid.assign(**{name: [each.get(name, 0) for each in grid["counters"]] for name in COUNTERS})
    # Some folders hold the time that it took to read out a stored trace, which is no solver's.
    is_trace = grid["solver"].str.fullmatch(r"[^:]*(?<!\.tuned)\.json(\.gz)?")
    return grid.assign(**{x: grid[x].astype(float).mask(is_trace) for x in ("seconds", "step_median")})


def scenarios(frame: pd.DataFrame, per_scenario: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each scenario's rows, or all rows as one group."""
    if per_scenario:
        yield from ((str(name), rows) for name, rows in frame.groupby("scenario"))
    else:
        yield ALL_SCENARIOS, frame


def times_comparable(grid: pd.DataFrame) -> bool:
    """Published times never compare with a user's."""
    conditions = grid[["status", "machine", "jobs"]].drop_duplicates().astype(object)
    rows = conditions.where(conditions.notna(), None).itertuples(index=False)
    return not np.any(grid.get("published")) and same_conditions(rows)
