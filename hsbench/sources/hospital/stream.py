"""What all scenarios share: Poisson demand, a full start, an end without warning, and losses by length."""

from collections import defaultdict
from collections.abc import Callable
from math import ceil
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from hsbench.model.instance import Appointment, Instance, Patient, Record
from hsbench.sources.fair_streams import end_without_warning, start_full
from hsbench.sources.one_day import Rate

SPARE_DAYS = 21  # after their arrival, by which everybody has begun or is lost
_LONGEST = 6  # times the mean number of days with arrivals; one stream in 400 would last longer


class Stream(Record, frozen=True, kw_only=True):
    """The parameters of every scenario."""

    per_day: Rate
    warm_up_days: Annotated[int, Meta(ge=0, le=1000)]
    mean_days: Annotated[float, Meta(gt=1, le=1000)]

    def from_empty(self, name: str, key: str, days: int) -> Instance:
        """The clinic with so many days of arrivals."""
        raise NotImplementedError

    def build(self, name: str, key: str) -> Instance:
        whole = self.from_empty(name, key, self.warm_up_days + ceil(_LONGEST * self.mean_days))
        full = start_full(_weighted(whole), self.warm_up_days)
        instance = end_without_warning(full, int(key.rpartition("/")[2]), self.mean_days)
        last = max((step.time for step in instance.steps if step.arrivals), default=0)
        end = last + self.days_to_finish * instance.slots_per_day
        return replace(instance, steps=tuple(step for step in instance.steps if step.time <= end or not last))

    @property
    def days_to_finish(self) -> int:
        """How long after the last arrival a breakdown can still matter."""
        return SPARE_DAYS


def with_arrivals(instance: Instance, change: Callable[[Patient], Patient]) -> Instance:
    steps = (replace(step, arrivals=tuple(map(change, step.arrivals))) for step in instance.steps)
    return replace(instance, steps=tuple(steps))


def with_appointments(patient: Patient, change: Callable[[Appointment], Appointment]) -> Patient:
    return replace(patient, appointments=tuple(map(change, patient.appointments)))


def _weighted(instance: Instance) -> Instance:
    """An appointment weighs its slots, which are those of the mean workplace if it has none of its own."""
    lengths = defaultdict(list)
    for workplace in instance.workplaces:
        for treatment, terms in workplace.treatments.items():
            lengths[treatment].append(terms.duration)
    usual = {treatment: round(sum(slots) / len(slots)) for treatment, slots in lengths.items()}

    def weigh(wanted: Appointment) -> Appointment:
        return replace(wanted, weight=wanted.duration or usual[wanted.treatment])

    return with_arrivals(instance, lambda patient: with_appointments(patient, weigh))
