"""Repair against CP-SAT on the first days of the real radiotherapy file, with five days of notice.

    python -m publishing.findings.rescheduling

It needs `hsbench fetch rescheduling`. The whole file is among the published runs.
"""

from tempfile import TemporaryDirectory

from msgspec.structs import replace

import hsbench

FIRST_DAYS = 5
SOLVERS = ["local-changes", "min-repair", "min-distance"]


def main() -> None:
    (whole,) = hsbench.load_suite("rescheduling/notice-5")
    steps = tuple(step for step in whole.steps if step.time < FIRST_DAYS * whole.slots_per_day)
    with TemporaryDirectory() as folder:
        runs = hsbench.run([replace(whole, steps=steps)], SOLVERS, out=folder, jobs=1)
    columns = ["solver", "status", "with_due", "cost", "late_days", "moves", "budget_stops", "clock_stops"]
    print(runs[columns].to_string(index=False))


if __name__ == "__main__":
    main()
