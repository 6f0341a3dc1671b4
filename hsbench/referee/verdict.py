"""Judging a whole stored trace."""

from collections.abc import Iterator

from msgspec import Struct

from hsbench.model.errors import InputError
from hsbench.model.instance import FORMAT_3, Instance, Step, in_lowest_format
from hsbench.model.trace import Trace, TraceStep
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
    for index, (step, answer) in enumerate(steps_with_answers(referee, instance, trace)):
        if answer is None:
            raise _wrong_length(instance, trace, step_count(instance))
        referee.begin(step)
        try:
            referee.commit(answer)
        except Violation as violation:
            message = violation.message + whose_trace(instance, trace)
            return Verdict(False, step=index, rule=violation.rule, message=message)
    return Verdict(True, metrics=referee.metrics())


def steps_with_answers(
    referee: Referee, instance: Instance, trace: Trace
) -> Iterator[tuple[Step, TraceStep | None]]:
    """None stands for a missing answer. Raises `InputError` at the end if answers are left over."""
    taken = 0
    for step in referee.steps():
        yield step, trace.steps[taken] if taken < len(trace.steps) else None
        taken += 1
    if taken < len(trace.steps):
        raise _wrong_length(instance, trace, taken)


def step_count(instance: Instance) -> int | str:
    """For a trace that is too short. In format 3, the number depends on the missing answers."""
    return "more" if in_lowest_format(instance).format == FORMAT_3 else len(instance.steps)


def whose_trace(instance: Instance, trace: Trace) -> str:
    """A suffix for a message. Names may differ for good reason, so this alone is no error."""
    if trace.instance in ("", instance.name):
        return ""
    return f"; this is a trace of {trace.instance!r}, not of {instance.name!r}"


def _wrong_length(instance: Instance, trace: Trace, count: int | str) -> InputError:
    cause = f"the trace has {len(trace.steps)} steps, but {instance.name!r} has {count}"
    return InputError(cause + whose_trace(instance, trace), place="steps")
