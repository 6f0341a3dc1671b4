"""Judging a whole stored trace."""

from msgspec import Struct

from hsbench.model.errors import InputError
from hsbench.model.instance import FORMAT_3, Instance, in_lowest_format
from hsbench.model.trace import Trace
from hsbench.referee.metrics import Metrics
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation


class Verdict(Struct, frozen=True, omit_defaults=True):
    """The metrics of a legal trace, or the first step of an illegal one with a rule that it breaks."""

    valid: bool
    metrics: Metrics | None = None
    step: int | None = None
    rule: str | None = None
    message: str | None = None


def check(instance: Instance, trace: Trace) -> Verdict:
    """Have the referee judge a trace.

    Args:
        instance: The instance that the trace answers.
        trace: The answers, one for each step that takes place.

    Returns:
        The metrics if every answer is legal, and otherwise the first step that is not, with its rule.

    Raises:
        InputError: If the trace has the wrong number of steps.
    """
    return replay(Referee(instance), instance, trace)


def replay(referee: Referee, instance: Instance, trace: Trace) -> Verdict:
    """As `check`, and leaves the last legal schedule in the referee, which must be new."""
    # The trace of a run that broke a rule ends there, so the rules come before the count.
    taken = 0
    for step in referee.steps():
        if taken == len(trace.steps):
            count = "more" if in_lowest_format(instance).format == FORMAT_3 else len(instance.steps)
            raise InputError(f"the trace has {taken} steps, but {instance.name!r} has {count}", place="steps")
        referee.begin(step)
        try:
            referee.commit(trace.steps[taken])
        except Violation as violation:
            return Verdict(False, step=taken, rule=violation.rule, message=violation.message)
        taken += 1
    if taken < len(trace.steps):
        cause = f"the trace has {len(trace.steps)} steps, but {instance.name!r} has {taken}"
        raise InputError(cause, place="steps")
    return Verdict(True, metrics=referee.metrics())
