"""Several days in a small hospital, with care pathways, priority classes and things that go wrong."""

from itertools import count
from typing import Annotated

from msgspec import Meta

from hsbench.model.instance import (
    Appointment,
    Instance,
    Link,
    Outage,
    Patient,
    Record,
    Treatment,
    Unit,
    Update,
    Windows,
    Workplace,
)
from hsbench.model.limits import check_size
from hsbench.sources.events import Events, as_steps
from hsbench.sources.one_day import Rate, Share
from hsbench.sources.random_streams import Dice, Draw

DAY, OPENS, CLOSES = 48, 16, 32  # half-hour slots, open from 08:00 to 16:00
DAYS_AHEAD = 8  # the latest window, and a course after it
ROUTINE, SOON, URGENT = 0, 1, 2
FIRST_WEEKDAY = 3  # day 0 is a Thursday

_WORKPLACES = {
    "ct": ("imaging", {"ct": Treatment(2), "xray": Treatment(1)}),
    "mri": ("imaging", {"mri": Treatment(2, change=1), "ct": Treatment(3)}),
    "xray": ("imaging", {"xray": Treatment(1), "blood": Treatment(1)}),
    "room1": ("ward", {"consult": Treatment(1), "blood": Treatment(1), "therapy": Treatment(2)}),
    "room2": ("ward", {"consult": Treatment(2), "therapy": Treatment(2)}),
    "room3": ("ward", {"consult": Treatment(1), "therapy": Treatment(3, change=1)}),
}
_ON_CALL = ("ct", "mri", "room1")  # between them they offer every treatment
_VISITS = ("ct", "ct", "mri", "xray", "xray", "blood", "consult", "consult", "therapy", "therapy")
_UNITS = (Unit("imaging", 2, {"mri": 3}), Unit("ward", 2, {"therapy": 9}))


class Week(Record, frozen=True, kw_only=True):
    """The parameters; docs/suites-and-data.md explains each."""

    days: Annotated[int, Meta(ge=1)] = 4
    per_day: Rate = 48.0
    workups: Share = 0.0
    courses: Share = 0.0
    limits: bool = False
    breakdowns: Rate = 0.0
    maintenance: Rate = 0.0
    cancellations: Share = 0.0
    worsening: Share = 0.0
    weekend: bool = False

    def build(self, draw: Draw) -> Instance:
        horizon = (self.days + DAYS_AHEAD) * DAY
        changes = self.days * (self.per_day * 5 + self.breakdowns + self.maintenance)
        check_size(len(_WORKPLACES), horizon, appointments=round(changes))
        workplaces = tuple(
            Workplace(place, treatments, unit, self._hours(place))
            for place, (unit, treatments) in _WORKPLACES.items()
        )
        return Instance(
            name=draw.scenario,
            horizon=horizon,
            slots_per_day=DAY,
            slot_minutes=30,
            units=_UNITS if self.limits else tuple(Unit(unit.id) for unit in _UNITS),
            workplaces=workplaces,
            steps=as_steps(_Hospital(self, draw).events()),
        )

    def is_closed(self, day: int) -> bool:
        return self.weekend and (day + FIRST_WEEKDAY) % 7 >= 5

    def _hours(self, workplace: str) -> Windows:
        days = range(self.days + DAYS_AHEAD)
        return tuple(_open(day) for day in days if workplace in _ON_CALL or not self.is_closed(day))


class _Hospital:
    def __init__(self, recipe: Week, draw: Draw) -> None:
        self._recipe, self._numbers = recipe, count()
        self._arrivals, self._fates = Dice(draw, "arrivals"), Dice(draw, "fates")
        self._faults = Dice(draw, "outages")

    def events(self) -> Events:
        for day in range(self._recipe.days):
            after_weekend = self._recipe.is_closed(day - 1) and not self._recipe.is_closed(day)
            mean = self._recipe.per_day * (2 if after_weekend else 1) / (CLOSES - OPENS)
            for time in range(*_open(day)):
                for _ in range(self._arrivals.poisson(mean)):
                    priority = self._arrivals.choice((ROUTINE,) * 6 + (SOON,) * 3 + (URGENT,))
                    if priority == URGENT or not self._recipe.is_closed(day):
                        yield time, "arrivals", (patient := self._patient(time, priority))
                        yield from self._change_later(patient, time) if priority != URGENT else ()
            yield from self._break_down(day)

    def _patient(self, time: int, priority: int) -> Patient:
        dice, name = self._arrivals, f"p{next(self._numbers)}"
        windows, kind = self._windows(time, priority), dice.uniform()
        if kind < self._recipe.workups:  # which get a day longer
            return Patient(name, self._workup(name), priority, ((windows[0][0], windows[-1][1] + DAY),))
        if kind < self._recipe.workups + self._recipe.courses:
            return Patient(name, self._course(name, windows), priority)
        return Patient(name, (Appointment(f"{name}.0", dice.choice(_VISITS)),), priority, windows)

    def _windows(self, time: int, priority: int) -> Windows:
        """Urgent: within two hours. Soon: by the next working day. Routine: a coming half day or day."""
        dice, today = self._arrivals, time // DAY
        coming = [day for day in range(today + 1, today + 5) if not self._recipe.is_closed(day)]
        if priority == URGENT:
            return _next_hours(time, 4)
        if priority == SOON:
            return ((time, _open(today)[1]), _open(coming[0]))
        start, end = _open(dice.choice(coming[:2]))
        noon = (start + end) // 2
        return (dice.choice(((start, noon), (noon, end), (start, end))),)

    def _workup(self, name: str) -> tuple[Appointment, ...]:
        """A blood test and a scan in either order, then a consultation once both results are in."""
        results = (Link(f"{name}.0", min_gap=2), Link(f"{name}.1", min_gap=1))
        return (
            Appointment(f"{name}.0", "blood"),
            Appointment(f"{name}.1", self._arrivals.choice(("ct", "mri", "xray"))),
            Appointment(f"{name}.2", "consult", after=results),
        )

    def _course(self, name: str, windows: Windows) -> tuple[Appointment, ...]:
        """A planning scan, then therapy on two or three days in a row in one room."""
        sessions = (
            Appointment(
                f"{name}.{n}", "therapy", after=(Link(f"{name}.{n - 1}", 0, 1, same_workplace=n > 1),)
            )
            for n in range(1, 1 + self._arrivals.between(2, 3))
        )
        return (Appointment(f"{name}.0", "ct", windows), *sessions)

    def _change_later(self, patient: Patient, arrived: int) -> Events:
        dice = self._fates
        time = _open_slots_later(arrived, dice.between(1, CLOSES - OPENS))
        cancels, worsens = dice.chance(self._recipe.cancellations), dice.chance(self._recipe.worsening)
        if cancels:
            yield time, "cancellations", patient.id
        elif worsens:
            sooner = _next_hours(time, 8) if len(patient.appointments) == 1 else None
            yield time, "updates", Update(patient.id, URGENT, sooner)

    def _break_down(self, day: int) -> Events:
        """A breakdown begins at once; maintenance takes half of the next day, and is announced today."""
        dice, places = self._faults, tuple(_WORKPLACES)
        for _ in range(dice.poisson(self._recipe.breakdowns)):
            time = day * DAY + dice.between(OPENS, CLOSES - 1)
            yield time, "outages", Outage(dice.choice(places), time, time + dice.between(2, 8))
        for _ in range(dice.poisson(self._recipe.maintenance)):
            time, half = day * DAY + dice.between(OPENS, CLOSES - 1), (CLOSES - OPENS) // 2
            start = (day + 1) * DAY + OPENS + dice.choice((0, half))
            yield time, "outages", Outage(dice.choice(places), start, start + half)


def _open(day: int) -> tuple[int, int]:
    return day * DAY + OPENS, day * DAY + CLOSES


def _open_slots_later(time: int, slots: int) -> int:
    days, slot = divmod(time % DAY - OPENS + slots, CLOSES - OPENS)
    return _open(time // DAY + days)[0] + slot


def _next_hours(time: int, open_slots: int) -> Windows:
    """From now until that many slots of opening time have passed."""
    return ((time, _open_slots_later(time, open_slots - 1) + 1),)
