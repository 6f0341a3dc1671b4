"""The runs, bounds and metrics that a leaderboard, a table of differences or a report is about."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hsbench.analysis.published.against import with_published, with_published_bounds
from hsbench.analysis.published.baselines import PUBLISHED
from hsbench.analysis.ranking.grid import Runs, as_frame, full_grid
from hsbench.analysis.ranking.measures import own_metrics, with_metrics
from hsbench.analysis.stored import BOUNDS
from hsbench.model.errors import InputError, did_you_mean

_BOUND_COLUMNS = {"bound": "bound", "cost_bound": "cost_bound", "bound_gap": "gap"}


def selected_grid(
    runs: Runs,
    metrics: Sequence[str] = (),
    against: str | None = None,
    bounds: pd.DataFrame | None = None,
    rivals: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    kept: Sequence[str | None] = (),
) -> pd.DataFrame:
    """A full grid with its bounds. Solvers in `kept` stay whatever the rivals.

    `attrs["metrics"]` lists the user's own metrics and those asked for, and `attrs["shown_as"]` has the name
    that tables give each solver.
    """
    if against not in (None, PUBLISHED):
        raise InputError(f"expected {PUBLISHED!r}, not {against!r}", place="against")
    if bounds is None and not isinstance(runs, pd.DataFrame):
        bounds = BOUNDS.read(runs)
    runs = as_frame(runs)
    if against is not None:
        runs, bounds = with_published(runs), with_published_bounds(bounds)
    shown_as = _shown_as(list(runs["solver"].unique()), labels or {})
    if rivals:
        runs = _among(runs, listed_names(rivals), [*filter(None, kept), *(labels or ())], shown_as)
    grid = full_grid(runs)
    known = {} if bounds is None else bounds.set_index("instance_hash").to_dict()
    for name, column in _BOUND_COLUMNS.items():
        grid[name] = grid["instance_hash"].map(known.get(column, {})).astype(float)
    grid.attrs["shown_as"] = {name: shown_as[name] for name in grid["solver"].unique()}
    grid.attrs["metrics"] = list(dict.fromkeys([*own_metrics(grid), *listed_names(metrics)]))
    return with_metrics(labelled(grid, grid.attrs["shown_as"]), grid.attrs["metrics"])


def labelled(rows: pd.DataFrame, shown_as: Mapping[str, str]) -> pd.DataFrame:
    columns = rows.columns.intersection(["solver", "base_solver", "reference", "followed"])
    return rows.assign(**{name: rows[name].replace(dict(shown_as)) for name in columns})


def _shown_as(solvers: list[str], labels: Mapping[str, str]) -> dict[str, str]:
    shown_as = {name: name for name in solvers}
    shown_as |= {solver_named(name, shown_as): label for name, label in labels.items()}
    for label in labels.values():
        if not isinstance(label, str) or not label.strip() or list(shown_as.values()).count(label) > 1:
            raise InputError(f"expected a name that no other solver has, not {label!r}", place="label")
    return shown_as


def _among(runs: pd.DataFrame, rivals: list[str], kept: list[str], shown_as: dict[str, str]) -> pd.DataFrame:
    """Among published runs, all the user's solvers stay unless some are named."""
    is_named = runs["solver"].isin([solver_named(name, shown_as) for name in rivals])
    is_kept = runs["solver"].isin([solver_named(name, shown_as) for name in kept])
    if "published" in runs:
        is_bundled = runs["published"] | (runs["solver"] + f" ({PUBLISHED})").isin(shown_as)
        is_kept |= ~is_bundled & bool(is_bundled[is_named].all())
    chosen = runs[is_named | is_kept]
    if left_out := len(shown_as) - chosen["solver"].nunique():
        note = f"{left_out} of the {len(shown_as)} solvers were left out, also of the tests."
        chosen.attrs["notes"] = [*runs.attrs.get("notes", ()), note]
    return chosen


def solver_named(name: str, shown_as: Mapping[str, str]) -> str:
    """By its name, its label, or its name without the parameters."""
    found = (
        [each for each in shown_as if each == name]
        or [each for each in shown_as if shown_as[each] == name]
        or [each for each in shown_as if each.startswith((f"{name}:", f"{name} :"))]
    )
    if len(found) > 1:
        raise InputError(f"{name!r} could be any of {', '.join(map(repr, found))}")
    if not found:
        raise InputError(f"no runs of the solver {name!r}{did_you_mean(name, shown_as)}")
    return found[0]


def label_in(grid: pd.DataFrame, name: str) -> str:
    return str(grid.attrs["shown_as"][solver_named(name, grid.attrs["shown_as"])])


def listed_names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
