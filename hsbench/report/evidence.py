"""Everything that a report says about a result folder, computed once."""

from pathlib import Path

import pandas as pd

from hsbench.analysis.courses import read_courses
from hsbench.analysis.differences import differences
from hsbench.analysis.grid import as_frame, full_grid
from hsbench.analysis.leaderboard import leaderboard, with_bounds
from hsbench.analysis.paired_summary import read_paired, summarise
from hsbench.analysis.stored import read_bounds

# Beyond this, "scenarios" are instances that each go by their own name.
MOST_SCENARIOS = 24


class Evidence:
    def __init__(self, folder: Path, order: str) -> None:
        runs, bounds = as_frame(folder), read_bounds(folder)
        self.grid = with_bounds(full_grid(runs), bounds)
        self.board = leaderboard(runs, order=order, bounds=bounds)
        self.untimed_board = leaderboard(runs, order="untimed", bounds=bounds)
        self.scenario_board: pd.DataFrame | None = None
        if 1 < runs["scenario"].nunique() <= MOST_SCENARIOS:
            self.scenario_board = leaderboard(runs, order=order, bounds=bounds, per_scenario=True)
        self.pairs = differences(runs)
        self.courses = read_courses(self.grid, folder)
        self.paired_steps = steps = read_paired(folder)
        self.paired_summary = None if steps is None or steps.empty else summarise(steps)
