"""Performance profiles after Dolan and Moré."""

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import SHIFT
from hsbench.analysis.ranking.measures import Pooling

_MOST_POINTS = 80


def performance_profile(pooling: Pooling, metric: str) -> pd.DataFrame:
    """solver, x and y: the percentage of instances on which a solver is within a factor x of the best.

    Counts get 1 added, and costs 100, since the best is often 0. A failed run is within no factor.
    """
    values = pd.DataFrame(pooling.values(metric), columns=pooling.solvers).where(pooling.finished)
    unmeasured = values.isna().all().to_numpy() & pooling.finished.any(axis=0)  # such as a trace's time
    values = values.drop(columns=values.columns[unmeasured])
    values = values.clip(lower=1e-9) if metric == "seconds" else values + (SHIFT if metric == "cost" else 1)
    ratios = values.div(values.min(axis=1), axis=0).fillna(np.inf).to_numpy()
    factors = np.unique([1, *ratios[np.isfinite(ratios)]])
    if len(factors) > _MOST_POINTS:
        factors = np.geomspace(1, factors[-1], _MOST_POINTS)
    factors = np.append(factors, max(2, factors[-1] ** 1.04))  # so that the last rise can be seen
    shares = 100 * (ratios[None] <= factors[:, None, None]).mean(axis=1)
    table = pd.DataFrame(shares, pd.Index(factors, name="x"), values.columns)
    return table.reset_index().melt("x", var_name="solver", value_name="y")
