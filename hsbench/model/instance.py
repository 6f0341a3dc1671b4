"""An instance: a clinic, a starting schedule and a sequence of changes."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from operator import attrgetter, countOf
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field
from msgspec.structs import fields, replace

# Solvers keep these numbers in 32-bit arrays and add a few of them up.
LARGEST_NUMBER = 500_000_000
LONGEST_PRICE_LIST = 10_000

Id = Annotated[str, Meta(min_length=1)]
Natural = Annotated[int, Meta(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[int, Meta(ge=1, le=LARGEST_NUMBER)]
Windows = tuple[tuple[Natural, Natural], ...]
PriceList = Annotated[tuple[Natural, ...], Meta(min_length=1, max_length=LONGEST_PRICE_LIST)]
PriceLists = Annotated[tuple[PriceList, ...], Meta(min_length=1, max_length=100)]
Format = Literal["hsbench-instance/1", "hsbench-instance/2", "hsbench-instance/3"]
FORMAT_1: Format = "hsbench-instance/1"
FORMAT_2: Format = "hsbench-instance/2"
FORMAT_3: Format = "hsbench-instance/3"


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


class Resource(Record, frozen=True):
    """A doctor, a pool of nurses or a device, which appointments need beside their workplace.

    With a `period`, `capacity` limits the starts in each run of so many slots, and nothing by slot.
    """

    id: Id
    capacity: Natural = 1
    available: Windows | None = None
    period: Positive | None = None


class Prices(Record, frozen=True):
    """What a run pays. In a list, the last entry also serves every later place.

    `lost` goes by priority. `late` goes by priority on entry, and then by late day: the first, the
    second and so on, which add up. `overtime` is for each slot, and `shift` for each slot between a
    move's two starts, up to a day's worth.
    """

    lost: PriceList = (100, 400, 1600, 6400)
    move: Natural = 1
    late: PriceLists = ((10,), (40,), (160,), (640,))
    unpreferred: Natural = 2
    overtime: Natural = 10
    shift: Natural = 0


DEFAULT_PRICES = Prices()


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
    overtime: Windows = ()


class Link(Record, frozen=True):
    """Orders an appointment after an earlier one of the same patient."""

    appointment: Id
    min_gap: Natural = 0
    days: Natural | None = None
    same_workplace: bool = False
    max_gap: Natural | None = None
    min_days: Natural | None = None
    max_days: Natural | None = None


class Charge(Record, frozen=True):
    """A price that a booking pays if it is at `workplace` and starts `during` the windows. None means any."""

    price: Natural
    workplace: Id | None = None
    during: Windows | None = None


class Appointment(Record, frozen=True):
    """One treatment that a patient needs. `at` is given in the starting schedule only.

    `actual` is the slots that it really takes, and 0 for a no-show. Solvers see it only in the history.
    """

    id: Id
    treatment: Id
    available: Windows | None = None
    after: tuple[Link, ...] = ()
    at: Booking | None = None
    due: Natural | None = None
    preferred: Windows | None = None
    duration: Positive | None = None
    needs: tuple[Id, ...] = ()
    actual: Natural | None = None
    weight: Natural = 1
    charges: Annotated[tuple[Charge, ...], Meta(max_length=LONGEST_PRICE_LIST)] = ()


class Patient(Record, frozen=True):
    """Someone who gets all of their appointments or none. A higher priority is more urgent."""

    id: Id
    appointments: Annotated[tuple[Appointment, ...], Meta(min_length=1)]
    priority: Natural = 0
    available: Windows | None = None
    pinned: bool = False
    decide_by: Natural | None = None


def with_appointments(patient: Patient, change: Callable[[Appointment], Appointment]) -> Patient:
    return replace(patient, appointments=tuple(map(change, patient.appointments)))


def without_actual(patient: Patient) -> Patient:
    """The patient as solvers see them. All that reaches a solver, but for the history, passes here."""
    if all(each.actual is None for each in patient.appointments):
        return patient
    return replace(patient, appointments=tuple(replace(each, actual=None) for each in patient.appointments))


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


class Absence(Record, frozen=True):
    """Takes a whole resource away in the slots from `start` up to, but without, `end`."""

    resource: Id
    start: Natural = field(name="from")
    end: Natural = field(name="to")


class End(Record, frozen=True):
    """Reports that a started appointment really ends at `end`, which is not its booked end."""

    appointment: Id
    end: Natural


class Step(Record, frozen=True):
    """The changes that a solver must answer together.

    They apply in this order: cancellations, updates, outages, absences, arrivals. `ends` come in a step of
    their own, which the run causes, and never stand in a file.
    """

    time: Natural
    cancellations: tuple[Id, ...] = ()
    updates: tuple[Update, ...] = ()
    outages: tuple[Outage, ...] = ()
    arrivals: tuple[Patient, ...] = ()
    absences: tuple[Absence, ...] = ()
    ends: tuple[End, ...] = ()


class Clinic(Record, frozen=True, kw_only=True):
    """All that a solver knows before the first step: an instance without name, meta and steps."""

    format: Format = field(default_factory=lambda: FORMAT_1)
    horizon: Positive
    slots_per_day: Positive
    slot_minutes: Positive = 15
    units: tuple[Unit, ...] = ()
    workplaces: tuple[Workplace, ...]
    booked: tuple[Patient, ...] = ()
    calendar: tuple[Natural, ...] | None = None
    notice: Natural = 0
    prices: Prices = DEFAULT_PRICES
    resources: tuple[Resource, ...] = ()
    history: tuple[Step, ...] = ()


class Instance(Clinic, frozen=True, kw_only=True):
    """A dynamic scheduling problem."""

    name: Id
    meta: dict[str, Any] = {}
    steps: tuple[Step, ...]

    def clinic(self) -> Clinic:
        """This instance with its future left out. Its `format` is the one that the whole instance needs."""
        whole = replace(in_lowest_format(self), booked=tuple(map(without_actual, self.booked)))
        return Clinic(**{name: getattr(whole, name) for name in Clinic.__struct_fields__})


def all_patients(instance: Instance) -> list[Patient]:
    """Those of the starting schedule, and then the arrivals."""
    return list(chain(instance.booked, *(step.arrivals for step in instance.steps)))


def with_patients(instance: Instance, change: Callable[[Patient], Patient]) -> Instance:
    steps = tuple(replace(step, arrivals=tuple(map(change, step.arrivals))) for step in instance.steps)
    return replace(instance, booked=tuple(map(change, instance.booked)), steps=steps)


def no_shows(instance: Instance) -> set[str]:
    return {
        each.id for patient in all_patients(instance) for each in patient.appointments if each.actual == 0
    }


NEW_FIELDS: dict[Format, dict[type[Record], tuple[str, ...]]] = {  # newest first
    FORMAT_3: {
        Instance: ("history",),
        Prices: ("shift",),
        Resource: ("period",),
        Patient: ("decide_by",),
        Appointment: ("actual", "weight", "charges"),
    },
    FORMAT_2: {
        Instance: ("calendar", "notice", "prices", "resources"),
        Workplace: ("overtime",),
        Step: ("absences",),
        Appointment: ("due", "preferred", "duration", "needs"),
        Link: ("max_gap", "min_days", "max_days"),
    },
}


def in_lowest_format(instance: Instance) -> Instance:
    """The instance as it is written and hashed: in the first format that has every field that it uses."""
    prices = DEFAULT_PRICES if instance.prices == DEFAULT_PRICES else instance.prices  # omitted by identity
    return replace(instance, format=_lowest_format(instance), prices=prices)


_fields = cache(fields)


def _lowest_format(instance: Instance) -> Format:
    patients = all_patients(instance)
    appointments = [each for patient in patients for each in patient.appointments]
    records: dict[type[Record], Sequence[Record]] = {
        Instance: [instance],
        Prices: [instance.prices],
        Resource: instance.resources,
        Workplace: instance.workplaces,
        Step: instance.steps,
        Patient: patients,
        Appointment: appointments,
        Link: [link for each in appointments for link in each.after],
    }
    for version, new_fields in NEW_FIELDS.items():
        for kind, names in new_fields.items():
            for new in (each for each in _fields(kind) if each.name in names):
                if countOf(map(attrgetter(new.name), records[kind]), new.default) < len(records[kind]):
                    return version
    return FORMAT_1
