"""What does rescheduling buy a real hospital? Late days against moves on the real radiotherapy file.

    python -m publishing.findings.rescheduling [whole] [first-days] [--solver NAME]...

Each solver runs with final bookings, and with 10, 5 and 1 working days of notice. CP-SAT is too slow for
the whole file, so all solvers also run on the arrivals of its first days. The same command resumes.
It needs `hsbench fetch radiotherapy`, and updates results/rescheduling.csv and its chart.
"""

import argparse
import sys
from pathlib import Path

import altair as alt
import pandas as pd
from msgspec.structs import replace

import hsbench
from hsbench.report.progress import show_progress

RESULTS = Path(__file__).resolve().parents[2] / "results"
TABLE = RESULTS / "rescheduling.csv"
FIRST_DAYS = 5
STARTUP_LIMIT = 3000  # seconds; a busy machine may take that long to compile a solver
NOTICES = {"final": None, "10": 10, "5": 5, "1": 1}
SOLVERS = {
    "whole": ("local-changes", "min-repair"),
    "first-days": ("local-changes", "min-repair", "min-distance"),
}
KEY = ["part", "solver", "notice"]
FIGURES = ["with_due", "lost", "late_days", "late_days_max", "moves", "patients_moved", "cost"]


def variant(real: hsbench.Instance, part: str, notice: str) -> hsbench.Instance:
    day, days = real.slots_per_day, NOTICES[notice]
    steps = tuple(step for step in real.steps if part == "whole" or step.time < FIRST_DAYS * day)
    slots = real.notice if days is None else days * day
    return replace(real, name=f"{part}-{notice}", meta={}, steps=steps, notice=slots)


def measure(real: hsbench.Instance, part: str, solver: str, work: Path) -> pd.DataFrame:
    instances = [variant(real, part, notice) for notice in NOTICES]
    with show_progress() as progress:
        runs = hsbench.run(
            instances, solver, out=work / part / solver, progress=progress, startup_limit=STARTUP_LIMIT
        )
    runs = runs.set_index("instance").loc[[each.name for each in instances]]
    if len(failed := runs[runs["status"] != "ok"]):
        raise SystemExit(f"{solver} failed on {failed.index[0]}: {failed['reason'].iloc[0]}")
    return runs[FIGURES].astype(int).assign(part=part, solver=solver, notice=list(NOTICES))


def store(new: pd.DataFrame) -> pd.DataFrame:
    old = [pd.read_csv(TABLE, dtype={"notice": str})] if TABLE.exists() else []
    table = pd.concat([*old, new]).drop_duplicates(KEY, keep="last")[KEY + FIGURES]
    table = table.sort_values(["part", "solver"], ascending=[False, True], kind="stable")
    table.to_csv(TABLE, index=False)
    return table


def draw(table: pd.DataFrame) -> None:
    whole = table[table["part"] == "whole"]
    points = whole.assign(
        late=whole["late_days"] / whole["with_due"],
        moved=whole["moves"] / whole["with_due"],
        label=whole["notice"].replace({"1": "1 day", "5": "5 days", "10": "10 days"}),
    )
    base = alt.Chart(points, width=520, height=280).encode(
        x=alt.X("moved", title="Sessions moved, per patient", axis=alt.Axis(tickCount=5)),
        y=alt.Y("late", title="Late days, per patient"),
        color=alt.Color("solver", title=None),
    )
    apart = base.transform_filter("datum.moved > 1")  # the others lie on top of the final bookings
    labels = apart.mark_text(align="left", dx=4, dy=12).encode(text="label")
    (base.mark_circle(size=70) + labels).save(RESULTS / "rescheduling.svg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="by default both")
    parser.add_argument("--solver", action="append", help="in place of the usual ones")
    parser.add_argument("--work", type=Path, default=Path("runs/rescheduling"), help="keeps the runs")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(SOLVERS):
        parser.error(f"there is no part {unknown.pop()!r}")
    (real,) = hsbench.load_suite("radiotherapy/real")
    for part in options.parts or SOLVERS:
        for solver in options.solver or SOLVERS[part]:
            table = store(measure(real, part, solver, options.work))
    draw(table)
    print(table.to_string(index=False))


if __name__ == "__main__":
    try:
        main()
    except hsbench.InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
