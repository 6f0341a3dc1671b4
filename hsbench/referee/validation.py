"""Every error of an instance. It takes the rules to check a starting schedule."""

import re
from collections import Counter
from collections.abc import Iterator

from hsbench.model.consistency import Inconsistencies
from hsbench.model.decoding import collector_paused, decode
from hsbench.model.errors import InputError
from hsbench.model.files import encode
from hsbench.model.instance import Instance, Patient
from hsbench.model.limits import MAX_STAFFED_SLOTS
from hsbench.referee.rules import enter_at_start
from hsbench.referee.state import State

_CLINIC_FIELDS = {"horizon", "slots_per_day", "units", "workplaces", "calendar", "prices", "resources"}


def check_instance(instance: Instance) -> Instance:
    """An instance that was built in Python, as it would load from a file. Raises `InputError`."""
    checked, errors = examine(encode(instance).decode())
    if errors:
        raise errors[0].within(instance.name)
    return checked


@collector_paused()
def examine(text: str) -> tuple[Instance, list[InputError]]:
    """The instance and all its errors. It is of no use if it has any. A fatal error is raised."""
    instance, errors, guessed = decode(text, Instance)
    found = [each for each in Inconsistencies(instance).errors if guessed.isdisjoint(_enclosing(each.place))]
    faulty = (*guessed, *(each.place for each in found))
    unsound = {outer for place in faulty for outer in _enclosing(place)}
    if instance.booked and unsound.isdisjoint(_CLINIC_FIELDS):
        found += _illegal_bookings(instance, unsound)
    return instance, errors + found


def _enclosing(place: str) -> list[str]:
    """`a[0].b` lies in `a`, `a[0]` and itself."""
    return [place[: edge.start()] for edge in re.finditer(r"[.\[]|$", place)]


def _illegal_bookings(instance: Instance, unsound: set[str]) -> Iterator[InputError]:
    state = State(instance)
    sound = {f"booked[{index}]": patient for index, patient in enumerate(instance.booked)}
    sound = {place: patient for place, patient in sound.items() if place not in unsound}
    if (slots := _staffed_slots(state, list(sound.values()))) > MAX_STAFFED_SLOTS:
        cause = f"{slots:,} booked slots of staff and resources are beyond the limit of {MAX_STAFFED_SLOTS:,}"
        raise InputError(cause, place="booked")
    for place, patient in sound.items():
        for violation in enter_at_start(state, patient):
            index = [each.id for each in patient.appointments].index(violation.subject)
            cause = f"the starting schedule breaks the rule {violation}"
            yield InputError(cause, place=f"{place}.appointments[{index}].at")


def _staffed_slots(state: State, patients: list[Patient]) -> int:
    """At most this many slots get a counter."""
    by_unit: Counter[str] = Counter()
    of_resources = 0
    for appointment in (each for patient in patients for each in patient.appointments):
        assert appointment.at is not None
        unit = state.unit_of.get(appointment.at.workplace)
        terms = state.workplaces[appointment.at.workplace].treatments.get(appointment.treatment)
        duration = 0 if terms is None else appointment.duration or terms.duration
        of_resources += len(appointment.needs) * min(duration, state.clinic.horizon)
        if unit is not None and unit.staff is not None:
            by_unit[unit.id] += duration
    return of_resources + sum(min(slots, state.clinic.horizon) for slots in by_unit.values())
