"""Weeks of scans and consultations with due days, after sections 3.4 and 3.5 of the thesis."""

from itertools import count
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import (
    Absence,
    Appointment,
    Instance,
    Link,
    Patient,
    Prices,
    Record,
    Resource,
    Treatment,
    Windows,
    Workplace,
    in_lowest_format,
)
from hsbench.model.limits import check_size
from hsbench.sources.events import Events, as_steps
from hsbench.sources.one_day import Rate, Share
from hsbench.sources.random_streams import Deck, Dice, Draw
from hsbench.sources.working_days import WEEK, calendar

DAY, NOON, EVENING, CLOSES = 16, 7, 14, 15  # half-hour slots: seven regular hours, then overtime
SPARE_DAYS = 20  # after the last arrival, so that everybody can be seen, if late
ROUTINE, SOON, URGENT = 0, 1, 2
# Losing a patient costs more than any delay is likely to, so that turning people away never pays.
PRICES = Prices(lost=(1000, 2000, 4000), late=((10,), (20,), (40,)))

_GROUPS = (ROUTINE, ROUTINE, SOON, URGENT)
_DAYS_TO_DUE = {ROUTINE: 10, SOON: 2, URGENT: 0}
_WEEKDAYS = (0,) * 14 + (1,) * 12 + (2,) * 10 + (3,) * 8 + (4,) * 6  # requests come early in the week
_DECK = 50
_DAYS_OFF = {"doctor1": 0, "doctor2": 2, "doctor3": 4}
_ROOMS = ("room1", "room2")
_SLOTS = {"ct": 1, "echo": 1, "mri": 2, "consult": 1}
_LONG_SHARES = {"ct": 0.3, "echo": 0.5, "mri": 0.25, "consult": 0.4}  # these take a slot more
_SCANS = ("ct",) * 7 + ("echo",) * 6 + ("mri",) * 4  # which loads the three scanners alike
_COMBINATIONS = (*[("ct", "echo")] * 4, *[("ct", "mri")] * 2, ("echo", "mri"), ("ct", "echo", "mri"))


class Outpatients(Record, frozen=True, kw_only=True):
    """The parameters; docs/suites-and-data.md explains each."""

    weeks: Annotated[int, Meta(ge=1, le=520)] = 8
    per_day: Rate = 20.0
    rounds: Annotated[int, Meta(ge=1, le=EVENING)] = 5
    consultations: Share = 0.0
    combinations: Share = 0.0
    workups: Share = 0.0
    access_days: Annotated[int, Meta(ge=0, le=_DAYS_TO_DUE[ROUTINE])] = 2
    preferences: Share = 0.8
    cancellations: Share = 0.08
    absences: Share = 0.04
    notice_days: Annotated[int, Meta(ge=0, le=10_000)] = 1
    steady: bool = True

    def build(self, draw: Draw) -> Instance:
        if self.consultations + self.combinations + self.workups > 1 + 1e-9:
            raise InputError("the shares consultations, combinations and workups add up to more than 1")
        days = range(self.days + SPARE_DAYS)
        check_size(len(_SLOTS) + 1, len(days) * DAY, appointments=round(self.days * self.per_day * 3))
        offers = {scan: scan for scan in dict.fromkeys(_SCANS) if self.consultations < 1}
        offers |= {room: "consult" for room in _ROOMS if self.has_doctors}
        hours = tuple(_part(day, 0, CLOSES) for day in days)
        overtime = tuple(_part(day, EVENING, CLOSES) for day in days)
        instance = Instance(
            name=draw.scenario,
            horizon=len(days) * DAY,
            slots_per_day=DAY,
            slot_minutes=30,
            calendar=calendar(len(days)),
            notice=self.notice_days * DAY,
            prices=PRICES,
            workplaces=tuple(
                Workplace(place, {visit: Treatment(_SLOTS[visit])}, available=hours, overtime=overtime)
                for place, visit in offers.items()
            ),
            resources=tuple(
                Resource(doctor, available=tuple(hours[day] for day in days if day % WEEK != day_off))
                for doctor, day_off in _DAYS_OFF.items()
                if self.has_doctors
            ),
            steps=as_steps(_BookingDesk(self, draw).events()),
        )
        return in_lowest_format(instance)

    @property
    def days(self) -> int:
        return self.weeks * WEEK

    @property
    def has_doctors(self) -> bool:
        return bool(self.consultations or self.workups)


class _BookingDesk:
    """The booking desk, which answers in a few rounds a day all that came in since the last one."""

    def __init__(self, recipe: Outpatients, draw: Draw) -> None:
        self._recipe, self._draw = recipe, draw
        self._rounds = [turn * EVENING // recipe.rounds for turn in range(recipe.rounds)]
        self._numbers = count()
        self._streams: dict[str, Dice] = {}

    def events(self) -> Events:
        for week in range(self._recipe.weeks):
            for time in self._requests(week):
                yield time, "arrivals", (patient := self._patient(time // DAY))
                yield from self._cancellation(patient, time // DAY) if patient.priority == ROUTINE else ()
        yield from self._absences()

    def _dice(self, purpose: str, deck: int = _DECK) -> Dice:
        if purpose not in self._streams:
            steady = self._recipe.steady and deck > 1
            self._streams[purpose] = Deck(self._draw, purpose, deck) if steady else Dice(self._draw, purpose)
        return self._streams[purpose]

    def _requests(self, week: int) -> list[int]:
        """The time of each, in order."""
        dice, mean = self._dice("arrivals", deck=1), self._recipe.per_day * WEEK
        total = int(mean + dice.uniform()) if self._recipe.steady else dice.poisson(mean)
        days = (week * WEEK + dice.choice(_WEEKDAYS) for _ in range(total))
        return sorted(day * DAY + dice.choice(self._rounds) for day in days)

    def _patient(self, today: int) -> Patient:
        recipe, name, group = self._recipe, f"p{next(self._numbers)}", self._dice("group").choice(_GROUPS)
        due, available, preferred = today + _DAYS_TO_DUE[group], None, None
        if group == ROUTINE:
            first = today + recipe.access_days
            available = ((first * DAY, (recipe.days + SPARE_DAYS) * DAY),)
            wish = _preference(range(first, due + 1), self._dice("preference", deck=1))
            preferred = wish if self._dice("has preference").chance(recipe.preferences) else None
        on_duty = [doctor for doctor, off in _DAYS_OFF.items() if group != URGENT or off != today % WEEK]
        request = self._request(name, on_duty)
        appointments = (replace(each, due=due, preferred=preferred) for each in request)
        return Patient(name, tuple(appointments), group, available)

    def _request(self, name: str, doctors: list[str]) -> list[Appointment]:
        recipe, kind = self._recipe, self._dice("kind").uniform()
        if kind < recipe.consultations:
            return [self._consultation(f"{name}.0", doctors)]
        if kind < recipe.consultations + recipe.combinations:
            scans = self._dice("combination").choice(_COMBINATIONS)
            return [self._appointment(f"{name}.{index}", scan) for index, scan in enumerate(scans)]
        scan = self._appointment(f"{name}.0", self._dice("scan").choice(_SCANS))
        if kind < recipe.consultations + recipe.combinations + recipe.workups:
            result = Link(scan.id, min_gap=1, max_gap=4, days=0)
            return [scan, replace(self._consultation(f"{name}.1", doctors), after=(result,))]
        return [scan]

    def _appointment(self, name: str, treatment: str) -> Appointment:
        is_long = self._dice(f"length/{treatment}").chance(_LONG_SHARES[treatment])
        return Appointment(name, treatment, duration=_SLOTS[treatment] + 1 if is_long else None)

    def _consultation(self, name: str, doctors: list[str]) -> Appointment:
        return replace(self._appointment(name, "consult"), needs=(self._dice("doctor").choice(doctors),))

    def _cancellation(self, patient: Patient, today: int) -> Events:
        """A patient may call off within a week, which is too late if the visit has taken place."""
        dice = self._dice("call", deck=1)
        day, slot = today + dice.between(1, WEEK), dice.choice(self._rounds)
        if self._dice("cancels").chance(self._recipe.cancellations) and day < self._recipe.days:
            yield day * DAY + slot, "cancellations", patient.id

    def _absences(self) -> Events:
        """A doctor misses a day, and says so that morning (illness) or three mornings before (leave)."""
        for day in range(self._recipe.days if self._recipe.has_doctors else 0):
            for doctor, day_off in _DAYS_OFF.items():
                if day % WEEK != day_off and self._dice("absent", deck=24).chance(self._recipe.absences):
                    morning = max(0, day - self._dice("warning", deck=2).choice((0, 3))) * DAY
                    yield morning, "absences", Absence(doctor, *_part(day, 0, CLOSES))


def _preference(days: range, dice: Dice) -> Windows:
    """Mornings, afternoons or one day of the week."""
    weekday = dice.choice(days) % WEEK
    return dice.choice(
        (
            tuple(_part(day, 0, NOON) for day in days),
            tuple(_part(day, NOON, CLOSES) for day in days),
            tuple(_part(day, 0, CLOSES) for day in days if day % WEEK == weekday),
        )
    )


def _part(day: int, start: int, end: int) -> tuple[int, int]:
    return day * DAY + start, day * DAY + end
