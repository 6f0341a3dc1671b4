"""Answers, and the trace that stores one for each step."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from hsbench.model.instance import Booking


class Answer(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What a solver changes in one step. An arrival that it does not book is refused.

    `optimal` (no answer has a lower step cost) and `stopped` (the search was cut short) are the
    solver's own word. They are recorded, and no metric depends on them.
    """

    book: dict[str, Booking] = {}
    drop: tuple[str, ...] = ()
    optimal: bool = False
    stopped: Literal["budget", "clock"] | None = None


class TraceStep(Answer, frozen=True):
    """An answer with the time that the harness measured for it."""

    seconds: Annotated[float, Meta(ge=0, le=10**9)] | None = None


class Trace(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Everything that one solver answered on one instance."""

    format: Literal["hsbench-trace/1"] = field(default="hsbench-trace/1")
    instance: str
    solver: str
    steps: tuple[TraceStep, ...]
