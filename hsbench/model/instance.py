"""An instance: a clinic, a starting schedule and a sequence of changes."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

# Solvers keep these numbers in 32-bit arrays and add a few of them up.
LARGEST_NUMBER = 500_000_000

Id = Annotated[str, Meta(min_length=1)]
Natural = Annotated[int, Meta(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[int, Meta(ge=1, le=LARGEST_NUMBER)]
Windows = tuple[tuple[Natural, Natural], ...]


class Record(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Immutable data that refuses unknown fields."""


class Booking(Record, frozen=True, gc=False):
    """Where and when an appointment takes place."""

    workplace: str
    start: int


class Unit(Record, frozen=True):
    """Workplaces that share staff and daily limits."""

    id: Id
    staff: Natural | None = None
    daily_limits: dict[Id, Natural] = {}


class Treatment(Record, frozen=True):
    """How long a workplace takes over a treatment, and how long it rests before another of its kind."""

    duration: Positive
    change: Natural = 0


class Workplace(Record, frozen=True):
    """A machine or room that takes one appointment at a time."""

    id: Id
    treatments: dict[Id, Treatment]
    unit: Id | None = None
    available: Windows | None = None


class Link(Record, frozen=True):
    """Orders an appointment after an earlier one of the same patient."""

    appointment: Id
    min_gap: Natural = 0
    days: Natural | None = None
    same_workplace: bool = False


class Appointment(Record, frozen=True):
    """One treatment that a patient needs. `at` is given in the starting schedule only."""

    id: Id
    treatment: Id
    available: Windows | None = None
    after: tuple[Link, ...] = ()
    at: Booking | None = None


class Patient(Record, frozen=True):
    """Someone who gets all of their appointments or none. A higher priority is more urgent."""

    id: Id
    appointments: Annotated[tuple[Appointment, ...], Meta(min_length=1)]
    priority: Natural = 0
    available: Windows | None = None
    pinned: bool = False


class Update(Record, frozen=True):
    """Replaces the fields that it gives."""

    patient: Id
    priority: Natural | None = None
    available: Windows | None = None


class Outage(Record, frozen=True):
    """Closes a workplace in the slots from `start` up to, but without, `end`."""

    workplace: Id
    start: Natural = field(name="from")
    end: Natural = field(name="to")


class Step(Record, frozen=True):
    """The changes that a solver must answer together, applied in the order of these fields."""

    time: Natural
    cancellations: tuple[Id, ...] = ()
    updates: tuple[Update, ...] = ()
    outages: tuple[Outage, ...] = ()
    arrivals: tuple[Patient, ...] = ()


class Clinic(Record, frozen=True, kw_only=True):
    """All that a solver knows before the first step: an instance without name, meta and steps."""

    format: Literal["hsbench-instance/1"] = field(default_factory=lambda: "hsbench-instance/1")
    horizon: Positive
    slots_per_day: Positive
    slot_minutes: Positive = 15
    units: tuple[Unit, ...] = ()
    workplaces: tuple[Workplace, ...]
    booked: tuple[Patient, ...] = ()


class Instance(Clinic, frozen=True, kw_only=True):
    """A dynamic scheduling problem."""

    name: Id
    meta: dict[str, Any] = {}
    steps: tuple[Step, ...]

    def clinic(self) -> Clinic:
        """This instance with its future left out."""
        return Clinic(**{name: getattr(self, name) for name in Clinic.__struct_fields__})
