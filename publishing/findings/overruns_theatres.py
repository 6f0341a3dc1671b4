"""Weeks of five operating theatres, whose operations take as long as real ones do.

`python -m publishing.findings.overruns_theatres FILE` fits the lengths again, from VitalDB's case table with
the columns `operation`, `emergency` (0 or 1) and `minutes`.
"""

import sys
from functools import cache
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from hsbench import Appointment, Booking, Instance, Patient, Prices, Step, Treatment, Workplace

LENGTHS = Path(__file__).parents[2] / "hsbench/sources/operations.csv"
CREDIT = """\
# Fitted to the case table of VitalDB: H.-C. Lee, Y. Park, S. B. Yoon, S. M. Yang, D. Park and C.-W. Jung
# (2022), Scientific Data 9:279, doi:10.1038/s41597-022-01411-5. `median` is in minutes, and `spread` is the
# standard deviation of the length's logarithm.
"""
FEWEST_CASES = 20  # of an operation, to fit it

THEATRES = tuple(f"theatre-{number}" for number in range(1, 6))
SLOT_MINUTES, DAY = 15, 96
OPENS, CLOSES, OVERTIME_ENDS = 32, 72, 88  # 8:00, 18:00 and 22:00
WEEK, SPARE_DAYS = 5, 3  # the spare days take what is left over
TURNOVER_MINUTES, BOOKED_SHARE, EMERGENCY_SHARE = 15, 0.85, 0.14
PRICES = Prices(lost=(10_000, 40_000), move=5, shift=1, overtime=10, late=((150,), (600,)))


def fit(cases: pd.DataFrame) -> pd.DataFrame:
    table = cases.groupby("operation").agg(
        cases=("minutes", "size"),
        emergencies=("emergency", "sum"),
        median=("minutes", "median"),
        spread=("minutes", lambda minutes: np.log(minutes).std()),
    )
    return table[table["cases"] >= FEWEST_CASES].round(2)


@cache
def lengths() -> pd.DataFrame:
    return pd.read_csv(LENGTHS, comment="#")


def draw_slots(random: np.random.Generator, is_emergency: bool) -> tuple[int, int]:
    """The booked and the real length of an operation, both with the turnover."""
    table = lengths()
    counts = table["emergencies"] if is_emergency else table["cases"] - table["emergencies"]
    operation = table.iloc[random.choice(len(table), p=counts / counts.sum())]
    minutes = operation["median"], operation["median"] * random.lognormal(0, operation["spread"])
    booked, real = (ceil((each + TURNOVER_MINUTES) / SLOT_MINUTES) for each in minutes)
    return booked, real


def electives(random: np.random.Generator, day: int) -> list[Patient]:
    """A day's lists, each without a gap from the opening. Nobody can come before their day."""
    morning, ends, patients = day * DAY, dict.fromkeys(THEATRES, OPENS), []
    while sum(end - OPENS for end in ends.values()) < BOOKED_SHARE * len(THEATRES) * (CLOSES - OPENS):
        booked, real = draw_slots(random, is_emergency=False)
        theatre, name = min(THEATRES, key=ends.__getitem__), f"elective-{day}-{len(patients)}"
        if ends[theatre] + booked <= CLOSES:
            at = Booking(theatre, morning + ends[theatre])
            operation = Appointment(name, "operation", at=at, due=day, duration=booked, actual=real)
            patients.append(Patient(name, (operation,), available=((morning, (WEEK + SPARE_DAYS) * DAY),)))
            ends[theatre] += booked
    return patients


def emergencies(random: np.random.Generator, day: int, expected: float) -> list[Step]:
    """They come at any time of the regular hours, and are due on the same day."""
    steps = []
    for number, time in enumerate(sorted(random.integers(OPENS, CLOSES, random.poisson(expected)).tolist())):
        name, (booked, real) = f"emergency-{day}-{number}", draw_slots(random, is_emergency=True)
        operation = Appointment(name, "operation", due=day, duration=booked, actual=real)
        steps.append(Step(day * DAY + time, arrivals=(Patient(name, (operation,), priority=1),)))
    return steps


def week(seed: int, days: range = range(WEEK)) -> Instance:
    """`days` keeps only the patients of some days."""
    booked, steps, mornings = [], [], range(0, (WEEK + SPARE_DAYS) * DAY, DAY)
    for day in days:
        random = np.random.default_rng([seed, day])
        booked += (lists := electives(random, day))
        steps += emergencies(random, day, EMERGENCY_SHARE * len(lists))
    available = tuple((morning + OPENS, morning + OVERTIME_ENDS) for morning in mornings)
    overtime = tuple((morning + CLOSES, morning + OVERTIME_ENDS) for morning in mornings)
    return Instance(
        name=f"theatres-{seed}" if len(days) == WEEK else f"theatres-{seed}-day-{days[0]}",
        meta={"scenario": "theatres"},
        horizon=len(mornings) * DAY,
        slots_per_day=DAY,
        slot_minutes=SLOT_MINUTES,
        prices=PRICES,
        workplaces=tuple(
            Workplace(each, {"operation": Treatment(1)}, available=available, overtime=overtime)
            for each in THEATRES
        ),
        booked=tuple(booked),
        steps=tuple(steps),
    )


if __name__ == "__main__":
    LENGTHS.write_text(CREDIT + fit(pd.read_csv(sys.argv[1])).to_csv(), encoding="utf-8")
