"""Clinics drawn at random, on which `lookahead` is tuned and judged. None of them is one of our scenarios.

A seed decides the size, the load, the patients' slack, the prices, the notice, and whether patients come
singly or in batches. Every third has hard windows of hours and single arrivals; the others work by days.
"""

from math import ceil, exp, log
from typing import NamedTuple

from msgspec.structs import replace

import hsbench
from hsbench import Appointment, Charge, Link, Outage, Patient, Prices, Resource, Step, Treatment, Workplace
from hsbench.sources.random_streams import Dice, Draw

TUNING_SEEDS, HELD_OUT_SEEDS = range(11_000), range(11_000, 20_000)
_PATIENTS = 170  # of a run, on average


class Group(NamedTuple):
    """Patients who are alike."""

    priority: int
    treatments: tuple[str, ...]
    is_course: bool
    lead: int
    slack: int


def has_hard_windows(seed: int) -> bool:
    return seed % 3 == 0


def random_clinic(seed: int) -> hsbench.Instance:
    return _Clinic(seed).instance()


class _Clinic:
    def __init__(self, seed: int) -> None:
        self.seed, self.by_hours = seed, has_hard_windows(seed)
        self.dice = dice = Dice(Draw("random-clinic", seed), "all")
        self.load, self.longest = 0.8 + 0.4 * dice.uniform(), dice.choice((2, 3, 4, 6, 8))
        self.regular = dice.between(3, 6) * self.longest + dice.between(2, 8)
        self.overtime = 0 if self.by_hours else self.longest * dice.chance(0.35)
        self.day = self.regular + self.overtime + (not self.by_hours)
        self.lengths = {f"t{each}": dice.between(1, self.longest) for each in range(dice.between(2, 5))}
        self.count, self.priorities = dice.between(2, 6) - (not self.by_hours), dice.between(1, 3)
        self.priorities += not self.by_hours and self.priorities == 1
        self.is_weighted, self.has_outside = dice.chance(0.4), not self.by_hours and dice.chance(0.15)
        self.doctors = 0 if self.by_hours or dice.chance(0.8) else self.count + 1
        self.late_days = dice.choice((0, 5, 15, 30, 30))  # that a patient accepts
        self.cancelling, self.no_shows = (share * dice.chance(0.3) for share in (0.12, 0.08))
        self.spread = 0.35 * (self.longest > 3 and dice.chance(0.3))
        self.may_wait = not self.by_hours and dice.chance(0.2)
        self.several = not self.by_hours and dice.chance(0.45)
        self.groups = [self._group(each % self.priorities) for each in range(dice.between(5, 9))]

    def _group(self, priority: int) -> Group:
        dice, names = self.dice, list(self.lengths)
        treatments, is_course = (dice.choice(names),), False
        if self.several and dice.chance(0.5):
            is_course = dice.chance(0.6)
            treatments = treatments * dice.between(3, 12) if is_course else tuple(dice.shuffled(names)[:2])
        if self.by_hours:
            slack = dice.between(0, 3) if dice.chance(0.35) else dice.between(2, 8) * self.longest
            return Group(priority, treatments, is_course, dice.choice((0, 0, 0, 3)), slack // (1 + priority))
        slack = dice.between(3, 14) // (1 + 2 * priority)
        return Group(priority, treatments, is_course, dice.between(0, 2) * (priority == 0), slack)

    def _scaled(self, lowest: float, highest: float) -> int:
        return round(exp(log(lowest) + log(highest / lowest) * self.dice.uniform()))

    def instance(self) -> hsbench.Instance:
        dice, day = self.dice, self.day
        slots = sum(self.lengths[name] for each in self.groups for name in each.treatments) / len(self.groups)
        per_day = self.load * self.count * self.regular / slots / (1 - self.cancelling)
        batches = 0 if self.by_hours else dice.choice((0, 0, 1, 1, 2))  # a day
        days = max(
            ceil(_PATIENTS * (1.5 if batches else 1) * (0.5 + dice.uniform()) / per_day),
            8 - 6 * self.by_hours,
        )
        warm_up = ceil(days * 0.7) * dice.chance(0.6)
        every_day = range(warm_up + days + (2 if self.by_hours else 60))
        step, late = dice.choice((2, 3, 4, 10)), self._scaled(2, 40)
        lost = self._scaled(50, 400) if self.by_hours else late * self._scaled(15, 150)
        growth = range(1, 1 + dice.choice((1, 1, 4)))
        prices = Prices(
            lost=tuple(lost * min(step, 4) ** each for each in range(self.priorities)),
            late=tuple(tuple(late * step**each * n for n in growth) for each in range(self.priorities)),
            move=self._scaled(1, 20),
            shift=int(dice.chance(0.25)),
            overtime=self._scaled(late / 2, 4 * late),
        )
        self.outside_price = late * self._scaled(2, 10)
        horizon = len(every_day) * day
        notices = (
            (0, 0, 0, self.longest, horizon) if self.by_hours else (0, day, day, 3 * day, horizon, horizon)
        )
        hours = tuple((each * day, each * day + self.regular + self.overtime) for each in every_day)
        instance = hsbench.Instance(
            name=f"random-clinic-{self.seed}",
            horizon=horizon,
            slots_per_day=day,
            notice=dice.choice(notices),
            prices=prices,
            workplaces=self._workplaces(hours),
            resources=tuple(
                Resource(f"doctor{each}", 1, tuple(hours[n] for n in every_day if (n + each) % 5))
                for each in range(self.doctors)
            ),
            steps=self._steps(warm_up + days, per_day, batches, horizon),
        )
        return hsbench.start_full(instance, warm_up) if warm_up else instance

    def _workplaces(self, hours: tuple[tuple[int, int], ...]) -> tuple[Workplace, ...]:
        dice, workplaces = self.dice, []
        are_alike, change = dice.chance(0.5), int(self.by_hours and dice.chance(0.3))
        overtime = tuple((end - self.overtime, end) for _, end in hours if self.overtime)
        for index in range(self.count):
            treatments = {
                name: Treatment(slots + (not are_alike and dice.chance(0.2)), change)
                for number, (name, slots) in enumerate(self.lengths.items())
                if are_alike or number % self.count == index or dice.chance(0.6)
            }
            workplaces.append(Workplace(f"w{index}", treatments, available=hours, overtime=overtime))
        if self.has_outside:
            treatments = {name: Treatment(slots) for name, slots in self.lengths.items()}
            workplaces.append(Workplace("outside", treatments, available=hours))
        return tuple(workplaces)

    def _steps(self, days: int, per_day: float, batches: int, horizon: int) -> tuple[Step, ...]:
        dice, steps = self.dice, list[Step]()
        outages, swing = 0.06 * self.count * dice.chance(0.3), 0.4 * dice.chance(0.3)
        for today in range(days):
            together: dict[int, list[Patient]] = {}
            for number in range(dice.poisson(per_day * (1 + swing * (1 - today % 7 / 3)))):
                slot = (
                    dice.between(0, batches - 1) * self.regular // 2
                    if batches
                    else dice.between(0, self.regular - 1)
                )
                time = today * self.day + slot
                patient = self._patient(f"p{today}.{number}", time, horizon)
                if batches:
                    together.setdefault(time, []).append(patient)
                else:
                    steps.append(Step(time, arrivals=(patient,)))
                if dice.chance(self.cancelling):
                    later = dice.between(1, 3 * (self.longest if self.by_hours else self.day))
                    steps.append(Step(time + later, cancellations=(patient.id,)))
            steps += (Step(time, arrivals=tuple(patients)) for time, patients in together.items())
            for _ in range(dice.poisson(outages)):
                time, place = (
                    today * self.day + dice.between(0, self.regular - 1),
                    dice.between(0, self.count - 1),
                )
                steps.append(
                    Step(time, outages=(Outage(f"w{place}", time, time + dice.between(2, self.day)),))
                )
        return tuple(sorted(steps, key=lambda step: step.time))

    def _patient(self, name: str, time: int, horizon: int) -> Patient:
        dice, group, today = self.dice, self.dice.choice(self.groups), time // self.day
        needs = (f"doctor{dice.between(0, self.doctors - 1)}",) * (self.doctors > 0 and not group.is_course)
        due = None if self.by_hours or not self.late_days else today + group.lead + group.slack
        appointments: list[Appointment] = []
        for treatment in group.treatments:
            slots = self.lengths[treatment]
            each = Appointment(
                f"{name}.{len(appointments)}", treatment, needs=needs, weight=slots**self.is_weighted
            )
            if self.has_outside:
                each = replace(each, charges=(Charge(self.outside_price * slots, "outside"),))
            if self.spread:
                each = replace(
                    each, actual=max(round(slots * exp(self.spread * 3.5 * (dice.uniform() - 0.5))), 1)
                )
            if dice.chance(self.no_shows):
                each = replace(each, actual=0)
            if appointments:
                before = appointments[-1].id
                link = (
                    Link(before, days=1, same_workplace=self.seed % 2 > 0)
                    if group.is_course
                    else Link(before, max_days=2)
                )
                each = replace(each, after=(link,))
            elif self.by_hours:
                opens = time + group.lead
                each = replace(
                    each,
                    available=((opens, opens + slots + 1 + dice.between(group.slack // 2, group.slack)),),
                )
            else:
                last = today + group.lead + group.slack + self.late_days
                each = replace(
                    each, due=due, available=(((today + group.lead) * self.day, (last + 1) * self.day),)
                )
            appointments.append(each)
        decide_by = min(time + group.slack // 2 * self.day, horizon - 1) if self.may_wait else None
        return Patient(name, tuple(appointments), group.priority, decide_by=decide_by)
