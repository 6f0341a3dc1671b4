"""One suite's standings: the published runs and the submitted entries."""

from dataclasses import replace
from math import nan

import pandas as pd

import hsbench
from hsbench.analysis.published.against import unlike_limits
from hsbench.analysis.published.baselines import with_best_known
from hsbench.analysis.ranking.measures import overall
from hsbench.entries.verifying import Entry
from hsbench.report.formats import ABSENT, Cell, Table, number
from hsbench.report.leaderboard_table import leaderboard_table, shown_metrics
from hsbench.report.tables import records

_METRICS = ("cost", "ref_pct", "mean_late_days", "size_pct", "ru_pct", "min_service_level")
BOUND_NOTE = (
    "No solver could cost less than the bound, even if it knew the future. The bound may lie far below what "
    "can be reached, so the gap to it is not a gain that is known to exist."
)


class Standings:
    def __init__(self, suite: str, entries: list[Entry]) -> None:
        self.suite, self.entries = suite, [entry for entry in entries if entry.suite == suite]
        frames = [hsbench.published_runs(suite), *(entry.runs for entry in self.entries)]
        runs = pd.concat(frames, ignore_index=True)
        self.runs = runs.assign(other_limits=unlike_limits(runs, frames[0]).any(axis=1))
        self.instances = with_best_known(hsbench.published_instances(suite), self.runs)

    def on(self, instances: pd.DataFrame) -> pd.DataFrame:
        return self.runs[self.runs["instance_hash"].isin(instances["instance_hash"])]

    def table(self, instances: pd.DataFrame, board: pd.DataFrame | None = None) -> Table:
        """The leaderboard, and below it what the best runs reach together and what nobody can."""
        board = hsbench.leaderboard(self.on(instances)) if board is None else board
        table = leaderboard_table(board, [name for name in _METRICS if name in shown_metrics(board)])
        labels = {entry.name: f"entry, {entry.status}" for entry in self.entries}
        rows = [
            [place, name._replace(interval=labels.get(name.text, "")), *rest]
            for place, name, *rest in table.rows
        ]
        requested = self.on(instances).groupby("instance_hash")["requested"].first().sum()
        least_loss = 100 * instances["bound"].sum(skipna=False) / requested
        for title, column, ref_pct in (("Best known", "best_cost", nan), ("Bound", "cost_bound", least_loss)):
            cells = {"Solver": Cell(title, best=True), "Ref%": number(ref_pct)}
            cells["Cost"] = number(overall_cost(instances, column), ",.1f")
            rows.append(
                [cells.get(header, Cell(ABSENT if header != "#" else "")) for header in table.headers]
            )
        return replace(table, rows=rows, notes=[BOUND_NOTE, *table.notes])

    def instance_table(self) -> Table:
        rows = [
            [
                Cell(row.instance),
                number(row.best_cost, ",.0f"),
                number(row.cost_bound, ",.0f"),
                Cell(_first_few(row.best_solver)),
            ]
            for row in records(self.instances)
        ]
        headers = ["Instance", "Best known cost", "Bound", "Reached by"]
        return Table("", headers, rows, self.instances, ("Instance", "Reached by"))


def overall_cost(instances: pd.DataFrame, column: str) -> float:
    """Pooled as a solver's cost is. Unknown unless every instance has a figure."""
    if instances[column].isna().any():
        return nan
    return overall(instances.assign(cost=instances[column]), "cost")


def _first_few(names: str | float) -> str:
    listed = names.split(", ") if isinstance(names, str) else [ABSENT]
    return ", ".join(listed[:2]) + (f" and {len(listed) - 2} more" if len(listed) > 2 else "")
