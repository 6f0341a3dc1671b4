"""The start and the end of a stream of arrivals, made so that a policy cannot gain from either."""

from itertools import takewhile
from math import log

from msgspec.structs import replace

from hsbench.model.arguments import checked_int
from hsbench.model.errors import InputError
from hsbench.model.instance import Instance, Patient, Step, in_lowest_format, with_appointments
from hsbench.referee.referee import Referee
from hsbench.referee.snapshot import snapshot
from hsbench.referee.state import State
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
    cut = (
        checked_int("days", days, 0, (instance.horizon - 1) // instance.slots_per_day)
        * instance.slots_per_day
    )
    before = tuple(step for step in instance.steps if step.time < cut)
    state = _after_fifo(replace(instance, steps=before), cut)
    clinic, first = snapshot(state, Step(cut))
    everybody = [*instance.booked, *(each for step in before for each in step.arrivals)]
    to_end = {name for name, at in state.bookings.items() if state.end(name, at) >= cut}
    unreported = to_end - state.real_ends.keys()
    secret = {each.id: each.actual for one in everybody for each in one.appointments if each.id in unreported}
    staying = {state.case_of[name].patient.id for name in to_end}
    blanks = dict.fromkeys(secret)  # or a solver could look them up in the history
    full = replace(
        instance,
        workplaces=clinic.workplaces,
        resources=clinic.resources,
        booked=tuple(_with_actual(each, secret) for each in clinic.booked if each.id in staying),
        history=tuple(
            replace(step, arrivals=tuple(_with_actual(each, blanks) for each in step.arrivals))
            for step in before
        ),
        steps=_without({each.id for each in everybody} - staying, (first, *instance.steps[len(before) :])),
    )
    return in_lowest_format(full)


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


def _after_fifo(warm_up: Instance, cut: int) -> State:
    simulation, fifo, referee = Simulation(warm_up, validate=False), make_solver("fifo"), Referee(warm_up)
    fifo.start(simulation.clinic, Settings(time_limit=3600))
    fifo.prepare(simulation.schedule)
    for step in takewhile(lambda each: each.time < cut, referee.steps()):
        simulation.answer(answer := fifo.step(simulation.step, simulation.schedule))
        referee.begin(step)
        referee.commit(answer)
    referee.state.time = cut
    return referee.state


def _with_actual(patient: Patient, lengths: dict[str, int | None]) -> Patient:
    return with_appointments(patient, lambda each: replace(each, actual=lengths.get(each.id, each.actual)))
