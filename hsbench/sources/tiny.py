"""Seeded instances that are small enough to enumerate, and that use every rule and kind of change."""

from random import Random

from msgspec.structs import replace

from hsbench.model.instance import (
    Appointment,
    Booking,
    Instance,
    Link,
    Outage,
    Patient,
    Step,
    Treatment,
    Unit,
    Update,
    Windows,
    Workplace,
)
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation

TREATMENTS = ("a", "b")


def tiny_instance(seed: int, scale: int = 1, single_arrivals: bool = False) -> Instance:
    """`scale` stretches the horizon and the number of steps; with `single_arrivals` each comes alone."""
    return _Maker(seed, scale, single_arrivals).instance()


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

    def instance(self) -> Instance:
        staff = self.random.choice((None, 1, 2))
        limits = {name: self.random.randint(1, 2) for name in TREATMENTS if self.chance(0.35)}
        instance = self.with_booked(
            Instance(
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
