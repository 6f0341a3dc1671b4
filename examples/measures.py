"""A metric of your own: hsbench measure runs examples/measures.py:idle"""

import hsbench


def idle(instance: hsbench.Instance, trace: hsbench.Trace) -> float:
    """The slots in which workplaces stand empty between the appointments of a day."""
    metrics = hsbench.check(instance, trace).metrics
    return metrics.span_slots - metrics.busy_slots
