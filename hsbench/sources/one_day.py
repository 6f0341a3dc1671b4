"""One day of patients who each need one appointment: the thesis's scenarios, at any size."""

from collections.abc import Iterator
from itertools import count
from math import isqrt
from typing import Annotated

from msgspec import Meta

from hsbench.model.errors import InputError
from hsbench.model.instance import (
    Appointment,
    Booking,
    Instance,
    Natural,
    Patient,
    Positive,
    Record,
    Step,
    Treatment,
    Workplace,
)
from hsbench.model.limits import check_size
from hsbench.sources.random_streams import Dice, Draw

Share = Annotated[float, Meta(ge=0, le=1)]
Rate = Annotated[float, Meta(ge=0, le=1000)]

DURATIONS = (1, 1, 2, 2, 3)
CLINIC = len(DURATIONS)  # workplaces, and treatments, in one clinic


class OneDay(Record, frozen=True, kw_only=True):
    """The parameters; docs/suites-and-data.md explains each."""

    workplaces: Annotated[int, Meta(ge=CLINIC, multiple_of=CLINIC)] = CLINIC
    connected: bool = False
    horizon: Positive = 96
    stretch: Annotated[float, Meta(gt=0, le=1000)] = 1.0
    change: Natural = 1
    tight_share: Share = 0.5
    tight_slack: Natural = 2
    min_slack: Natural = 6
    max_slack: Natural = 23
    preload: Share = 0.0
    pinned: bool = False
    patients: Natural = 0
    priority: Natural = 0
    batch: bool = False
    rate: Rate = 0.0
    slots: Natural = 48
    single: bool = False

    def build(self, draw: Draw) -> Instance:
        expected = self.patients + self.workplaces * (self.rate * self.slots + self.preload * self.horizon)
        check_size(self.workplaces, self.horizon, appointments=round(expected))
        if self.min_slack > self.max_slack:
            raise InputError(f"min_slack {self.min_slack} is above max_slack {self.max_slack}")
        if self.rate and self.slots > self.horizon:
            raise InputError(f"slots {self.slots} lets patients arrive after the horizon of {self.horizon}")
        day = _Day(self, draw)
        return Instance(
            name=draw.scenario,
            horizon=self.horizon,
            slots_per_day=self.horizon,
            workplaces=day.workplaces,
            booked=day.booked(),
            steps=tuple(day.steps()),
        )


class _Day:
    def __init__(self, recipe: OneDay, draw: Draw) -> None:
        self._recipe, self._draw = recipe, draw
        self._numbers = count()
        dice = Dice(draw, "clinic")
        usual = [each for _ in range(recipe.workplaces // CLINIC) for each in dice.shuffled(DURATIONS)]
        self.workplaces = tuple(self._workplace(index, usual, dice) for index in range(recipe.workplaces))
        self._longest: dict[str, int] = {}
        for workplace in self.workplaces:
            for name, terms in workplace.treatments.items():
                self._longest[name] = max(terms.duration, self._longest.get(name, 0))

    def _workplace(self, index: int, usual: list[int], dice: Dice) -> Workplace:
        """Each offers three treatments and each treatment has three workplaces, whatever the layout."""
        ring = self._recipe.workplaces if self._recipe.connected else CLINIC
        offered = sorted(index - index % ring + (index + offset) % ring for offset in (0, 1, isqrt(ring)))
        treatments = {}
        for treatment in offered:
            exact = (usual[treatment] + dice.chance(0.2)) * self._recipe.stretch
            treatments[f"t{treatment}"] = Treatment(max(1, int(exact + dice.uniform())), self._recipe.change)
        return Workplace(f"w{index}", treatments)

    def _width(self, treatment: str, dice: Dice) -> int:
        """A window that holds the treatment at any workplace, with little slack or with much."""
        recipe = self._recipe
        tight, loose = dice.between(0, recipe.tight_slack), dice.between(recipe.min_slack, recipe.max_slack)
        slack = tight if dice.chance(recipe.tight_share) else loose
        return min(recipe.horizon, self._longest[treatment] + slack)

    def _arrival(self, dice: Dice, time: int | None) -> Patient:
        """The window opens on arrival, or, without a time, anywhere in the day."""
        name, treatment = f"p{next(self._numbers)}", f"t{dice.between(0, self._recipe.workplaces - 1)}"
        width = self._width(treatment, dice)
        start = dice.between(0, self._recipe.horizon - width) if time is None else time
        appointments = (Appointment(f"{name}.0", treatment),)
        return Patient(name, appointments, self._recipe.priority, ((start, start + width),))

    def steps(self) -> Iterator[Step]:
        recipe, offline, online = self._recipe, Dice(self._draw, "offline"), Dice(self._draw, "online")
        yield from _steps(0, [self._arrival(offline, None) for _ in range(recipe.patients)], recipe.batch)
        for time in range(recipe.slots if recipe.rate else 0):
            arrivals = range(online.poisson(recipe.rate * recipe.workplaces))
            yield from _steps(time, [self._arrival(online, time) for _ in arrivals], not recipe.single)

    def booked(self) -> tuple[Patient, ...]:
        recipe, booked = self._recipe, list[Patient]()
        for workplace in self.workplaces if recipe.preload else ():
            dice = Dice(self._draw, f"preload/{workplace.id}")
            for start, treatment in self._fill(workplace, dice):
                name, width = f"b{len(booked)}", self._width(treatment, dice)
                end = start + workplace.treatments[treatment].duration
                opens = dice.between(max(0, end - width), min(start, recipe.horizon - width))
                appointments = (Appointment(f"{name}.0", treatment, at=Booking(workplace.id, start)),)
                booked.append(Patient(name, appointments, 0, ((opens, opens + width),), recipe.pinned))
        return tuple(booked)

    def _fill(self, workplace: Workplace, dice: Dice) -> list[tuple[int, str]]:
        """Packs the preload from slot 0, then scatters the spare slots between its appointments."""
        horizon, wanted = self._recipe.horizon, self._recipe.preload * self._recipe.horizon
        durations = {name: terms.duration for name, terms in workplace.treatments.items()}
        ready = dict.fromkeys(durations, 0)
        packed, busy, end = [], 0, 0
        while useful := [
            name
            for name, duration in durations.items()
            if busy + duration / 2 <= wanted and max(end, ready[name]) + duration <= horizon
        ]:
            treatment = dice.choice([name for name in useful if ready[name] <= end] or useful)
            start = max(end, ready[treatment])
            packed.append((start, treatment))
            busy, end = busy + durations[treatment], start + durations[treatment]
            ready[treatment] = end + self._recipe.change
        delays = sorted(dice.between(0, horizon - end) for _ in packed)
        return [(start + delay, name) for (start, name), delay in zip(packed, delays, strict=True)]


def _steps(time: int, patients: list[Patient], together: bool) -> list[Step]:
    if together and patients:
        return [Step(time, arrivals=tuple(patients))]
    return [Step(time, arrivals=(patient,)) for patient in patients]
