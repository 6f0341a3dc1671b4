"""The runs, bounds and metrics that a leaderboard, a table of differences or a report is about."""

from collections.abc import Sequence

import pandas as pd

from hsbench.analysis.published.against import PUBLISHED, with_published, with_published_bounds
from hsbench.analysis.ranking.grid import Runs, as_frame, full_grid
from hsbench.analysis.ranking.measures import own_metrics, with_metrics
from hsbench.analysis.stored import BOUNDS
from hsbench.model.errors import InputError, did_you_mean


def selected_grid(
    runs: Runs, metrics: Sequence[str] = (), against: str | None = None, bounds: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A full grid with its bounds. `attrs["metrics"]` lists the user's own metrics and those asked for."""
    if against not in (None, PUBLISHED):
        raise InputError(f"expected {PUBLISHED!r}, not {against!r}", place="against")
    if bounds is None and not isinstance(runs, pd.DataFrame):
        bounds = BOUNDS.read(runs)
    runs = as_frame(runs)
    if against is not None:
        runs, bounds = with_published(runs), with_published_bounds(bounds)
    grid = full_grid(runs)
    known = {} if bounds is None else bounds.set_index("instance_hash").to_dict()
    columns = {"bound": "bound", "cost_bound": "cost_bound", "bound_gap": "gap"}
    grid = grid.assign(
        **{x: grid["instance_hash"].map(known.get(columns[x], {})).astype(float) for x in columns}
    )
    grid.attrs["metrics"] = list(dict.fromkeys([*own_metrics(grid), *listed_names(metrics)]))
    return with_metrics(grid, grid.attrs["metrics"])


def check_solvers(names: Sequence[str], known: Sequence[str]) -> None:
    for name in (name for name in names if name not in known):
        raise InputError(f"no runs of the solver {name!r}{did_you_mean(name, known)}")


def listed_names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
