"""Short ways to write the parts of a case. An appointment is given by its fields, which `|` joins."""

from typing import Any

from hsbench.model import instance as model

Fields = dict[str, Any]


def case(name: str, *parts: model.Record, **clinic: Any) -> model.Instance:
    """Two days of four slots. The parts are steps, booked patients, units, resources and rooms."""

    def each(kind: type) -> tuple[Any, ...]:
        return tuple(part for part in parts if isinstance(part, kind))

    clinic |= {"units": each(model.Unit), "resources": each(model.Resource), "booked": each(model.Patient)}
    clinic |= {"workplaces": each(model.Workplace) or (room(),), "steps": each(model.Step)}
    return model.in_lowest_format(model.Instance(name=name, horizon=8, slots_per_day=4, **clinic))


def room(
    name: str = "room", duration: int = 1, change: int = 0, offers: str = "xy", **more: Any
) -> model.Workplace:
    return model.Workplace(name, dict.fromkeys(offers, model.Treatment(duration, change)), **more)


def patient(name: str, *appointments: Fields, **more: Any) -> model.Patient:
    """Appointments are called `name.1`, `name.2` and so on, and are for the treatment x by default."""
    given: list[Fields] = [{"treatment": "x"} | each for each in appointments or [{}]]
    numbered = (model.Appointment(f"{name}.{number}", **each) for number, each in enumerate(given, 1))
    return model.Patient(name, tuple(numbered), **more)


def at(start: int, workplace: str = "room", **more: Any) -> Fields:
    return {"at": model.Booking(workplace, start), **more}


def within(start: int, end: int) -> Fields:
    return {"available": ((start, end),)}


def after(earlier: str = "new.1", **terms: Any) -> Fields:
    return {"after": (model.Link(earlier, **terms),)}


def arrives(*appointments: Fields, time: int = 0, **more: Any) -> model.Step:
    """A step that brings the patient `new`."""
    return model.Step(time, arrivals=(patient("new", *appointments, **more),))


def asks(start: int, end: int, *appointments: Fields, **more: Any) -> model.Step:
    """Likewise, for one who can only come from `start` to `end`."""
    return arrives(*appointments, **within(start, end), **more)
