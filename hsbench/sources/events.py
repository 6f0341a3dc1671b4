"""A generator's events, gathered into steps."""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from hsbench.model.instance import Step

Events = Iterable[tuple[int, str, Any]]  # the time, the field of its step, and what happens


def as_steps(events: Events, steps: Iterable[Step] = ()) -> tuple[Step, ...]:
    """One step for each time. The events join the steps given, which all have different times."""
    by_time = {step.time: step for step in steps}
    for time, field, event in events:
        step = by_time.get(time, Step(time))
        by_time[time] = replace(step, **{field: (*getattr(step, field), event)})
    return tuple(by_time[time] for time in sorted(by_time))
