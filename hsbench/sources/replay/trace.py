"""The hospital's own answers."""

from hsbench.model.instance import Instance
from hsbench.model.trace import Trace, TraceStep
from hsbench.sources.replay.log import Visits


def hospital_trace(instance: Instance, visits: Visits) -> Trace:
    """Books each request as the log does, and has no times."""
    asked = ([a.id for each in step.arrivals for a in each.appointments] for step in instance.steps)
    answers = (TraceStep({each: visits[each].booking for each in own if each in visits}) for own in asked)
    return Trace(instance=instance.name, solver="hospital", steps=tuple(answers))
