"""Fits the load of each `hospital` scenario to what a clinic that books by fifo could live with.

The fit uses training instances, and no other solver. Name scenarios to fit only those.
"""

import sys
from typing import NamedTuple

import hsbench
from hsbench.sources.scenarios import HOSPITAL, TRAINING_SEEDS
from publishing.findings.playing import played

SEEDS = TRAINING_SEEDS[:12]
STEP = 0.25  # patients a day


class Strain(NamedTuple):
    """Shares, in percent."""

    lost: float  # of the appointments
    not_on_time: float  # of the patients, the lost ones included
    bought: float  # of the busy slots, in overtime or outside


BEARABLE = Strain(lost=0.1, not_on_time=30, bought=10)
WITHOUT_WAITING = BEARABLE._replace(lost=10)  # where windows are hard, so that whoever is late is lost


def strain(instances: list[hsbench.Instance]) -> Strain:
    runs, bought = [], 0
    for instance in instances:
        simulation = played(instance, hsbench.make_solver("fifo"))
        runs.append(simulation.metrics())
        schedule = simulation.schedule
        outside = (name for name, at in schedule.bookings.items() if at.workplace == "outside")
        bought += runs[-1].overtime_slots + sum(schedule.duration(name, "outside") for name in outside)
    on_time = sum(sum(each.patients_on_time_by_priority.values()) for each in runs)
    return Strain(
        100 * sum(each.lost for each in runs) / sum(each.requested for each in runs),
        100 - 100 * on_time / sum(sum(each.patients_by_priority.values()) for each in runs),
        100 * bought / sum(each.busy_slots for each in runs),
    )


def fit(scenario: str) -> tuple[float, Strain]:
    """The highest bearable load within half as much again of the frozen one, and the strain there."""
    low, high = (round(HOSPITAL[scenario].per_day * factor / STEP) for factor in (2 / 3, 3 / 2))
    limits, found = WITHOUT_WAITING if scenario.endswith(("diagnostics", "pathways")) else BEARABLE, {}
    while high - low > 1:
        middle = (low + high) // 2
        found[middle] = strain([hsbench.generate(scenario, seed=s, per_day=middle * STEP) for s in SEEDS])
        is_bearable = all(share <= most for share, most in zip(found[middle], limits, strict=True))
        low, high = (middle, high) if is_bearable else (low, middle)
    return low * STEP, found[low]


if __name__ == "__main__":
    print(f"{'scenario':<24}" + "".join(f"{each:>12}" for each in ("frozen", "fitted", *Strain._fields)))
    for name in sys.argv[1:] or [each for each in HOSPITAL if not each.endswith("courses")]:
        load, shares = fit(name)
        print(
            f"{name:<24}" + "".join(f"{x:12.2f}" for x in (HOSPITAL[name].per_day, load, *shares)), flush=True
        )
