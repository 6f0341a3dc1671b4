"""Everything that a report says about a result folder, computed once."""

from pathlib import Path
from typing import Any

import pandas as pd

from hsbench.analysis.paired.summary import PAIRED, summarise
from hsbench.analysis.ranking.grid import MISSING, scenarios
from hsbench.analysis.ranking.leaderboard import ranked
from hsbench.analysis.ranking.loss_curves import read_traces
from hsbench.analysis.ranking.measures import late_days, own_metrics
from hsbench.analysis.ranking.move_price import move_prices
from hsbench.analysis.ranking.orders import ORDERS
from hsbench.analysis.ranking.pairs import MOST_FOR_HOLM, PairTests
from hsbench.analysis.ranking.selection import label_in, labelled, selected_grid
from hsbench.analysis.ranking.sweeps import curve_points, swept_columns
from hsbench.model.errors import InputError
from hsbench.model.text import notes

# Beyond this, "scenarios" are instances that each go by their own name.
MOST_SCENARIOS = 24
_MOST_CURVE_PANELS = 9


class Evidence:
    def __init__(
        self, folder: Path, order: str, mine: str | None = None, against: str | None = None, **choice: Any
    ) -> None:
        """`choice` has the rivals and labels."""
        self.grid = grid = selected_grid(folder, [ORDERS.get(order, order)], against, kept=[mine], **choice)
        own = grid[~grid["published"] & (grid["status"] != MISSING)]
        self.mine, self.tests = mine and label_in(grid, mine), PairTests(grid)
        if mine is None and against is not None and own["solver"].nunique() == 1:
            self.mine = own["solver"].iloc[0]
        self.emphasised = [self.mine] if self.mine else list(own["solver"].unique()) * (against is not None)
        self.board = ranked(self.tests, order)
        apart = 1 < grid["scenario"].nunique() <= MOST_SCENARIOS
        self.by_scenario = [
            PairTests(rows, name, intervals=False) for name, rows in scenarios(grid, True) if apart
        ]
        self.baseline = _baseline(self.board, grid.attrs["shown_as"].get("fifo"))
        self.traces = read_traces(grid, folder)
        self.move_prices = move_prices(grid, self.traces.prices)
        self.curved = ["cost", "ref_pct", "size_pct", "ru_pct", *late_days(own), *own_metrics(own)]
        self.curves = _curves(own, self.curved)
        self.paired_steps = self.paired_summary = None
        if (steps := PAIRED.read(folder)) is not None:
            if choice.get("rivals"):
                steps = steps[steps["solver"].isin([*grid.attrs["shown_as"], steps["reference"].iloc[0]])]
            self.paired_steps = labelled(steps, grid.attrs["shown_as"])
            self.paired_summary = summarise(self.paired_steps)

    def pairs(self, solver: str | None = None) -> pd.DataFrame:
        """One solver against the rest, or all pairs. Of too many to read, those with the leader."""
        if solver is None and self.tests.comparisons > MOST_FOR_HOLM:
            solver = self.board["solver"].iloc[0]
        return self.tests.of((), None if solver is None else [solver])


def _baseline(board: pd.DataFrame, fifo: str | None) -> str | None:
    """The solver that charts measure against: `fifo`, or else the dearest that finished all."""
    candidates = board[board["complete"]].dropna(subset=["ref_pct", "size_pct"]).set_index("solver")["cost"]
    if len(board) < 2 or candidates.empty:
        return None
    return fifo if fifo in candidates else str(candidates.idxmax())


def _curves(runs: pd.DataFrame, metrics: list[str]) -> dict[str, pd.DataFrame]:
    curves = {}
    for x in swept_columns(runs):
        try:
            curves[x] = curve_points(runs, x, metrics, runs["base_scenario"].nunique() <= _MOST_CURVE_PANELS)
        except InputError as error:
            notes.warning("no curve against %r: %s", x, error)
    return curves
