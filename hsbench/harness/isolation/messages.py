"""What the harness and a Python solver's process say to each other, as JSON lines.

A `spec` is a pickled `SolverSpec`, as JSON could not hold a path that is not UTF-8. Only the solver's process
unpickles anything.
"""

from typing import Any, Literal

from msgspec import Struct

from hsbench.harness.limits import Status
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import TraceStep
from hsbench.solver.interface import Settings


class Message(Struct, tag=True):
    pass


class Describe(Message):
    """Import a solver and, with `create`, try its parameters. Answered by `Described`."""

    spec: bytes
    create: bool


class Load(Message):
    """Import a solver and warm it up. Answered by `Loaded`."""

    spec: bytes


class Fork(Message):
    """Go on in a copy that joins this process group. Answered by `Forked`, and by `Ended` once it is gone."""

    group: int


class Start(Message):
    """Begin with a new solver object. Answered by `Done`."""

    spec: bytes
    clinic: Clinic
    settings: Settings


class Turn(Message):
    """Answered by `Answered`."""

    step: Step


class Count(Message):
    """Answered by `Done`."""


class End(Message):
    """Exit."""


class Described(Message):
    """`parameters` are the defaults. `given` is JSON in ASCII, of those that the constructor got."""

    summary: str
    parameters: dict[str, Any]
    given: str


class Loaded(Message):
    """`filled_cache`: it compiled code that a new process would only have to load."""

    can_fork: bool
    filled_cache: bool


class Forked(Message):
    pid: int


class Answered(Message):
    answer: TraceStep
    pace: float


class Done(Message):
    counters: dict[str, float] = {}


class Ended(Message):
    exit_code: int
    peak_memory_mb: float
    cpu_seconds: float


class Failed(Message):
    """By the fault of the solver, of the user who named it, or of the machine."""

    status: Status | Literal["usage", "machine"]
    cause: str
    source: str = ""
    place: str = ""


Request = Describe | Load | Fork | Start | Turn | Count | End
Reply = Described | Loaded | Forked | Answered | Done | Ended | Failed
