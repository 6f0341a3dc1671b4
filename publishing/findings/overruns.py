"""The figures of docs/findings/overruns.md: what five policies pay when operations overrun.

  weeks  Eight weeks of five theatres (5 minutes).
  days   The same days, each alone with empty days after it (2 minutes).

By default it runs both. It keeps its runs in --work, and resumes.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import pandas as pd

import hsbench
from publishing.findings.overruns_theatres import WEEK, week

SEEDS = range(8)
SOLVERS = ("fifo", "right-shift", "cpsat-scratch", "min-distance", "min-repair")
FIGURES = ["cost", "cost_moves", "cost_overtime", "cost_late", "moves", "late_days", "lost", "overruns"]
FIGURES += ["steps", "optimal_steps", "clock_stops"]


def instances(part: str) -> list[hsbench.Instance]:
    if part == "weeks":
        return [week(seed) for seed in SEEDS]
    return [week(seed, range(day, day + 1)) for seed in SEEDS for day in range(WEEK)]


def show(part: str, work: Path) -> None:
    runs = hsbench.run(instances(part), SOLVERS, out=work / part)
    if len(failed := runs[runs["status"] != "ok"]):
        raise SystemExit(f"{failed['solver'].iloc[0]} failed: {failed['reason'].iloc[0]}")
    counters = pd.DataFrame(list(runs["counters"]), index=runs.index).fillna(0)
    table = runs[FIGURES].join(counters).groupby(runs["solver"]).sum() / len(SEEDS)
    print(f"\n{part}: the mean of a week\n{table.sort_values('cost').to_string(float_format='%.1f')}")
    for better, worse in pairwise(table.sort_values("cost").index):
        pair = hsbench.differences(runs[runs["solver"].isin((better, worse))], mine=better)
        row = pair[pair["metric"] == "cost"].iloc[0]
        print(f"{better} against {worse}: {row['wins']} wins, {row['losses']} losses, p = {row['p']:.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--part", choices=("weeks", "days"))
    parser.add_argument("--work", type=Path, default=Path("runs/overruns"), metavar="DIR")
    options = parser.parse_args()
    for each in [options.part] if options.part else ("weeks", "days"):
        show(each, options.work)
