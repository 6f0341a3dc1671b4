"""Fits each outpatient scenario's `per_day` to the share of patients whom fifo sees on time.

The fit uses training instances, and no other solver. It prints the fitted value beside the frozen one,
and the share that the frozen one gives on the stored instances. Name scenarios to fit only those.
"""

import sys

import hsbench
from hsbench.sources.scenarios import OUTPATIENTS, TRAINING_SEEDS
from publishing.findings.playing import played

ON_TIME_PCT = 85
SEEDS = TRAINING_SEEDS[:4]
STEP = 0.5


def on_time_pct(instances: list[hsbench.Instance]) -> float:
    on_time = patients = 0
    for instance in instances:
        metrics = played(instance, hsbench.make_solver("fifo")).metrics()
        on_time += sum(metrics.patients_on_time_by_priority.values())
        patients += sum(metrics.patients_by_priority.values())
    return 100 * on_time / patients


def fit(scenario: str) -> float:
    """The highest load, in steps of half a patient a day, at which fifo still reaches the share."""
    low, high = 12.0, 44.0
    while high - low > STEP:
        middle = (low + high) / 2
        share = on_time_pct([hsbench.generate(scenario, seed=seed, per_day=middle) for seed in SEEDS])
        low, high = (middle, high) if share >= ON_TIME_PCT else (low, middle)
    return low


def main() -> None:
    print(f"{'scenario':<18}{'fitted':>8}{'frozen':>8}{'on time':>8}")
    for scenario in sys.argv[1:] or OUTPATIENTS:
        stored = on_time_pct(hsbench.load_suite(f"outpatients/{scenario}"))
        row = (fit(scenario), OUTPATIENTS[scenario].per_day, stored)
        print(f"{scenario:<18}" + "".join(f"{value:8.1f}" for value in row), flush=True)


if __name__ == "__main__":
    main()
