"""A sample of the published runs again, at the default limits and by the clock. It needs a quiet machine."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import hsbench
from hsbench.analysis.stored import StoredTable
from hsbench.harness.storage.results import read_table
from hsbench.report.progress import show_progress
from publishing.reproduce.runs import Member, members, outcome, published

RESULTS = Path(__file__).resolve().parents[2] / "results"
TIMED = StoredTable(
    "timed-sample.csv",
    "hsbench-timed-sample/1",
    dict.fromkeys(("suite", "scenario", "instance", "solver", "status"), "str")
    | dict.fromkeys(("steps", "seconds", "step_max", "clock_stops"), "float")
    | {"as_published": "bool", "jobs": "int64", "cpu": "str"},
)


def sample(figures: Path, parts: list[str]) -> list[Member]:
    """The first instance of each scenario."""
    suites = dict.fromkeys(part.partition("/")[0] for part in parts)
    return [
        each for suite in suites for each in members(suite, figures) if each.is_in(parts) and not each.turn
    ]


def time_sample(chosen: list[Member], solvers: list[str], figures: Path, jobs: int) -> pd.DataFrame:
    """Nothing is resumed, so that all times are of one sitting."""
    by_hash, records = {each.hash: each for each in chosen}, []
    with TemporaryDirectory() as folder, show_progress() as progress:
        hsbench.run([each.target for each in chosen], solvers, out=folder, jobs=jobs, progress=progress)
        for row in read_table(folder):
            suite = by_hash[row.instance_hash].suite
            twin = published(row.solver, suite, figures).get(row.instance_hash)
            figures_of_run = {name: row.metrics.get(name) for name in ("steps", "seconds", "step_max")}
            records.append(
                {name: getattr(row, name, None) for name in TIMED.types}
                | figures_of_run
                | {"suite": suite, "as_published": twin is not None and outcome(twin) == outcome(row)}
            )
    return pd.DataFrame(records)


def store(timed: pd.DataFrame, results: Path) -> None:
    """Replaces the stored times of these solvers on these instances, and keeps the others."""
    both = pd.concat([TIMED.read(results), timed], ignore_index=True)
    key = ["suite", "instance", "solver"]
    TIMED.write(both.drop_duplicates(key, keep="last").sort_values(key), results)
    for row in timed[~timed["as_published"] | timed["clock_stops"].gt(0)].itertuples():
        answer = "as published" if row.as_published else "NOT as published"
        facts = f"{row.status}, {row.clock_stops} clock stops, {answer}"
        print(f"{row.solver} on {row.instance}: {facts}", file=sys.stderr)
    print(summary(timed), file=sys.stderr)


def summary(timed: pd.DataFrame) -> str:
    return (
        f"Of {len(timed)} timed runs, {timed['as_published'].sum()} gave the published figures. "
        f"The clock cut {timed['clock_stops'].sum():.0f} of their {timed['steps'].sum():,.0f} steps short."
    )


def unexplained(timed: pd.DataFrame) -> int:
    """Runs that differ from the published ones, though the clock cut none of their steps."""
    return int((~timed["as_published"] & ~timed["clock_stops"].gt(0)).sum())
