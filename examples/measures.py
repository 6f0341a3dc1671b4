"""A metric of your own: hsbench measure runs --metric examples/measures.py:idle"""

import hsbench


def idle(instance: hsbench.Instance, trace: hsbench.Trace) -> float:
    """The slots in which workplaces stand empty from their first appointment of a day on."""
    metrics = hsbench.check(instance, trace).metrics
    return metrics.span_slots - metrics.busy_slots
