"""What a Python solver's process replies, as JSON lines.

It is asked with a pickle of a method's name and arguments. Nothing that it sends is ever unpickled.
"""

from typing import Generic, Literal, TypeVar

from msgspec import Struct

from hsbench.harness.limits import Status

Value = TypeVar("Value")


class Returned(Struct, Generic[Value], tag=True):
    value: Value


class Ended(Struct, tag=True):
    """A fork has gone."""

    exit_code: int
    peak_memory_mb: float
    cpu_seconds: float


class Failed(Struct, tag=True):
    """By the fault of the solver, of the user who named it, or of the machine."""

    status: Status | Literal["usage", "machine"]
    cause: str
    source: str = ""
    place: str = ""
