"""Answers, and the trace that stores one for each step."""

from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Final, Literal

from msgspec import Meta, Struct
from msgspec.structs import force_setattr

from hsbench.model.instance import Booking

TRACE_1: Final = "hsbench-trace/1"
TRACE_2: Final = "hsbench-trace/2"


class Answer(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What a solver changes in one step. An arrival that it neither books nor defers is refused.

    `defer` gives, by patient id, the slot at which to be asked again.
    `optimal` (no answer has a lower step cost) and `stopped` (the search was cut short) are the
    solver's own word. They are recorded, and no metric depends on them.
    """

    book: dict[str, Booking] = {}
    drop: tuple[str, ...] = ()
    optimal: bool = False
    stopped: Literal["budget", "clock"] | None = None
    defer: dict[str, int] = {}


class TraceStep(Answer, frozen=True):
    """An answer with the time that the harness measured for it."""

    seconds: Annotated[float, Meta(ge=0, le=10**9)] | None = None


_ID_COLLECTIONS = (tuple, list, set, frozenset)  # a generator would do its work after the clock has stopped


class NotAnAnswer(TypeError):
    """What was given as an answer is none."""


def as_trace_step(answer: Answer, seconds: float | None) -> TraceStep:
    """A copy that its giver can no longer change. Raises `NotAnAnswer`."""
    if not isinstance(answer, Answer):
        raise NotAnAnswer(f"step() must return an hsbench.Answer, not {type(answer).__name__}")
    if not isinstance(answer.book, Mapping) or not isinstance(answer.drop, _ID_COLLECTIONS):
        raise NotAnAnswer("an answer's `book` maps ids to bookings, and its `drop` is a tuple of ids")
    for booking in answer.book.values():
        if not isinstance(booking, Booking):
            raise NotAnAnswer(f"`book` must hold hsbench.Booking objects, not {type(booking).__name__}")
    if not isinstance(answer.defer, Mapping) or not all(
        isinstance(patient, str) and isinstance(slot, Integral) for patient, slot in answer.defer.items()
    ):
        raise NotAnAnswer("an answer's `defer` maps patients' ids to slots, which are whole numbers")
    book, defer = dict(answer.book), {patient: int(slot) for patient, slot in answer.defer.items()}
    return TraceStep(book, tuple(answer.drop), answer.optimal, answer.stopped, defer, seconds)


class Trace(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Everything that one solver answered on one instance."""

    format: Literal["hsbench-trace/1", "hsbench-trace/2"] = TRACE_1
    instance: str
    solver: str
    steps: tuple[TraceStep, ...]

    def __post_init__(self) -> None:
        force_setattr(self, "format", TRACE_2 if any(step.defer for step in self.steps) else TRACE_1)
