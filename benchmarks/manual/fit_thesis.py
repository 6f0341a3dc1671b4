"""Fits each thesis scenario's `stretch` to the thesis's FIFO Ref%. No other solver is ever run.

Prints the fitted value beside the frozen one, and the Ref% that the frozen one gives on the stored
instances and on fresh seeds. Name scenarios to fit only those.
"""

import sys

import hsbench
from hsbench.solver.spec import SolverSpec
from hsbench.sources.scenarios import THESIS
from publishing.findings.playing import played

FIFO_REF_PCT = {
    "offline-50": 30.62,
    "offline-150": 36.5,
    "offline-50-half": 32.89,
    "offline-100-half": 36.0,
    "online-n4": 4.64,
    "online-n2": 18.12,
    "online-n2-half": 86.58,
    "online-n": 91.36,
    "emergency": 75.0,
}
STORED_SEEDS = range(20)
FRESH_SEEDS = range(1000, 1200)


def ref_pct(instances: list[hsbench.Instance], fifo: type[hsbench.Solver]) -> float:
    lost = requested = 0
    for instance in instances:
        metrics = played(instance, fifo()).metrics()
        lost, requested = lost + metrics.lost, requested + metrics.requested
    return 100 * lost / requested


def fit(scenario: str, fifo: type[hsbench.Solver]) -> float:
    """Bisects over hundredths, and returns the best value that it tried."""
    low, high, errors = 30, 1600, {}
    while high - low > 1:
        middle = max(low + 1, int((low * high) ** 0.5))
        instances = [hsbench.generate(scenario, seed=seed, stretch=middle / 100) for seed in STORED_SEEDS]
        errors[middle] = ref_pct(instances, fifo) - FIFO_REF_PCT[scenario]
        low, high = (middle, high) if errors[middle] < 0 else (low, middle)
    return min(errors, key=lambda tried: abs(errors[tried])) / 100


def main() -> None:
    fifo = SolverSpec.parse("fifo").load()
    fifo.warm_up()
    print(f"{'scenario':<18}{'fitted':>8}{'frozen':>8}{'thesis':>8}{'stored':>8}{'fresh':>8}")
    for scenario in sys.argv[1:] or THESIS:
        stored = ref_pct(hsbench.load_suite(f"thesis/{scenario}"), fifo)
        fresh = ref_pct([hsbench.generate(scenario, seed=seed) for seed in FRESH_SEEDS], fifo)
        row = (fit(scenario, fifo), THESIS[scenario].stretch, FIFO_REF_PCT[scenario], stored, fresh)
        print(f"{scenario:<18}" + "".join(f"{value:8.2f}" for value in row), flush=True)


if __name__ == "__main__":
    main()
