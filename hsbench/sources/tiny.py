"""Seeded instances that are small enough to enumerate, and that use every rule and kind of change."""

from itertools import accumulate
from random import Random
from typing import Any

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
    maker = _LiveMaker if live else _PricedMaker if priced else _Maker
    return in_lowest_format(maker(seed, scale, single_arrivals).instance())


class _Maker:
    def __init__(self, seed: int, scale: int, single_arrivals: bool) -> None:
        self.seed, self.scale, self.single_arrivals = seed, scale, single_arrivals
        self.random = Random(seed)
        self.slots_per_day = self.random.choice((3, 4))
        self.horizon = 2 * self.slots_per_day * scale
        self.known: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def windows(self, earliest: int) -> Windows:
        starts = [self.random.randint(earliest, earliest + 2 + 2 * self.scale) for _ in range(2)]
        return tuple((start, start + self.random.randint(2, 5)) for start in starts[: 1 + self.chance(0.3)])

    def workplace(self, index: int) -> Workplace:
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
        )

    def link(self, earlier: Appointment) -> Link:
        days = self.random.choice((None, None, 0, 1))
        return Link(earlier.id, int(self.chance(0.3)), days, same_workplace=self.chance(0.3))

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
        return Patient(name, tuple(appointments), priority, available, pinned=self.chance(0.12))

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

    def changes(self, time: int, instance: Instance) -> Step:
        recent = self.known[-4 * self.scale :]
        cancellations = (self.random.choice(recent),) if recent and self.chance(0.12) else ()
        updates: tuple[Update, ...] = ()
        if recent and self.chance(0.25):
            priority = self.random.randint(0, 3) if self.chance(0.5) else None
            windows = self.windows(time) if self.chance(0.7) else None
            updates = (Update(self.random.choice(recent), priority, windows),)
        outages: tuple[Outage, ...] = ()
        if self.chance(0.2):
            start = self.random.randint(max(0, time - 1), time + 4)
            workplace = self.random.choice(instance.workplaces).id
            outages = (Outage(workplace, start, start + self.random.randint(1, 3)),)
        return Step(time, cancellations, updates, outages)

    def clinic(self, **fields: Any) -> Instance:
        return Instance(**fields)

    def instance(self) -> Instance:
        staff = self.random.choice((None, 1, 2))
        limits = {name: self.random.randint(1, 2) for name in TREATMENTS if self.chance(0.35)}
        instance = self.with_booked(
            self.clinic(
                name=f"tiny-{self.seed}",
                horizon=self.horizon,
                slots_per_day=self.slots_per_day,
                units=(Unit("u", staff, limits),),
                workplaces=tuple(self.workplace(index) for index in range(self.random.choice((2, 2, 3)))),
                steps=(),
            )
        )
        steps, time = [], 0
        for index in range(5 * self.scale**2):
            time += self.chance(0.45 / self.scale**0.5)
            step = self.changes(time, instance)
            if not self.single_arrivals:
                count = self.random.choice((0, 1, 1, 1, 1, 2, 2, 3))
            else:
                count = int(step == Step(time))
            arrivals = tuple(self.patient(f"p{index}{'abc'[each]}", time) for each in range(count))
            self.known += (patient.id for patient in arrivals)
            steps.append(replace(step, arrivals=arrivals))
        return replace(instance, steps=tuple(steps))


class _PricedMaker(_Maker):
    def __init__(self, seed: int, scale: int, single_arrivals: bool) -> None:
        super().__init__(seed, scale, single_arrivals)
        self.horizon += self.slots_per_day * (self.slots_per_day == 3)  # a third day, for longer delays

    def workplace(self, index: int) -> Workplace:
        overtime = self.windows(self.random.randrange(self.horizon)) if self.chance(0.4) else ()
        return replace(super().workplace(index), overtime=overtime)

    def link(self, earlier: Appointment) -> Link:
        link = super().link(earlier)
        if self.chance(0.4):
            link = replace(link, max_gap=link.min_gap + self.random.randint(0, 2))
        if self.chance(0.4):
            fewest, most = self.random.choice(((1, None), (None, 0), (0, 1), (1, 2)))
            link = replace(link, days=None, min_days=fewest, max_days=most)
        return link

    def patient(self, name: str, time: int) -> Patient:
        patient = super().patient(name, time)
        appointments = tuple(
            replace(
                each,
                due=max(time // self.slots_per_day + self.random.randint(-1, 1), 0)
                if self.chance(0.6)
                else None,
                preferred=self.windows(time) if self.chance(0.3) else None,
                duration=self.random.choice((1, 2, 3)) if self.chance(0.2) else None,
                needs=tuple(resource for resource in ("doctor", "nurses") if self.chance(0.25)),
            )
            for each in patient.appointments
        )
        return replace(
            patient, appointments=appointments, available=patient.available if self.chance(0.6) else None
        )

    def changes(self, time: int, instance: Instance) -> Step:
        start = self.random.randint(max(0, time - 1), time + 4)
        absence = Absence(self.random.choice(instance.resources).id, start, start + self.random.randint(1, 3))
        return replace(super().changes(time, instance), absences=(absence,) if self.chance(0.2) else ())

    def clinic(self, **fields: Any) -> Instance:
        draw, gap = self.random, self.random.randrange(self.horizon)
        dates = accumulate(draw.choice((1, 1, 3)) for _ in range(self.horizon // self.slots_per_day))
        late = tuple(
            tuple(draw.randint(0, 6) for _ in range(draw.randint(1, 3))) for _ in range(draw.randint(1, 3))
        )
        return Instance(
            **fields,
            calendar=tuple(dates) if self.chance(0.5) else None,
            notice=draw.choice((0, 0, 1, 2, 3, self.horizon)),
            prices=Prices(
                (20, 50), draw.choice((0, 1, 1, 2, 4)), late, draw.randint(0, 4), draw.randint(0, 3)
            ),
            resources=(
                Resource(
                    "doctor", available=((0, gap), (gap + 1, self.horizon)) if self.chance(0.5) else None
                ),
                Resource("nurses", draw.choice((0, 1, 2, 2, 2, 2, 2, 2))),
            ),
        )


class _LiveMaker(_PricedMaker):
    def charge(self, time: int) -> Charge:
        during = self.windows(time) if self.chance(0.5) else None
        return Charge(self.random.randint(0, 6), self.random.choice((None, "w0", "w1")), during)

    def patient(self, name: str, time: int) -> Patient:
        patient = super().patient(name, time)
        appointments = tuple(
            replace(
                each,
                needs=each.needs + ("implants",) * self.chance(0.25),
                actual=self.random.choice((None, None, None, 0, 1, 2, 3, 3, 4)),
                weight=self.random.choice((1, 1, 1, 0, 2, 5)),
                charges=tuple(self.charge(time) for _ in range(self.random.choice((0, 0, 0, 1, 2)))),
            )
            for each in patient.appointments
        )
        can_wait = name.startswith("p") and time < self.horizon and self.chance(0.6)
        decide_by = min(time + self.random.randint(0, 4), self.horizon - 1) if can_wait else None
        return replace(patient, appointments=appointments, decide_by=decide_by)

    def clinic(self, **fields: Any) -> Instance:
        instance, draw = super().clinic(**fields), self.random
        implants = Resource("implants", draw.choice((1, 1, 2)), period=draw.choice((2, 3, 5, self.horizon)))
        return replace(
            instance,
            prices=replace(instance.prices, shift=draw.choice((0, 1, 1, 3))),
            resources=(*instance.resources, implants),
            history=tuple(
                Step(time, arrivals=(self.patient("p0a", time),)) for time in range(draw.randint(0, 2))
            ),
        )
