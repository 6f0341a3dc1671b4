from collections import Counter

import pytest
from msgspec.structs import replace

import hsbench
from hsbench import InputError, Step
from hsbench.referee.validation import check_instance
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient


def played(instance):
    simulation, fifo = hsbench.Simulation(instance), hsbench.make_solver("fifo")
    fifo.start(simulation.clinic, hsbench.Settings())
    fifo.prepare(simulation.schedule)
    while not simulation.done:
        simulation.answer(fifo.step(simulation.step, simulation.schedule))
    return simulation


@pytest.mark.parametrize(("scenario", "parameters"), [("mixed", {}), ("one-stop", {"weeks": 1})])
def test_fifo_goes_on_from_a_full_start_as_if_it_had_never_stopped(scenario, parameters):
    stream = hsbench.generate(scenario, **parameters)
    full, cut = hsbench.start_full(stream, 2), 2 * stream.slots_per_day
    assert full.booked and full.history == tuple(step for step in stream.steps if step.time < cut)
    whole, rest = (
        {name: at for name, at in played(each).schedule.bookings.items() if at.start >= cut}
        for each in (stream, full)
    )
    assert whole == rest


def test_a_full_start_is_legal_and_hides_real_lengths_that_are_to_come():
    hidden = 0
    for seed in range(150):
        stream = tiny_instance(seed, scale=3, priced=True, live=True)
        if stream.horizon <= (cut := stream.slots_per_day):
            continue
        full = check_instance(hsbench.start_full(stream, 1))
        assert all(step.time >= cut for step, _ in played(full).schedule.history)
        secret = {each.id for one in full.booked for each in one.appointments if each.actual is not None}
        told = [each for step in full.history for one in step.arrivals for each in one.appointments]
        assert all(each.actual is None for each in told if each.id in secret)
        hidden += sum(each.id in secret for each in told)
    assert hidden > 10


DAILY = clinic(
    *(replace(arrive(patient(f"p{day}")), time=day) for day in range(40)), horizon=50, slots_per_day=1
)


@pytest.mark.parametrize("first_seed", [0, 100_000, 8_000_000])
def test_every_day_is_as_likely_to_be_the_last(first_seed):
    ended = [hsbench.end_without_warning(DAILY, first_seed + number, 5) for number in range(200)]
    last = Counter(len(each.steps) for each in ended)
    assert all(abs(last[day + 1] - 200 * 0.2 * 0.8**day) < 2.5 for day in range(40))
    assert {each.horizon for each in ended} == {50}


def test_those_who_never_come_do_not_cancel_and_the_others_still_do():
    stream = replace(DAILY, steps=(*DAILY.steps, Step(45, cancellations=("p0", "p39"))))
    assert hsbench.end_without_warning(stream, 0, 5).steps[-1] == Step(45, cancellations=("p0",))


def test_days_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="a third of the 50 days"):
        hsbench.end_without_warning(DAILY, 0, 30)
    with pytest.raises(InputError, match="days: expected a whole number from 0 to 49"):
        hsbench.start_full(DAILY, 50)
