"""A metric against something that an experiment varied."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from hsbench.analysis.ranking.grid import ALL_SCENARIOS, times_comparable
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import label_in, selected_grid
from hsbench.harness.storage.results import parameter_column
from hsbench.model.errors import InputError, did_you_mean

_MOST_VALUES = 200


def swept_columns(runs: pd.DataFrame) -> list[str]:
    """Those in which the runs of one solver differ: what a sweep varied, and solvers' parameters."""
    names = [name for each in runs["sweep"] for name in each or ()]
    names += [parameter_column(name) for each in runs["parameters"] for name in each or ()]
    solvers = runs["base_solver"]
    return [name for name in dict.fromkeys(names) if _values(runs[name]).groupby(solvers).nunique().max() > 1]


def curve_points(
    runs: pd.DataFrame, x: str, metrics: Sequence[str], per_scenario: bool = False, against: str | None = None
) -> pd.DataFrame:
    """A row for each scenario, solver and value of `x`, with each metric and its interval.

    Runs that differ in anything else that was varied are never pooled: that goes into the name of the
    scenario or the solver. A solver that has no such parameter as `x` appears, unchanged, at every value.
    """
    runs = runs.reset_index(drop=True)
    if x not in runs or runs[x].isna().all():
        varied = swept_columns(runs)
        hint = did_you_mean(x, [*varied, *map(str, runs.columns)])
        hint = hint or f"; these vary: {', '.join(varied) or 'none'}"
        raise InputError(f"the runs have no column {x!r}{hint}")
    if x in metrics:
        raise InputError(f"expected two different columns, not {x!r} twice")
    values = _values(runs[x])
    if values.nunique() > _MOST_VALUES:
        raise InputError(f"{x!r} has {values.nunique():,} values; expected something that was varied")
    lines, panels = _names(runs, x, per_scenario)
    if "seconds" in metrics and not times_comparable(runs):
        raise InputError("cannot draw times: the runs come from different machines or loads")
    named = runs.assign(solver=lines)
    level = values.isna() & (not _belongs_to_instances(runs, values))
    parts = []
    for panel, own in named.groupby(panels):
        taken = values[own.index]
        for value in sorted(taken.dropna().unique(), key=lambda each: (isinstance(each, str), each)):
            point = _point(own[level[own.index] | (taken == value)], metrics, against)
            parts.append(point.assign(scenario=panel, **{x: value}))
    points = pd.concat(parts).reset_index(names="solver")
    front = list(dict.fromkeys(["scenario", "solver", x]))
    points = points[[*front, *(name for name in points if name not in front)]]
    return points.sort_values(["scenario", "solver"], kind="stable", ignore_index=True)


def _values(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Lists, such as a swept price list, become text."""
    return column.map(lambda each: json.dumps(each) if isinstance(each, list | tuple | dict) else each)


def _belongs_to_instances(runs: pd.DataFrame, values: "pd.Series[Any]") -> bool:
    return bool(values.groupby(runs["instance"]).nunique(dropna=False).max() == 1)


def _names(runs: pd.DataFrame, x: str, per_scenario: bool) -> tuple["pd.Series[str]", "pd.Series[str]"]:
    """For each run, its line and its panel."""
    if x in ("solver", "scenario"):
        raise InputError(f"expected something that was varied, not {x!r}; `leaderboard` compares those")
    solvers, scenarios = runs["base_solver"], runs["base_scenario"] if per_scenario else ALL_SCENARIOS
    of_lines = of_panels = pd.Series("", runs.index)
    for name in (name for name in swept_columns(runs) if name != x):
        values = _values(runs[name])
        settings = (f",{name}=" + values.map(value_text)).where(values.notna(), "")
        if _belongs_to_instances(runs, values):
            of_panels = of_panels + settings
        else:
            of_lines = of_lines + settings.where(settings.groupby(solvers).transform("nunique") > 1, "")
    return solvers + of_lines.str.replace(",", ":", n=1), scenarios + of_panels.str.replace(",", ":", n=1)


def value_text(value: object) -> str:
    return ("" if pd.isna(value) else f"{value:.10g}") if isinstance(value, float) else str(value)


def _point(runs: pd.DataFrame, metrics: Sequence[str], against: str | None) -> pd.DataFrame:
    tests = PairTests(selected_grid(runs, metrics))
    if against is None:
        figures = tests.pooling.estimates(metrics)
    else:
        gaps = tests.of(metrics, None, [label_in(tests.grid, against)]).set_index("solver")
        parts = {"": "estimate", "_low": "low", "_high": "high"}
        figures = pd.DataFrame(
            {name + end: gaps.loc[gaps["metric"] == name, parts[end]] for name in metrics for end in parts}
        )
    complete = tests.grid.groupby("solver")["ok"].all()
    return figures.assign(instances=tests.pooling.samples, complete=complete, marks=tests.marks)
