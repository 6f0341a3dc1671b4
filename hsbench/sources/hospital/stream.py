"""What all scenarios share: Poisson demand, a full start, an end without warning, and losses by length."""

from collections import defaultdict
from math import ceil
from typing import Annotated, ClassVar

from msgspec import Meta
from msgspec.structs import replace

from hsbench.model.instance import Appointment, Instance, Record, with_appointments, with_patients
from hsbench.sources.fair_streams import end_without_warning, start_full
from hsbench.sources.one_day import Rate
from hsbench.sources.random_streams import Draw

SPARE_DAYS = 21  # after their arrival, by which everybody has begun or is lost
_LONGEST = 6  # times the mean number of days with arrivals; one stream in 400 would last longer


class Stream(Record, frozen=True, kw_only=True):
    """The parameters of every scenario."""

    per_day: Rate
    warm_up_days: Annotated[int, Meta(ge=0, le=1000)]
    mean_days: Annotated[float, Meta(gt=1, le=1000)]
    days_to_finish: ClassVar[int] = (
        SPARE_DAYS  # after the last arrival, in which a breakdown can still matter
    )

    def from_empty(self, draw: Draw, days: int) -> Instance:
        """The clinic with so many days of arrivals."""
        raise NotImplementedError

    def build(self, draw: Draw) -> Instance:
        whole = self.from_empty(draw, self.warm_up_days + ceil(_LONGEST * self.mean_days))
        full = start_full(_weighted(whole), self.warm_up_days)
        instance = end_without_warning(full, draw.seed, self.mean_days)
        last = max((step.time for step in instance.steps if step.arrivals), default=0)
        end = last + self.days_to_finish * instance.slots_per_day
        return replace(instance, steps=tuple(step for step in instance.steps if step.time <= end or not last))


def _weighted(instance: Instance) -> Instance:
    """An appointment weighs its slots, which are those of the mean workplace if it has none of its own."""
    lengths = defaultdict(list)
    for workplace in instance.workplaces:
        for treatment, terms in workplace.treatments.items():
            lengths[treatment].append(terms.duration)
    usual = {treatment: round(sum(slots) / len(slots)) for treatment, slots in lengths.items()}

    def weigh(wanted: Appointment) -> Appointment:
        return replace(wanted, weight=wanted.duration or usual[wanted.treatment])

    return with_patients(instance, lambda patient: with_appointments(patient, weigh))
