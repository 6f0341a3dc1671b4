"""Draws the curves of the findings: the thesis's figures 3 to 6, and the gain of repair against load.

The runs are kept in runs/curves, so the same command resumes.
"""

from pathlib import Path

import hsbench

ROOT = Path(__file__).resolve().parents[2]
RUNS, IMAGES = ROOT / "runs/curves", ROOT / "docs/images"
PATIENCE = 10_000  # the time limit sizes the work budget, and the clock stops nothing


def time_allowed() -> None:
    runs = hsbench.run(
        ["thesis/offline-150", "thesis/offline-50-half"],
        ["fifo", "local-changes", "local-changes-stochastic"],
        sweep={"time_limit": [0.0001, 0.001, 0.01, 0.1, 1]},
        patience=PATIENCE,
        out=RUNS / "time",
    )
    for metric in ("ref_pct", "size_pct", "ru_pct"):
        chart = IMAGES / f"time-allowed-{metric.removesuffix('_pct')}.svg"
        found = hsbench.curve(runs, "time_limit", metric, per_scenario=True, out=chart)
        print(found.pivot(index=["scenario", "solver"], columns="time_limit", values=metric).round(1))


def load() -> None:
    runs = hsbench.run(
        "thesis/online-n2",
        ["fifo", "local-changes", "min-repair"],
        sweep={"rate": [0.125, 0.25, 0.375, 0.5, 0.75, 1, 2]},
        out=RUNS / "load",
    )
    print(hsbench.curve(runs, "rate", "ref_pct").pivot(index="solver", columns="rate", values="ref_pct"))
    gains = hsbench.curve(runs, "rate", "ref_pct", against="fifo", out=IMAGES / "gain-against-load.svg")
    print(gains[["solver", "rate", "ref_pct", "ref_pct_low", "ref_pct_high"]].round(1))


if __name__ == "__main__":
    time_allowed()
    load()
