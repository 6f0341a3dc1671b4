"""A user's runs among the published ones. Everybody in a comparison has the same instances."""

from collections.abc import Iterable, Iterator

import pandas as pd

from hsbench.analysis.published import baselines
from hsbench.analysis.published.baselines import PUBLISHED
from hsbench.harness.storage.results import as_frame
from hsbench.model.errors import InputError

_LIMITS = {
    "time_limit": "a time limit of {:g} s a step",
    "patience": "patience {:g}",
    "threads": "{:g} thread",
}


def require_published(hashes: Iterable[str]) -> None:
    """Raises `InputError` unless one of these instances has published runs. It takes no hash after that."""
    suites = baselines.published_suites()
    if {each for name in suites for each in baselines.instances_of(name)["instance_hash"]}.isdisjoint(hashes):
        listed = ", ".join(suites)
        raise InputError(f"none of these instances has published runs; the suites that have are {listed}")


def with_published(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds the published runs, marked in the column `published`. `attrs["notes"]` says what was left out."""
    require_published(runs["instance_hash"])
    ours = as_frame(baselines.rows_on(set(runs["instance_hash"])))
    own = runs[runs["instance_hash"].isin(ours["instance_hash"])]
    unlike = unlike_limits(own, ours)
    notes = list(_notes(runs, own, ours, unlike.columns[unlike.any()]))

    # An instance counts once however many seeds it has, so one published run may stand for all of them.
    place = [name for name in ("instance", "scenario", "base_scenario", "seed") if name in own]
    cells = own[["instance_hash", *place]].drop_duplicates(["instance_hash", "seed"])
    ours = cells.merge(ours.drop(columns=place), on="instance_hash")
    labels = ours["solver"].mask(ours["solver"].isin(own["solver"]), ours["solver"] + f" ({PUBLISHED})")
    ours = ours.assign(solver=labels, base_solver=labels, published=True)

    own = own.drop(columns=list(runs.attrs.get("own_metrics", ())), errors="ignore")
    own = own.assign(published=False, other_limits=unlike.any(axis=1))
    joined = pd.concat([own, ours], ignore_index=True).assign(times_comparable=False)
    joined.attrs = {name: value for name, value in runs.attrs.items() if name != "own_metrics"}
    joined.attrs["notes"] = notes
    return joined


def unlike_limits(runs: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """For each run and limit, whether it differs from the published runs'."""
    return pd.DataFrame(
        {x: runs[x].notna() & ~runs[x].isin(ours[x]) for x in _LIMITS if x in runs}, runs.index
    )


def with_published_bounds(bounds: pd.DataFrame | None) -> pd.DataFrame:
    """Where an instance has two bounds, the higher one is the better."""
    both = pd.concat([bounds, baselines.published_bounds()], ignore_index=True)
    both["cost_bound"] = both.groupby("instance_hash")["cost_bound"].transform("max")
    best_first = both.sort_values(["bound", "gap"], ascending=[False, True])
    return best_first.drop_duplicates("instance_hash").sort_index()


def _notes(runs: pd.DataFrame, own: pd.DataFrame, ours: pd.DataFrame, limits: Iterable[str]) -> Iterator[str]:
    kept, given = own["instance_hash"].nunique(), runs["instance_hash"].nunique()
    if kept < given:
        yield f"Only {kept} of your {given} instances have published runs; the others are left out."
    yield "Published runs were made on another machine, so time does not rank, and stands in parentheses."
    if set(own["seed"]) != set(ours["seed"]):
        yield "Published runs have seed 0, and are set against each of your seeds."
    for name in limits:
        yield f"Published runs had {_LIMITS[name].format(ours[name].iloc[0])}, which yours did not."
    if runs.attrs.get("own_metrics"):
        yield "Your own metrics are left out, since the published runs come without traces."
