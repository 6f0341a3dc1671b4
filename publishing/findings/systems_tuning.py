"""Finds the defaults of fcfs-bu, combination and adaptive-calendar, on training instances alone.

Usage: systems_tuning.py [SEARCH]...   All four take about seven minutes of one core.
"""

import sys
from tempfile import TemporaryDirectory

import hsbench

SCENARIOS = 4  # of `outpatients`; each search has one instance of each
BY_GROUP = {
    "beta": (0.1, 1.0),
    **{f"weight_{group}": (0.0, 1.0) for group in range(3)},
    **{f"allocation_{group}": (0.0, 0.4) for group in (1, 2)},
    **{f"tolerance_{group}": (0.0, 1.0) for group in (0, 1)},
}
WEEKDAYS, LEEWAY = range(5), 0.15
SHARES = {"clinical": (0.0, 0.4), "urgent": (0.0, 0.5)}
MARGINS = {"clinical_margin": (0.0, 3.0), "urgent_margin": (0.0, 3.0)}


def search(solver: str, ranges: dict[str, tuple[float, float]], trials: int, turn: int) -> dict[str, float]:
    """The mean of the best tenth of the trials, which owes less to luck than the very best one."""
    instances = hsbench.training_instances("outpatients", SCENARIOS, first=turn * SCENARIOS)
    with TemporaryDirectory() as folder:
        found = hsbench.tune(solver, ranges, instances, trials=trials, sampler="cma-es", out=folder)
    best = found.trials.nsmallest(max(trials // 10, 1), "value")
    parameters = {name: round(float(best[name].mean()), 2) for name in ranges}
    print(f"{solver}: the best trials cost {best['value'].mean():.0f}, with {parameters}", flush=True)
    return parameters


def fcfs_bu() -> None:
    """First a value for each group, and then, near it, one for each weekday."""
    by_group = search("fcfs-bu", BY_GROUP, 100, turn=0)
    beta = by_group.pop("beta")
    by_weekday = {
        f"{name}_{day}": (max(value - LEEWAY, 0.0), min(value + LEEWAY, 1.0))
        for name, value in by_group.items()
        for day in WEEKDAYS
    }
    search(f"fcfs-bu:beta={beta}", by_weekday, 120, turn=1)


def combination() -> None:
    """The departments keep the parameters of fcfs-bu."""
    search("combination", {"allowance": (0.0, 1.0)}, 10, turn=2)


def adaptive_calendar() -> None:
    search("adaptive-calendar", SHARES | MARGINS, 40, turn=0)


def fixed_calendar() -> None:
    """The rival of the adaptive calendar in the findings gets shares of its own."""
    search("adaptive-calendar:window=0,bump=false", SHARES, 24, turn=0)


if __name__ == "__main__":
    searches = {"fcfs-bu": fcfs_bu, "combination": combination, "adaptive-calendar": adaptive_calendar}
    searches["fixed-calendar"] = fixed_calendar
    for name in sys.argv[1:] or searches:
        searches[name]()
