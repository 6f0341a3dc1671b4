"""The values that an appointment may take, whatever else is booked."""

from collections.abc import Iterator
from heapq import merge
from itertools import chain, repeat

from hsbench.model.instance import Booking
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.windows import intersect


def start_ranges(
    ledger: Ledger, appointment: str, earliest: int = 0, before: int | None = None
) -> dict[str, list[range]]:
    treatment = ledger.appointments[appointment].treatment
    before = ledger.clinic.horizon if before is None else before
    allowed = intersect(((max(ledger.time, earliest), ledger.clinic.horizon),), ledger.windows(appointment))
    allowed = tuple(window for window in allowed if window[0] < before)
    found = {}
    for name in ledger.offering.get(treatment, ()):
        workplace = ledger.workplaces[name]
        unit = ledger.units.get(workplace.unit or "")
        if unit is not None and 0 in (unit.staff, unit.daily_limits.get(treatment)):
            continue
        duration = workplace.treatments[treatment].duration
        ranges = [
            starts
            for start, end in intersect(allowed, ledger.open[name])
            if (starts := range(start, min(before, end - duration + 1)))
        ]
        if ranges:
            found[name] = ranges
    return found


def legal_values(starts: dict[str, list[range]]) -> Iterator[Booking]:
    workplaces = list(starts)
    streams = (zip(chain(*ranges), repeat(index)) for index, ranges in enumerate(starts.values()))
    return (Booking(workplaces[index], start) for start, index in merge(*streams))
