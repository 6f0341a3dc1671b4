"""What paired steps add up to."""

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.grid import COUNTERS, scenarios
from hsbench.analysis.ranking.marks import solver_marks
from hsbench.analysis.ranking.statistics import pooled_ratios
from hsbench.analysis.stored import StoredTable

_MARKED = (*COUNTERS, "clock_stops")
STEP_TYPES = {
    "instance": "str",
    "scenario": "str",
    "step": "int64",
    "every": "int64",
    "solver": "str",
    "status": "str",
    "kind": "str",
    "proof": "str",
    "at_best": "bool",
    **dict.fromkeys(("lost", "dropped", "moves", "excess_moves", "seconds"), "float"),
    **dict.fromkeys(("reason", "followed", "followed_status", "reference"), "str"),
    **dict.fromkeys(("price", "excess_price", *_MARKED), "float"),
}
# Before there were prices, a step's price was its moves.
_ADDED = {"price": "moves", "excess_price": "excess_moves", **dict.fromkeys(_MARKED)}
PAIRED = StoredTable("paired.csv", "hsbench-paired/1", STEP_TYPES, _ADDED)
KINDS = ("fit", "repair", "loss", "repair + loss", "unknown")  # unknown: nobody gave a legal answer


def summarise(steps: pd.DataFrame, *, per_scenario: bool = False) -> pd.DataFrame:
    """Quality counts proven steps only, and a failure misses the optimum. Time needs both answers."""
    key = ["instance", "step"]
    references = steps.loc[steps["solver"] == steps["reference"], [*key, "seconds"]]
    steps = steps.merge(references.rename(columns={"seconds": "reference_seconds"}), on=key, how="left")
    parts = [
        _per_solver(rows).reset_index().assign(scenario=scenario, kind=kind)
        for scenario, group in scenarios(steps, per_scenario)
        for kind in KINDS
        if len(rows := group[group["kind"].isin(kind.split(" + "))])
    ]
    summary = pd.concat(parts, ignore_index=True)
    return summary[["scenario", "kind", *summary.columns[:-2]]]


def _per_solver(steps: pd.DataFrame) -> pd.DataFrame:
    proven, ok = steps["proof"] == "proven", steps["status"] == "ok"
    timed = steps["seconds"].notna() & steps["reference_seconds"].notna()
    same_loss = proven & steps["excess_moves"].notna()
    parts = pd.DataFrame(
        {
            "steps": 1,
            "proven": proven,
            "unproven": ~proven,
            "refuted": steps["proof"] == "refuted",
            "failed": ~ok,
            "optimal": proven & steps["at_best"],
            "loses_more": proven & ok & ~same_loss,
            "same_loss": same_loss,
            "partial_steps": steps["partial_steps"] > 0,
            "excess": steps["excess_moves"].where(same_loss),
            "dearer": steps["excess_price"].where(same_loss),
            "own": steps["seconds"].where(timed),
            "reference": steps["reference_seconds"].where(timed),
        }
    )
    summary = parts.groupby(steps["solver"]).sum().drop(columns=["excess", "dearer", "own", "reference"])
    by_instance = parts.groupby([steps["instance"], steps["solver"]]).sum().astype(float)
    fractions = {
        "optimal_pct": (100 * by_instance["optimal"], by_instance["proven"]),
        "excess_moves": (by_instance["excess"], by_instance["same_loss"]),
        "excess_price": (by_instance["dearer"], by_instance["same_loss"]),
        "total_time_ratio": (by_instance["own"], by_instance["reference"]),
    }
    for name, (above, below) in fractions.items():
        figures = pooled_ratios(above.unstack(), below.replace(0, np.nan).unstack())
        summary[name], summary[f"{name}_low"], summary[f"{name}_high"] = figures
    medians = parts[["own", "reference"]].groupby(steps["solver"]).median()
    summary["median_time_ratio"] = medians["own"] / medians["reference"].replace(0, np.nan)
    summary["step_median"], summary["marks"] = medians["own"], solver_marks(steps)
    return summary.sort_values(["optimal_pct", "excess_price"], ascending=[False, True], kind="stable")
