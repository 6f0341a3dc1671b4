"""Seeded instances that are small enough to enumerate, and that use every rule and kind of change."""

from collections.abc import Sequence
from itertools import accumulate
from random import Random

from msgspec.structs import replace

from hsbench.model.instance import (
    Absence,
    Appointment,
    Booking,
    Charge,
    Instance,
    Link,
    Outage,
    Patient,
    Prices,
    Resource,
    Step,
    Treatment,
    Unit,
    Update,
    Windows,
    Workplace,
    in_lowest_format,
)
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation

TREATMENTS = ("a", "b")


def tiny_instance(
    seed: int, scale: int = 1, single_arrivals: bool = False, priced: bool = False, live: bool = False
) -> Instance:
    """`scale` stretches the horizon and the number of steps; with `single_arrivals` each comes alone.

    `priced` brings in every field of format 2, and `live` those of formats 2 and 3.
    """
    return in_lowest_format(_Maker(seed, scale, priced or live, live).instance(single_arrivals))


class _Maker:
    """The fields of a later format are drawn only if they are asked for."""

    def __init__(self, seed: int, scale: int, priced: bool, live: bool) -> None:
        self.seed, self.scale, self.priced, self.live = seed, scale, priced, live
        self.random = Random(seed)
        self.slots_per_day = self.random.choice((3, 4))
        days = 2 * scale + (priced and self.slots_per_day == 3)  # one more, for longer delays
        self.horizon = days * self.slots_per_day
        self.known: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def windows(self, earliest: int) -> Windows:
        starts = [self.random.randint(earliest, earliest + 2 + 2 * self.scale) for _ in range(2)]
        return tuple((start, start + self.random.randint(2, 5)) for start in starts[: 1 + self.chance(0.3)])

    def workplace(self, index: int) -> Workplace:
        has_overtime = self.priced and self.chance(0.4)
        overtime = self.windows(self.random.randrange(self.horizon)) if has_overtime else ()
        offered = [name for name in TREATMENTS if self.chance(0.8)] or [TREATMENTS[0]]
        gap = self.random.randrange(self.horizon)
        return Workplace(
            id=f"w{index}",
            treatments={
                name: Treatment(self.random.choice((1, 1, 2)), self.random.choice((0, 0, 1, 2)))
                for name in offered
            },
            unit="u" if self.chance(0.75) else None,
            available=((0, gap), (gap + 1, self.horizon + 1)) if self.chance(0.3) else None,
            overtime=overtime,
        )

    def link(self, earlier: Appointment) -> Link:
        days = self.random.choice((None, None, 0, 1))
        link = Link(earlier.id, int(self.chance(0.3)), days, same_workplace=self.chance(0.3))
        if self.priced and self.chance(0.4):
            link = replace(link, max_gap=link.min_gap + self.random.randint(0, 2))
        if self.priced and self.chance(0.4):
            fewest, most = self.random.choice(((1, None), (None, 0), (0, 1), (1, 2)))
            link = replace(link, days=None, min_days=fewest, max_days=most)
        return link

    def patient(self, name: str, time: int) -> Patient:
        appointments: list[Appointment] = []
        for index in range(self.random.choice((1, 1, 1, 1, 1, 1, 2, 2, 2, 3))):
            links = tuple(self.link(earlier) for earlier in appointments if self.chance(0.6 / index))
            treatment = "nowhere" if self.chance(0.02) else self.random.choice(TREATMENTS)
            windows = self.windows(time) if self.chance(0.15) else None
            appointments.append(Appointment(f"{name}.{index}", treatment, windows, links))
        self.random.shuffle(appointments)
        narrow = self.chance(0.8 if len(appointments) == 1 else 0.5)
        priority = self.random.choice((0, 0, 1, 2))
        available = self.windows(time) if narrow else None
        pinned, decide_by = self.chance(0.12), None
        if self.priced:
            appointments = [self.with_format_2(each, time) for each in appointments]
            available = available if self.chance(0.6) else None
        if self.live:
            appointments = [self.with_format_3(each, time) for each in appointments]
            if name.startswith("p") and time < self.horizon and self.chance(0.6):
                decide_by = min(time + self.random.randint(0, 4), self.horizon - 1)
        return Patient(name, tuple(appointments), priority, available, pinned, decide_by)

    def with_format_2(self, appointment: Appointment, time: int) -> Appointment:
        return replace(
            appointment,
            due=max(time // self.slots_per_day + self.random.randint(-1, 1), 0) if self.chance(0.6) else None,
            preferred=self.windows(time) if self.chance(0.3) else None,
            duration=self.random.choice((1, 2, 3)) if self.chance(0.2) else None,
            needs=tuple(resource for resource in ("doctor", "nurses") if self.chance(0.25)),
        )

    def with_format_3(self, appointment: Appointment, time: int) -> Appointment:
        return replace(
            appointment,
            needs=appointment.needs + ("implants",) * self.chance(0.25),
            actual=self.random.choice((None, None, None, 0, 1, 2, 3, 3, 4)),
            weight=self.random.choice((1, 1, 1, 0, 2, 5)),
            charges=tuple(self.charge(time) for _ in range(self.random.choice((0, 0, 0, 1, 2)))),
        )

    def charge(self, time: int) -> Charge:
        during = self.windows(time) if self.chance(0.5) else None
        return Charge(self.random.randint(0, 6), self.random.choice((None, "w0", "w1")), during)

    def with_booked(self, instance: Instance) -> Instance:
        """Adds patients at random places, and keeps those that are legal."""
        for index in range(4 * self.scale):
            patient = self.patient(f"b{index}", index // 4 * self.slots_per_day)
            appointments = tuple(replace(each, at=self.anywhere(instance)) for each in patient.appointments)
            booked = (*instance.booked, replace(patient, appointments=appointments))
            try:
                Referee(replace(instance, booked=booked))
            except Violation:
                continue
            instance = replace(instance, booked=booked)
            self.known.append(patient.id)
        return instance

    def anywhere(self, instance: Instance) -> Booking:
        return Booking(self.random.choice(instance.workplaces).id, self.random.randrange(self.horizon))

    def closing(self, time: int, among: Sequence[Workplace | Resource]) -> tuple[str, int, int]:
        start = self.random.randint(max(0, time - 1), time + 4)
        return self.random.choice(among).id, start, start + self.random.randint(1, 3)

    def changes(self, time: int, instance: Instance) -> Step:
        absence = Absence(*self.closing(time, instance.resources)) if self.priced else None
        recent = self.known[-4 * self.scale :]
        cancellations = (self.random.choice(recent),) if recent and self.chance(0.12) else ()
        updates: tuple[Update, ...] = ()
        if recent and self.chance(0.25):
            priority = self.random.randint(0, 3) if self.chance(0.5) else None
            windows = self.windows(time) if self.chance(0.7) else None
            updates = (Update(self.random.choice(recent), priority, windows),)
        outages = (Outage(*self.closing(time, instance.workplaces)),) if self.chance(0.2) else ()
        absences = (absence,) if absence and self.chance(0.2) else ()
        return Step(time, cancellations, updates, outages, absences=absences)

    def clinic(self) -> Instance:
        draw = self.random
        staff = draw.choice((None, 1, 2))
        limits = {name: draw.randint(1, 2) for name in TREATMENTS if self.chance(0.35)}
        instance = Instance(
            name=f"tiny-{self.seed}",
            horizon=self.horizon,
            slots_per_day=self.slots_per_day,
            units=(Unit("u", staff, limits),),
            workplaces=tuple(self.workplace(index) for index in range(draw.choice((2, 2, 3)))),
            steps=(),
        )
        if not self.priced:
            return instance
        gap = draw.randrange(self.horizon)
        rows = (range(draw.randint(1, 3)) for _ in range(draw.randint(1, 3)))
        late = tuple(tuple(draw.randint(0, 6) for _ in row) for row in rows)
        dates = accumulate(draw.choice((1, 1, 3)) for _ in range(self.horizon // self.slots_per_day))
        calendar = tuple(dates) if self.chance(0.5) else None
        instance = replace(instance, calendar=calendar, notice=draw.choice((0, 0, 1, 2, 3, self.horizon)))
        prices = Prices((20, 50), draw.choice((0, 1, 1, 2, 4)), late, draw.randint(0, 4), draw.randint(0, 3))
        hours = ((0, gap), (gap + 1, self.horizon)) if self.chance(0.5) else None
        people = Resource("doctor", 1, hours), Resource("nurses", draw.choice((0, 1, 2, 2, 2, 2, 2, 2)))
        if not self.live:
            return replace(instance, prices=prices, resources=people)
        implants = Resource("implants", draw.choice((1, 1, 2)), period=draw.choice((2, 3, 5, self.horizon)))
        prices = replace(prices, shift=draw.choice((0, 1, 1, 3)))
        history = (Step(time, arrivals=(self.patient("p0a", time),)) for time in range(draw.randint(0, 2)))
        return replace(instance, prices=prices, resources=(*people, implants), history=tuple(history))

    def instance(self, single_arrivals: bool) -> Instance:
        instance = self.with_booked(self.clinic())
        steps, time = [], 0
        for index in range(5 * self.scale**2):
            time += self.chance(0.45 / self.scale**0.5)
            step = self.changes(time, instance)
            count = step == Step(time) if single_arrivals else self.random.choice((0, 1, 1, 1, 1, 2, 2, 3))
            arrivals = tuple(self.patient(f"p{index}{'abc'[each]}", time) for each in range(count))
            self.known += (patient.id for patient in arrivals)
            steps.append(replace(step, arrivals=arrivals))
        return replace(instance, steps=tuple(steps))
