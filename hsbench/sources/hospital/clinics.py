"""The scenarios that run on the clinics of the other suites."""

from functools import partial
from math import ceil
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from hsbench.model.instance import (
    Instance,
    Outage,
    Patient,
    Prices,
    with_appointments,
    with_patients,
)
from hsbench.sources import outpatients
from hsbench.sources.events import as_steps
from hsbench.sources.hospital.stream import Stream
from hsbench.sources.one_day import CLINIC, OneDay, Rate, Share
from hsbench.sources.random_streams import Dice, Draw
from hsbench.sources.week import Week
from hsbench.sources.working_days import WEEK

PRICES = Prices(lost=(500, 1500, 5000), move=5, shift=1, late=((10,), (30,), (100,)), overtime=20)
_QUARTERS = 32  # of an hour, in a working day
_MOST_LATE_DAYS = 10  # working days


class Diagnostics(Stream, frozen=True, kw_only=True):
    """The thesis's online clinic, whose working days follow one another without a night."""

    def from_empty(self, draw: Draw, days: int) -> Instance:
        rate, slots = self.per_day / _QUARTERS / CLINIC, days * _QUARTERS
        clinic = OneDay(horizon=slots + _QUARTERS, slots=slots, rate=rate).build(draw)
        return replace(clinic, slots_per_day=_QUARTERS, prices=Prices(lost=(250,), move=5, shift=1))


class Pathways(Stream, frozen=True, kw_only=True):
    """Work-ups and courses under staff limits."""

    worsening: Share = 0.12

    def from_empty(self, draw: Draw, days: int) -> Instance:
        week = Week(
            days=days, per_day=self.per_day, workups=0.3, courses=0.15, limits=True, worsening=self.worsening
        )
        return replace(week.build(draw), prices=PRICES)


class OutpatientClinic(Stream, frozen=True, kw_only=True):
    """Scans with due days, and with `one_stop` consultations beside them."""

    one_stop: bool = False
    cancellations: Share = 0.08
    no_shows: Share = 0.06
    breakdowns: Rate = 0.0
    absences: Share = 0.0
    notice_days: Annotated[int, Meta(ge=0, le=10_000)] = 1

    def from_empty(self, draw: Draw, days: int) -> Instance:
        clinic = outpatients.Outpatients(
            weeks=ceil(days / WEEK),
            per_day=self.per_day,
            cancellations=self.cancellations,
            absences=self.absences,
            notice_days=self.notice_days,
            steady=False,
            consultations=0.25 * self.one_stop,
            combinations=0.1 * self.one_stop,
            workups=0.4 * self.one_stop,
        ).build(draw)
        comes, faults, day = Dice(draw, "no-shows"), Dice(draw, "breakdowns"), outpatients.DAY

        def limited(patient: Patient) -> Patient:
            first = patient.available[0][0] if patient.available else 0
            last_day = (patient.appointments[0].due or 0) + _MOST_LATE_DAYS
            patient = replace(patient, available=((first, (last_day + 1) * day),))
            is_absent = comes.chance(self.no_shows) and patient.priority < outpatients.URGENT
            return with_appointments(patient, partial(replace, actual=0)) if is_absent else patient

        outages = []
        for today in range(days):
            for _ in range(faults.poisson(self.breakdowns)):
                time = today * day + faults.between(0, outpatients.EVENING - 1)
                outage = Outage(faults.choice(clinic.workplaces).id, time, time + faults.between(2, day))
                outages.append((time, "outages", outage))
        return replace(clinic, prices=PRICES, steps=as_steps(outages, with_patients(clinic, limited).steps))
