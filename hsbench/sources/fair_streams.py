"""The start and the end of a stream of arrivals, made so that a policy cannot gain from either."""

from collections.abc import Mapping
from math import log

from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import Appointment, Booking, Instance, Outage, Patient, Step, in_lowest_format
from hsbench.referee.validation import check_instance
from hsbench.simulation import Simulation
from hsbench.solver.interface import Settings
from hsbench.solver.spec import make_solver

_GOLDEN = 0x9E3779B97F4A7C15  # of 2**64; its multiples spread evenly, wherever they begin


def start_full(instance: Instance, days: int) -> Instance:
    """Begin in a clinic that is already busy, so that no policy gains from empty first days.

    Args:
        instance: The stream, with its warm-up.
        days: How many days `fifo` plays as a warm-up. The slots keep their numbers.

    Returns:
        The instance from that day on. What `fifo` left to be done is `booked`, and the warm-up's steps are
        the `history`, without the real lengths of what has yet to end.

    Raises:
        InputError: If the instance is faulty, or nothing is left of it.
    """
    instance = check_instance(instance)
    if not hasattr(days, "__index__") or not 0 <= days * instance.slots_per_day < instance.horizon:
        raise InputError(f"expected a whole number of days within the horizon, not {days!r}", place="days")
    cut = int(days) * instance.slots_per_day
    before = tuple(step for step in instance.steps if step.time < cut)
    left = _Leftovers(replace(instance, steps=before), cut)
    booked = {each.id: left.patient(each) for each in left.everybody if left.is_unfinished(each)}
    gone = {each.id for each in left.everybody} - booked.keys()
    carried = Step(
        cut,
        updates=tuple(each for step in before for each in step.updates),
        outages=tuple(each for each in left.outages if each.end > cut),
        absences=tuple(each for step in before for each in step.absences if each.end > cut),
    )
    history = (replace(step, arrivals=tuple(map(left.as_known, step.arrivals))) for step in before)
    steps = _without(gone, (carried, *instance.steps[len(before) :]))
    return in_lowest_format(
        replace(instance, booked=tuple(booked.values()), history=tuple(history), steps=steps)
    )


def end_without_warning(instance: Instance, seed: int, mean_days: float) -> Instance:
    """Stop the arrivals on a day that no policy can foresee, and keep the horizon.

    The number of days with arrivals is geometric, so every day has the same chance to be the last. Any run
    of consecutive seeds spreads evenly over its quantiles.

    Args:
        instance: The stream. Its arrivals should go on for four times `mean_days`, since the draws that
            outlast them end on a known day.
        seed: The generator's.
        mean_days: The mean number of days with arrivals, counted from the day of the first step.

    Returns:
        The instance without the later arrivals.

    Raises:
        InputError: If `mean_days` is not above 1, or if the horizon has no room for three times as many.
    """
    day = instance.slots_per_day
    first = instance.steps[0].time // day if instance.steps else 0
    if not 1 < mean_days <= (left := instance.horizon / day - first) / 3:
        cause = f"must be above 1 and at most a third of the {left:.0f} days that are left, not {mean_days!r}"
        raise InputError(cause, place="mean_days")
    quantile = (int(seed) * _GOLDEN + 2**63) % 2**64 / 2**64
    end = (first + 1 + int(log(1 - quantile) / log(1 - 1 / mean_days))) * day
    never = {each.id for step in instance.steps if step.time >= end for each in step.arrivals}
    return in_lowest_format(replace(instance, steps=_without(never, instance.steps)))


def _without(patients: set[str], steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """The steps with nothing about these patients, and without those that are then empty."""
    rest = (
        replace(
            step,
            cancellations=tuple(each for each in step.cancellations if each not in patients),
            updates=tuple(each for each in step.updates if each.patient not in patients),
            arrivals=tuple(each for each in step.arrivals if each.id not in patients),
        )
        for step in steps
    )
    return tuple(step for step in rest if step != Step(step.time))


class _Leftovers:
    """How things stand at the slot `cut`, once `fifo` has played a warm-up."""

    def __init__(self, warm_up: Instance, cut: int) -> None:
        self._cut = cut
        self.everybody = [*warm_up.booked, *(each for step in warm_up.steps for each in step.arrivals)]
        simulation, fifo = Simulation(warm_up, validate=False), make_solver("fifo")
        fifo.start(simulation.clinic, Settings(time_limit=3600))
        fifo.prepare(simulation.schedule)
        while not simulation.done and simulation.step.time < cut:
            simulation.answer(fifo.step(simulation.step, simulation.schedule))
        self._at: Mapping[str, Booking] = simulation.schedule.bookings
        treatments = {each.id: each.treatments for each in warm_up.workplaces}
        self._lengths: dict[str, list[int]] = {}  # booked and real, the shorter first
        self.outages = [each for step in warm_up.steps for each in step.outages]
        for each in (each for patient in self.everybody for each in patient.appointments):
            if at := self._at.get(each.id):
                booked = each.duration or treatments[at.workplace][each.treatment].duration
                real = min(booked if each.actual is None else each.actual or 1, warm_up.horizon - at.start)
                self._lengths[each.id] = sorted((booked, real))
                if real > booked and not self._is_open(each.id):  # an overrun that may still go on
                    self.outages.append(Outage(at.workplace, at.start + booked, at.start + real))
        self._updated = {
            each.patient for step in warm_up.steps for each in step.updates if each.available is not None
        }

    def is_unfinished(self, patient: Patient) -> bool:
        return any(map(self._is_open, (each.id for each in patient.appointments)))

    def patient(self, patient: Patient) -> Patient:
        """For the starting schedule. Windows that an update replaced come back with that update."""
        appointments = tuple(self._appointment(each) for each in patient.appointments if each.id in self._at)
        available = None if patient.id in self._updated else patient.available
        return replace(patient, appointments=appointments, available=available, decide_by=None)

    def as_known(self, patient: Patient) -> Patient:
        """For the history, in which a solver could otherwise look up how long a coming appointment takes."""
        known = (
            replace(each, actual=None) if self._is_open(each.id) else each for each in patient.appointments
        )
        return replace(patient, appointments=tuple(known))

    def _is_open(self, name: str) -> bool:
        """Whether it is booked, and its real end has not been reported."""
        return name in self._at and self._at[name].start + self._lengths[name][0] >= self._cut

    def _appointment(self, wanted: Appointment) -> Appointment:
        """One that is over stays for its links alone, cut to the slots that it surely held."""
        at = self._at[wanted.id]
        if not self._is_open(wanted.id):
            return Appointment(wanted.id, wanted.treatment, at=at, duration=self._lengths[wanted.id][0])
        links = []
        for link in wanted.after if at.start >= self._cut else ():
            shorter, longer = self._lengths[link.appointment]
            lag = 0 if self._is_open(link.appointment) else longer - shorter  # links count from the later end
            max_gap = None if link.max_gap is None else link.max_gap + lag
            links.append(replace(link, min_gap=link.min_gap + lag, max_gap=max_gap))
        return replace(wanted, at=at, after=tuple(links))
