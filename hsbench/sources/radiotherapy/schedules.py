"""The authors' schedules as traces."""

from collections import defaultdict

from hsbench.model.instance import Booking, Instance
from hsbench.model.trace import Trace, TraceStep
from hsbench.schedule.constraints import Constraints


def published_trace(instance: Instance, schedule: str, solver: str) -> Trace:
    """`schedule` has a line `day,linac,patient` for each session. Each takes the day's first free blocks."""
    sessions: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for line in schedule.splitlines():
        if line and not line.startswith("#"):
            day, linac, number = map(int, line.split(","))
            sessions[f"p{number}"].append((day, f"linac{linac}"))

    rules, length = Constraints(instance), instance.slots_per_day
    free_from: dict[tuple[int, str], int] = {}
    for fixed in (each for patient in instance.booked for each in patient.appointments):
        assert fixed.at is not None
        key = fixed.at.start // length, fixed.at.workplace
        free_from[key] = max(free_from.get(key, 0), fixed.at.start + rules.duration(fixed, key[1]))

    steps = []
    for step in instance.steps:
        book = {}
        for patient in step.arrivals:
            own = sorted(sessions[patient.id])
            for each, (day, workplace) in zip(patient.appointments, own, strict=True):
                start = free_from.get((day, workplace), day * length)
                book[each.id] = Booking(workplace, start)
                free_from[day, workplace] = start + rules.duration(each, workplace)
        steps.append(TraceStep(book))
    return Trace(instance=instance.name, solver=solver, steps=tuple(steps))
