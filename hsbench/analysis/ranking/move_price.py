"""What stability is worth: the same runs, priced anew as a move goes from free to as dear as a loss."""

from collections.abc import Mapping
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from hsbench.analysis.ranking.cost import overall_cost
from hsbench.analysis.ranking.measures import Pooling, rounded
from hsbench.analysis.ranking.statistics import Floats
from hsbench.model.instance import Prices

_POINTS = 60
_HALVINGS = 30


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

    def cheapest(price: float) -> tuple[str, ...]:
        costs = costs_at(price)
        return tuple(compress(pooling.solvers, costs == costs.min()))

    def end_of(solvers: tuple[str, ...], low: float, high: float) -> float:
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if cheapest(middle) == solvers else (low, middle)
        return high

    prices = np.expm1(np.linspace(0, np.log1p(dearest), _POINTS))
    prices[-1] = dearest
    starts = [(cheapest(0), 0.0)]
    for price in prices[1:]:
        while cheapest(price) != starts[-1][0]:
            turn = end_of(*starts[-1], price)
            starts.append((cheapest(turn), turn))
    ends = [*(start for _, start in starts[1:]), dearest]
    # Solvers also tie for an instant where their lines cross.
    lasting = [
        PriceRange(*start, end)
        for start, end in zip(starts, ends, strict=True)
        if end - start[1] > 1e-6 * (1 + end)
    ]
    ranges = [
        PriceRange(solvers, round((run := list(same))[0].first, 5), run[-1].last)
        for solvers, same in groupby(lasting, key=lambda each: each.solvers)
    ]
    prices = np.unique([*prices, *(each.first for each in ranges)])
    costs = pd.DataFrame([costs_at(price) for price in prices], prices, pooling.solvers)
    return MovePrices(costs, ranges, dearest, relative)
