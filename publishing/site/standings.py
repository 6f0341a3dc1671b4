"""One suite's standings: the published runs and the submitted entries."""

from dataclasses import replace
from math import nan

import pandas as pd

import hsbench
from hsbench.analysis.published.against import unlike_limits
from hsbench.analysis.published.baselines import instances_of, with_best_known
from hsbench.analysis.ranking.leaderboard import ranked
from hsbench.analysis.ranking.measures import overall
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.entries.verifying import Entry
from hsbench.report.formats import ABSENT, Cell, Table, first_few, number
from hsbench.report.leaderboard_table import leaderboard_table, shown_metrics
from hsbench.report.tables import records

_METRICS = ("cost", "ref_pct", "size_pct", "seconds", "mean_late_days", "ru_pct", "min_service_level")
BOUND_NOTE = (
    "No solver could cost less than the bound, even if it knew the future. The bound may lie far below what "
    "can be reached, so the gap to it is not a gain that is known to exist."
)


class Standings:
    def __init__(self, suite: str, entries: list[Entry]) -> None:
        self.suite, self.entries = suite, [entry for entry in entries if entry.suite == suite]
        ours = hsbench.published_runs(suite)
        # An entry's times are from another machine, so they have no place beside the published ones.
        theirs = (entry.runs.assign(seconds=nan, machine="", jobs=nan) for entry in self.entries)
        runs = pd.concat([ours, *theirs], ignore_index=True)
        self.runs = runs.assign(other_limits=unlike_limits(runs, ours).any(axis=1))
        self.instances = with_best_known(instances_of(suite), self.runs)
        self.tests = PairTests(selected_grid(self.runs))
        self.board = ranked(self.tests, "cost")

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
        limits = [("Best known", "best_cost", nan)]
        if has_bound := overall_cost(instances, "cost_bound") > 0 or least_loss > 0:
            limits.append(("Bound", "cost_bound", least_loss))
        for title, column, ref_pct in limits:
            cells = {"Solver": Cell(title, best=True), "Ref%": number(ref_pct)}
            cells["Cost"] = number(overall_cost(instances, column), ",.1f")
            rows.append(
                [cells.get(header, Cell(ABSENT if header != "#" else "")) for header in table.headers]
            )
        return replace(table, rows=rows, notes=[BOUND_NOTE] * int(has_bound) + table.notes)

    def instance_table(self) -> Table:
        rows = [
            [
                Cell(row.instance),
                number(row.best_cost, ",.0f"),
                number(row.cost_bound, ",.0f"),
                Cell(first_few(row.best_solver.split(", "), 2) if pd.notna(row.best_solver) else ABSENT),
            ]
            for row in records(self.instances)
        ]
        headers = ["Instance", "Best known cost", "Bound", "Reached by"]
        table = Table("", headers, rows, self.instances, ("Instance", "Reached by"))
        return table.select([x for x in headers if x != "Bound" or self.instances["cost_bound"].gt(0).any()])


def overall_cost(instances: pd.DataFrame, column: str) -> float:
    """Pooled as a solver's cost is. Unknown unless every instance has a figure."""
    if instances[column].isna().any():
        return nan
    return overall(instances.assign(cost=instances[column]), "cost")
