"""Holds the generator `saure` to the shares that are quoted for its authors' myopic rule.

The argument is the number of runs.
"""

import sys

import numpy as np

import hsbench
from hsbench import Answer, Booking, Clinic, Schedule, Settings, Solver, Step
from hsbench.sources.scenarios import TRAINING_SEEDS

QUOTED = {1: 5, 5: 29, 10: 73}  # percent of the courses that start within so many days
REGULAR, SLOTS, LATEST, DISCOUNT = 120, 135, 100, 0.99


class Myopic(Solver):
    """Gives each request, most urgent first, the start with the least discounted waiting and new overtime."""

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self.clinic, self.loads = clinic, np.zeros(clinic.horizon // clinic.slots_per_day, int)

    def step(self, step: Step, schedule: Schedule | None = None) -> Answer:
        day, prices, book = self.clinic.slots_per_day, self.clinic.prices, {}
        today, waits = step.time // day, np.arange(1, LATEST + 1)
        for patient in sorted(step.arrivals, key=lambda each: -each.priority):
            lengths = np.array([each.duration or 1 for each in patient.appointments])
            ahead = waits[:, None] + np.arange(len(lengths))  # by start and session
            before = self.loads[today + ahead]
            overtime = np.maximum(before + lengths, REGULAR) - np.maximum(before, REGULAR)
            late, by_day = today + waits - (patient.appointments[0].due or 0), prices.late[patient.priority]
            waiting = np.array([0, *by_day])[late.clip(0, len(by_day))] * DISCOUNT ** (waits - 1)
            costs = waiting.cumsum() + prices.overtime * (overtime * DISCOUNT ** (ahead - 1)).sum(axis=1)
            costs[(before + lengths > SLOTS).any(axis=1)] = np.inf
            if np.isfinite(costs.min()):
                days = today + ahead[costs.argmin()]
                for wanted, start in zip(patient.appointments, days * day + self.loads[days], strict=True):
                    book[wanted.id] = Booking("linac0", int(start))
                self.loads[days] += lengths
        return Answer(book)


def shares(instance: hsbench.Instance) -> list[float]:
    """Over the requests of the run's second half. The referee is left out for speed; a test has it."""
    rule, day = Myopic(), instance.slots_per_day
    rule.start(instance.clinic(), Settings())
    at = {name: booking for step in instance.steps for name, booking in rule.step(step).book.items()}
    steps = instance.steps[len(instance.steps) // 2 :]
    waits = [
        (at[each.appointments[0].id].start - step.time) // day for step in steps for each in step.arrivals
    ]
    return [100 * float(np.mean(np.array(waits) <= days)) for days in QUOTED]


if __name__ == "__main__":
    seeds = TRAINING_SEEDS[: int(sys.argv[1]) if sys.argv[1:] else 60]
    found = np.array([shares(hsbench.generate("saure", seed=seed)) for seed in seeds])
    margins = 1.96 * found.std(axis=0, ddof=1) / len(found) ** 0.5
    for (days, quoted), mean, margin in zip(QUOTED.items(), found.mean(axis=0), margins, strict=True):
        print(f"within {days:2} days: {mean:.1f} ± {margin:.1f}%, quoted {quoted}%")
