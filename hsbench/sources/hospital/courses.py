"""Radiotherapy courses in the mix of Sauré, Patrick, Tyldesley and Puterman (2012), from restatements."""

from itertools import chain
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from hsbench.model.instance import (
    Appointment,
    Instance,
    Link,
    Outage,
    Patient,
    Positive,
    Prices,
    Record,
    Treatment,
    Workplace,
    in_lowest_format,
)
from hsbench.model.limits import check_size
from hsbench.sources.events import Events, as_steps
from hsbench.sources.hospital.stream import SPARE_DAYS, Stream
from hsbench.sources.one_day import Rate
from hsbench.sources.random_streams import Dice, Draw
from hsbench.sources.working_days import WEEK

# By priority: the days that a course may wait for free, and the price of each further day.
_WAITING = (
    (10, (40,) * 10 + (80,) * 10 + (100,) * 10 + (150,)),
    (10, (50,) * 10 + (90,) * 10 + (100,) * 10 + (150,)),
    (10, (50,) * 10 + (100,) * 20 + (150,)),
    (5, (65,) * 5 + (100,) * 30 + (150,)),
    (5, (80,) * 5 + (150,)),
    (1, (100,) * 4 + (150,)),
)
# Each type's requests a day in hundredths, its priority, and the slots of its sessions.
_TYPES = (
    (19, 5, (2, *[1] * 4)),
    (11, 5, (2,)),
    (11, 5, (2, *[1] * 3)),
    (143, 2, (2, *[1] * 15)),
    (59, 2, (2, *[1] * 15, 2, *[1] * 3)),
    (45, 2, (3, *[2] * 15)),
    (142, 3, (2,)),
    (136, 3, (2, *[1] * 4)),
    (57, 3, (2, *[1] * 9)),
    (38, 3, (2, *[1] * 3)),
    (18, 3, (2, *[1] * 14)),
    (18, 3, (1,)),
    (29, 4, (2, *[1] * 19)),
    (21, 4, (3, *[2] * 34)),
    (30, 0, (2, *[1] * 32)),
    (29, 0, (2, *[1] * 36)),
    (15, 0, (2, *[1] * 21, 2, *[1] * 14)),
    (4, 1, (2, *[1] * 32)),
)
_MIX = [(priority, sessions) for rate, priority, sessions in _TYPES for _ in range(rate)]
_LONGEST_COURSE = max(len(sessions) for _, sessions in _MIX)
_PRICES = Prices(lost=(2000,), late=tuple(prices for _, prices in _WAITING), overtime=100)


class Courses(Stream, frozen=True, kw_only=True):
    """Three linacs of eight hours and four of overtime. A session can take place at any of them."""

    breakdowns: Rate = 0.1
    notice_days: Annotated[int, Meta(ge=0, le=10_000)] = WEEK
    days_to_finish = SPARE_DAYS + _LONGEST_COURSE

    def from_empty(self, draw: Draw, days: int) -> Instance:
        regular, day, dice = 40, 61, Dice(draw, "breakdowns")
        clinic = _clinic(draw, days + self.days_to_finish, self.per_day, 3, regular, day)
        outages = []
        for today in range(days + self.days_to_finish):
            for _ in range(dice.poisson(self.breakdowns)):
                time = today * day + dice.between(0, regular - 1)
                end = min(time + dice.between(3, 10), today * day + regular)
                outages.append((time, "outages", Outage(dice.choice(clinic.workplaces).id, time, end)))
        requests = _requests(draw, self.per_day, days, day, (regular // 2, regular), SPARE_DAYS - 1)
        prices = replace(_PRICES, move=10, shift=1)
        steps = as_steps(chain(outages, requests))
        return replace(clinic, prices=prices, notice=self.notice_days * day, steps=steps)


class Saure(Record, frozen=True, kw_only=True):
    """Their problem as they pose it: one pool of slots, empty at first, and final bookings."""

    days: Positive = 1500
    per_day: Rate = len(_MIX) / 100

    def build(self, draw: Draw) -> Instance:
        day, latest = 136, 100
        clinic = _clinic(draw, self.days + latest + _LONGEST_COURSE, self.per_day, 1, 120, day)
        steps = as_steps(_requests(draw, self.per_day, self.days, day, (0,), latest))
        prices = replace(_PRICES, lost=(1_000_000,))  # they refuse nobody
        return in_lowest_format(replace(clinic, prices=prices, notice=clinic.horizon, steps=steps))


def _clinic(draw: Draw, days: int, per_day: float, linacs: int, regular: int, day: int) -> Instance:
    """A day's last slot stands for the night, so that no session runs on into the next morning."""
    check_size(linacs, days * day, appointments=round(days * per_day * _LONGEST_COURSE / 2))
    hours = tuple((each * day, (each + 1) * day - 1) for each in range(days))
    overtime = tuple((opens + regular, closes) for opens, closes in hours)
    workplaces = tuple(
        Workplace(f"linac{each}", {"session": Treatment(1)}, available=hours, overtime=overtime)
        for each in range(linacs)
    )
    return Instance(
        name=draw.scenario,
        horizon=days * day,
        slots_per_day=day,
        slot_minutes=12,
        workplaces=workplaces,
        steps=(),
    )


def _requests(
    draw: Draw, per_day: float, days: int, day: int, rounds: tuple[int, ...], latest: int
) -> Events:
    """A course can begin from the next day to the `latest` after its request, and runs day after day."""
    dice = Dice(draw, "requests")
    for today in range(days):
        for number in range(dice.poisson(per_day)):
            name, (priority, lengths) = f"p{today}.{number}", dice.choice(_MIX)
            begins, due = ((today + 1) * day, (today + latest + 1) * day), today + _WAITING[priority][0]
            sessions = [Appointment(f"{name}.0", "session", (begins,), due=due, duration=lengths[0])]
            for slots in lengths[1:]:
                link, own = Link(sessions[-1].id, days=1), slots if slots > 1 else None
                sessions.append(
                    Appointment(f"{name}.{len(sessions)}", "session", after=(link,), duration=own)
                )
            yield today * day + dice.choice(rounds), "arrivals", Patient(name, tuple(sessions), priority)
