"""Operating theatres, whose operations take as long as real ones do."""

import csv
from functools import cache
from importlib.resources import files
from math import ceil, exp
from statistics import NormalDist

from hsbench.model.instance import Appointment, Instance, Patient, Prices, Resource, Treatment, Workplace
from hsbench.model.limits import check_size
from hsbench.sources.events import Events, as_steps
from hsbench.sources.hospital.stream import SPARE_DAYS, Stream
from hsbench.sources.one_day import Share
from hsbench.sources.random_streams import Dice, Draw
from hsbench.sources.working_days import WEEK, calendar

SLOT_MINUTES, TURNOVER_MINUTES = 15, 15
DAY, OPENS, CLOSES, OVERTIME_ENDS = 96, 32, 72, 88  # open from 8:00 to 18:00, and in overtime to 22:00
PRICES = Prices(lost=(500, 2000), move=5, shift=1, overtime=10, late=((150,), (600,)))

_THEATRES, _SURGEONS = 4, 8
_FIRST_DAY, _DUE_DAY, _MOST_LATE_DAYS = 2, 5, 10  # of a booked operation, counted from its request


class Theatres(Stream, frozen=True, kw_only=True):
    """Each surgeon operates on four days of the week. The team on call takes the emergencies."""

    emergencies: Share = 0.12

    def from_empty(self, draw: Draw, days: int) -> Instance:
        every_day = range(days + SPARE_DAYS)
        check_size(_SURGEONS, len(every_day) * DAY, appointments=round(days * self.per_day))
        hours = tuple((day * DAY + OPENS, day * DAY + OVERTIME_ENDS) for day in every_day)
        overtime = tuple((day * DAY + CLOSES, day * DAY + OVERTIME_ENDS) for day in every_day)
        return Instance(
            name=draw.scenario,
            horizon=len(every_day) * DAY,
            slots_per_day=DAY,
            slot_minutes=SLOT_MINUTES,
            calendar=calendar(len(every_day)),
            prices=PRICES,
            workplaces=tuple(
                Workplace(f"theatre{each}", {"operation": Treatment(1)}, available=hours, overtime=overtime)
                for each in range(_THEATRES)
            ),
            resources=tuple(
                Resource(f"surgeon{each}", 1, tuple(hours[day] for day in every_day if (day - each) % WEEK))
                for each in range(_SURGEONS)
            ),
            steps=as_steps(self._requests(Dice(draw, "requests"), days)),
        )

    def _requests(self, dice: Dice, days: int) -> Events:
        """Emergencies come at any regular hour, and the other requests together at noon."""
        for today in range(days):
            for number in range(dice.poisson(self.per_day)):
                name, is_emergency = f"p{today}.{number}", dice.chance(self.emergencies)
                booked, real = draw_slots(dice, is_emergency)
                slot, first, due = dice.between(OPENS, CLOSES - 1), today, today
                needs: tuple[str, ...] = ()
                if not is_emergency:
                    slot, first, due = DAY // 2, today + _FIRST_DAY, today + _DUE_DAY
                    needs = (f"surgeon{dice.between(0, _SURGEONS - 1)}",)
                operation = Appointment(name, "operation", due=due, duration=booked, needs=needs, actual=real)
                available = ((first * DAY, (due + _MOST_LATE_DAYS + 1) * DAY),)
                yield (
                    today * DAY + slot,
                    "arrivals",
                    Patient(name, (operation,), int(is_emergency), available),
                )


def draw_slots(dice: Dice, is_emergency: bool) -> tuple[int, int]:
    """An operation's booked length, which is the median of its kind, and its real one, with the turnover."""
    median, spread = dice.choice(_cases(is_emergency))
    real = median * exp(NormalDist(0, spread).inv_cdf(dice.uniform() or 0.5))
    return ceil((median + TURNOVER_MINUTES) / SLOT_MINUTES), ceil((real + TURNOVER_MINUTES) / SLOT_MINUTES)


@cache
def _cases(is_emergency: bool) -> list[tuple[float, float]]:
    """The median and the spread of each kind of operation, as often as it occurs."""
    lines = files("hsbench.sources").joinpath("operations.csv").read_text("utf-8").splitlines()
    cases = []
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        count = int(row["emergencies"]) if is_emergency else int(row["cases"]) - int(row["emergencies"])
        cases += [(float(row["median"]), float(row["spread"]))] * count
    return cases
