"""Runs min-distance on the classic shop problems, at the optimal deadline and at one slot less.

Usage: python benchmarks/manual/classic.py [FOLDER]
The folder holds optima.csv and the files that it names.
"""

import csv
import sys
from pathlib import Path

import hsbench

TIME_LIMIT = 60


def main(folder: Path) -> int:
    misses = 0
    print(f"{'file':<42}{'deadline':>9}{'lost':>6}{'proven':>8}{'seconds':>9}")
    for row in csv.DictReader((folder / "optima.csv").read_text(encoding="utf-8").splitlines()):
        optimum = int(row["optimum"])
        for deadline in (optimum, optimum - 1):
            instance = hsbench.import_instance(row["kind"], folder / row["file"], deadline=deadline)
            run = hsbench.solve(instance, "min-distance", time_limit=TIME_LIMIT)
            if run.metrics is None or run.trace is None:
                raise SystemExit(f"{row['file']}: {run.status}: {run.reason}")
            step, lost = run.trace.steps[0], run.metrics.lost
            misses += (lost == 0) != (deadline == optimum)
            print(
                f"{row['file']:<42}{deadline:>9}{lost:>6}{step.optimal!s:>8}{step.seconds:>9.2f}", flush=True
            )
    print(f"{misses} results differ from the known optimum")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[3] / "shared/data"))
