"""Runs laid out as a full grid of instances, seeds and solvers, in which nothing can go missing unseen."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hsbench.harness.storage.row import same_conditions
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import DEFAULT_PRICES
from hsbench.referee.pricing import loss_price

Runs = pd.DataFrame | FilePath

MISSING = "missing"
ALL_SCENARIOS = "(all)"
PARTIAL = "partial_steps"  # a solver's count of the steps in which it kept bookings that it would solve anew
_NUMBERS = (
    *("cost", "cost_lost", "cost_moves", "with_due", "late_days", "wait_days", "short_notice_moves"),
    *("min_service_level", "min_on_time_share", "min_treatment_service_level"),
)
_MAPPINGS = ("lost_by_priority", "patients_by_priority", "patients_by_treatment", "counters")


def as_frame(runs: Runs) -> pd.DataFrame:
    """The runs themselves, or those of a result folder."""
    if isinstance(runs, pd.DataFrame):
        return runs
    from hsbench.harness.storage.results import load_results

    frame = load_results(runs)
    if frame.empty:
        raise InputError("no run has ended yet", Path(runs) / "runs.csv")
    return frame


def full_grid(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for every solver at each instance and seed that any solver ran. New rows are `missing`."""
    if runs.empty:
        raise InputError("there are no runs to compare")
    namesakes = runs.groupby("instance")["instance_hash"].transform("nunique") > 1
    told_apart = runs["instance"] + " #" + runs["instance_hash"].str[:8]
    runs = runs.assign(instance=runs["instance"].mask(namesakes, told_apart))
    key = ["instance", "seed", "solver"]
    if (repeated := runs.duplicated(key)).any():
        instance, seed, solver = runs.loc[repeated, key].iloc[0]
        raise InputError(f"{solver!r} has two runs on {instance!r} with seed {seed}")
    shared = ["instance_hash", "scenario"]
    cells = runs.drop_duplicates(["instance", "seed"])[["instance", "seed", *shared]]
    grid = cells.merge(runs[["solver"]].drop_duplicates(), how="cross")
    grid = grid.merge(runs.drop(columns=shared), on=key, how="left")
    grid["status"] = grid["status"].astype(object).fillna(MISSING)
    grid["ok"] = grid["status"] == "ok"
    grid = _completed(grid).sort_values(key, ignore_index=True)
    grid.attrs = runs.attrs
    return grid


def _completed(grid: pd.DataFrame) -> pd.DataFrame:
    """A caller's own frame may have only the columns of format 1, whose cost follows from the defaults."""
    grid = grid.assign(**{name: np.nan for name in _NUMBERS if name not in grid})
    for name in _MAPPINGS:
        given = grid[name].astype(object) if name in grid else pd.Series(None, grid.index, dtype=object)
        grid[name] = given.map(lambda each: each if isinstance(each, dict) else {})
    if (unpriced := grid["ok"] & grid["cost"].isna()).any():
        lost = grid["lost_by_priority"].map(lambda counts: loss_price(DEFAULT_PRICES, counts))
        moves = DEFAULT_PRICES.move * grid["moves"].astype(float)
        for name, values in {"cost": lost + moves, "cost_lost": lost, "cost_moves": moves}.items():
            grid[name] = grid[name].astype(float).mask(unpriced, values)
    return grid


def scenarios(frame: pd.DataFrame, per_scenario: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each scenario's rows, or all rows as one group."""
    if per_scenario:
        yield from ((str(name), rows) for name, rows in frame.groupby("scenario"))
    else:
        yield ALL_SCENARIOS, frame


def times_comparable(runs: pd.DataFrame) -> bool:
    if is_published(runs).any():  # they have no times
        return False
    conditions = runs.reindex(columns=["status", "machine", "jobs"]).astype(object)
    return same_conditions(conditions.where(conditions.notna(), None).itertuples(index=False))


def is_published(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Such runs come without traces and times."""
    return runs["published"].eq(True) if "published" in runs else pd.Series(False, runs.index)


def partial_steps(grid: pd.DataFrame) -> "pd.Series[int]":
    """For each solver, over all its runs."""
    return grid["counters"].map(lambda counts: int(counts.get(PARTIAL, 0))).groupby(grid["solver"]).sum()


def by_instance(grid: pd.DataFrame, values: "pd.Series[float] | str") -> pd.DataFrame:
    """Instances × solvers: the mean over finished seeds, so that an instance counts once."""
    column = grid[values] if isinstance(values, str) else values
    finished = column.astype(float).where(grid["ok"])
    return finished.groupby([grid["instance"], grid["solver"]]).mean().unstack()


def finished_instances(grid: pd.DataFrame) -> pd.DataFrame:
    """Instances × solvers: whether every seed ended well."""
    return grid.groupby(["instance", "solver"])["ok"].all().unstack()
