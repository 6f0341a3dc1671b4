"""Short ways to write the parts of a case."""

from typing import Any

import msgspec

from hsbench.model.instance import Instance, in_lowest_format

Json = dict[str, Any]


def room(name: str = "room", duration: int = 1, change: int = 0, offers: str = "xy", **more: Any) -> Json:
    treatments = {treatment: {"duration": duration, "change": change} for treatment in offers}
    return {"id": name, "treatments": treatments, **more}


def patient(name: str, *appointments: Json, **more: Any) -> Json:
    numbered = [
        {"id": f"{name}.{number}", "treatment": "x", **each}
        for number, each in enumerate(appointments or [{}], 1)
    ]
    return {"id": name, "appointments": numbered, **more}


def at(start: int, workplace: str = "room") -> Json:
    return {"at": {"workplace": workplace, "start": start}}


def within(start: int, end: int) -> Json:
    return {"available": [[start, end]]}


def after(**terms: Any) -> Json:
    return {"after": [{"appointment": "new.1", **terms}]}


def arrive(*patients: Json, time: int = 0, **changes: Any) -> Json:
    return {"time": time, "arrivals": patients, **changes}


def case(name: str, *steps: Json, **clinic: Any) -> Instance:
    defaults = {"horizon": 8, "slots_per_day": 4, "workplaces": [room()]}
    return in_lowest_format(msgspec.convert(defaults | clinic | {"name": name, "steps": steps}, Instance))
