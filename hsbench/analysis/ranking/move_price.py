"""What stability is worth: the same runs, priced anew as a move goes from free to as dear as a loss."""

from collections.abc import Mapping
from functools import cache
from itertools import compress, groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import overall_cost
from hsbench.analysis.ranking.measures import Pooling, rounded
from hsbench.analysis.ranking.statistics import Floats
from hsbench.model.instance import Prices

_POINTS = 60


class PriceRange(NamedTuple):
    """The solvers that are cheapest from one price of a move to another."""

    solvers: tuple[str, ...]
    first: float
    last: float


class MovePrices(NamedTuple):
    """Prices run up to `dearest`, that of a lost appointment of the lowest priority.

    Where instances differ in that, they are `relative`: percentages of each instance's own.
    """

    costs: pd.DataFrame  # prices × solvers
    ranges: list[PriceRange]
    dearest: float
    relative: bool


def move_prices(grid: pd.DataFrame, priced: Mapping[str, Prices]) -> MovePrices | None:
    """For the solvers that finished every run. `priced` goes by instance hash.

    Only the price that every move pays is varied. That of its length (`shift`) stays as it was.
    """
    grid = grid[grid.groupby("solver")["ok"].transform("all")]
    loss_price = grid["instance_hash"].map({key: each.lost[0] for key, each in priced.items()}).astype(float)
    move_price = grid["instance_hash"].map({key: each.move for key, each in priced.items()}).astype(float)
    if grid["solver"].nunique() < 2 or loss_price.isna().any() or not loss_price.any():
        return None
    relative = loss_price.nunique() > 1
    dearest = 100 if relative else float(loss_price.iloc[0])
    pooling = Pooling(grid)
    fixed = pooling.values(grid["cost"] - grid["moves"] * move_price)
    per_unit = pooling.values(grid["moves"] * loss_price / dearest)

    def costs_at(price: float) -> Floats:
        return rounded(overall_cost(fixed + price * per_unit, pooling.scenario_of).whole())

    @cache
    def cheapest(price: float) -> tuple[str, ...]:
        costs = costs_at(price)
        return tuple(compress(pooling.solvers, costs == costs.min()))

    def stretches(low: float, high: float) -> list[PriceRange]:
        """Halving finds where the lead changes, and passes over the instant in which crossing lines tie."""
        if cheapest(low) == cheapest(high):
            return [PriceRange(cheapest(low), round(low, 5), round(high, 5))]
        middle = (low + high) / 2
        return stretches(low, middle) + stretches(middle, high) if high - low > 1e-7 * (1 + high) else []

    prices = np.append(np.expm1(np.linspace(0, np.log1p(dearest), _POINTS)[:-1]), dearest)
    found = (
        each for ends in pairwise(prices.tolist()) for each in stretches(*ends) if each.first < each.last
    )
    runs = [list(same) for _, same in groupby(found, key=lambda each: each.solvers)]
    ranges = [run[0]._replace(last=run[-1].last) for run in runs]
    prices = np.unique([*prices, *(each.first for each in ranges)])
    costs = pd.DataFrame([costs_at(price) for price in prices], prices, pooling.solvers)
    return MovePrices(costs, ranges, dearest, relative)
