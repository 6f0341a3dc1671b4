"""One scanner with a waiting list, after Patrick, Puterman and Queyranne (2008)."""

from typing import Annotated

from msgspec import Meta

from hsbench.model.instance import Appointment, Charge, Instance, Natural, Patient, Treatment, Workplace
from hsbench.model.limits import check_size
from hsbench.sources.events import Events, as_steps
from hsbench.sources.hospital.clinics import PRICES
from hsbench.sources.hospital.stream import SPARE_DAYS, Stream
from hsbench.sources.one_day import Share
from hsbench.sources.random_streams import Dice, Draw
from hsbench.sources.working_days import calendar

DAY, CLOSES = 17, 16  # half-hour slots; the desk books in the last one, when the scanner has closed
_TARGETS = (10, 5, 2)  # working days, by priority
_GROUPS = (0,) * 4 + (1,) * 3 + (2,) * 3
_MOST_LATE_DAYS = 10


class WaitingList(Stream, frozen=True, kw_only=True):
    """Bookings are final, and a decision can wait until `warning_days` before the target."""

    outside_price: Natural = 100
    warning_days: Annotated[int, Meta(ge=1, le=max(_TARGETS))] = 2
    cancellations: Share = 0.1

    def from_empty(self, draw: Draw, days: int) -> Instance:
        every_day = range(days + SPARE_DAYS)
        check_size(2, len(every_day) * DAY, appointments=round(days * self.per_day))
        hours = tuple((day * DAY, day * DAY + CLOSES) for day in every_day)
        return Instance(
            name=draw.scenario,
            horizon=len(every_day) * DAY,
            slots_per_day=DAY,
            slot_minutes=30,
            calendar=calendar(len(every_day)),
            notice=len(every_day) * DAY,
            prices=PRICES,
            workplaces=tuple(
                Workplace(place, {"scan": Treatment(1)}, available=hours) for place in ("scanner", "outside")
            ),
            steps=as_steps(self._requests(Dice(draw, "requests"), days)),
        )

    def _requests(self, dice: Dice, days: int) -> Events:
        for today in range(days):
            for number in range(dice.poisson(self.per_day)):
                name, priority, slots = f"p{today}.{number}", dice.choice(_GROUPS), dice.choice((1, 1, 2))
                due, outside = today + _TARGETS[priority], Charge(self.outside_price * slots, "outside")
                scan = Appointment(name, "scan", due=due, duration=slots, charges=(outside,))
                available = ((0, (due + _MOST_LATE_DAYS + 1) * DAY),)
                last = max(today, due - self.warning_days) * DAY + CLOSES
                yield (
                    today * DAY + CLOSES,
                    "arrivals",
                    Patient(name, (scan,), priority, available, False, last),
                )
                called_off = today + dice.between(1, _TARGETS[0])
                if dice.chance(self.cancellations) and not priority:
                    yield called_off * DAY + CLOSES, "cancellations", name
