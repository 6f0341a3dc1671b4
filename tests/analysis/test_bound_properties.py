"""No bound is above any legal run, on seeded instances with every rule and every kind of change."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace
from ortools.sat.python import cp_model

import hsbench
from hsbench import Appointment, Booking, Charge, Link, Patient
from hsbench.analysis.bound.exact import FinalSchedules
from hsbench.analysis.bound.hindsight import hindsight
from hsbench.analysis.bound.possible_bookings import possible_bookings
from hsbench.analysis.bound.relaxation import relax
from hsbench.analysis.bound.sifting import Sifting
from hsbench.model.instance import without_actual
from hsbench.referee.referee import Referee
from hsbench.schedule.constraints import Constraints
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, room
from tests.support.play import play
from tests.support.wandering import wander


def with_twins_and_courses(instance):
    """What the relaxations pool and tie: a workplace like the first, and sessions on consecutive days."""

    def as_course(patient):
        first, *others = (replace(each, after=(), available=None) for each in patient.appointments)
        later = (
            replace(each, after=(Link(first.id, days=days, same_workplace=True),))
            for days, each in enumerate(others, start=1)
        )
        return replace(patient, appointments=(first, *later), available=None) if others else patient

    twin = replace(instance.workplaces[0], id="twin", available=None)
    steps = tuple(replace(step, arrivals=tuple(map(as_course, step.arrivals))) for step in instance.steps)
    return replace(instance, workplaces=(*instance.workplaces, twin), steps=steps)


def instance_of(seed, scale=1):
    instance = tiny_instance(seed, scale, priced=seed % 4 > 0)
    return with_twins_and_courses(instance) if seed % 3 == 0 else instance


def relaxed_bounds(instance, by_day):
    rules = Constraints(instance)
    relaxation = relax(list(possible_bookings(instance, rules)), rules, by_day)
    return [Sifting(relaxation).least(each, 1) for each in (relaxation.losses, relaxation.prices)]


def test_no_bound_is_above_the_loss_or_the_cost_of_a_run():
    met, changes = Counter(), Counter()
    for seed in range(100):
        instance = instance_of(seed)
        traces = [wander(instance, Random(seed)), play(instance, "reserve-greedy:share=1")]
        runs = [hsbench.check(instance, trace).metrics for trace in traces]
        reached = np.min([(run.lost, run.cost) for run in runs], axis=0)
        exact = np.array([each.bound for each in hindsight(instance, 5)])
        assert all(exact <= reached), seed
        met["a run"] += exact[1] == reached[1] > 0
        for by_day in (False, True):
            relaxed = relaxed_bounds(instance, by_day)
            assert all(relaxed <= exact), (seed, by_day)
            met[by_day] += relaxed[1] == exact[1] > 0
        for step in instance.steps:
            changes.update(name for name in step.__struct_fields__ if getattr(step, name))
    assert min(met.values()) >= 10, met  # so a bound that was too high would have been caught
    assert min(changes[name] for name in hsbench.Step.__struct_fields__ if name != "ends") > 30, changes


def live_instance_of(seed, scale=1):
    """Every third has no real lengths, since overruns loosen all that the other fields could get wrong."""
    instance = tiny_instance(seed, scale, live=True)
    if seed % 3 == 0:
        steps = (replace(each, arrivals=tuple(map(without_actual, each.arrivals))) for each in instance.steps)
        instance = replace(instance, booked=instance.clinic().booked, steps=tuple(steps))
    return with_twins_and_courses(instance) if seed % 4 == 0 else instance


def test_no_bound_is_above_a_run_with_real_lengths_deferrals_weights_and_charges():
    met = Counter()
    for seed in range(45):
        instance = live_instance_of(seed)
        runs = [hsbench.check(instance, wander(instance, Random(each))).metrics for each in range(3)]
        reached = np.min([(run.lost, run.cost) for run in runs], axis=0)
        exact = np.array([each.bound for each in hindsight(instance, 5)])
        assert all(exact <= reached), seed
        met["a run"] += exact[0] == reached[0] > 0
        for by_day in (False, True):
            relaxed = relaxed_bounds(instance, by_day)
            assert all(relaxed <= exact), (seed, by_day)
            met[by_day] += relaxed[1] == exact[1] > 0
    assert min(met.values()) >= 3, met


def test_a_workplace_with_a_charge_is_not_pooled_with_its_free_twin():
    def visit(name):
        return Patient(name, (Appointment(name, "visit", available=((0, 1),), charges=(Charge(7, "room"),)),))

    instance = clinic(arrive(visit("a"), visit("b")), workplaces=(room(), room("twin")))
    assert relaxed_bounds(instance, by_day=False) == [0, 7]


@pytest.mark.parametrize("seed", range(50))
@pytest.mark.parametrize("make", [instance_of, live_instance_of])
def test_every_legal_final_schedule_is_a_solution(make, seed):
    """Stronger than comparing costs: a wrong constraint shows even where it does not bind the optimum."""
    instance = make(seed, scale=2)
    referee, last_booking = Referee(instance), {}
    last_booking.update(referee.state.bookings)
    for step, answer in zip(referee.steps(), wander(instance, Random(seed), 20).steps, strict=True):
        referee.begin(step)
        outcome = referee.commit(answer)
        last_booking.update(answer.book)
        for appointments in outcome.dropped.values():
            for appointment in appointments:
                del last_booking[appointment]
    rules = Constraints(instance)
    schedules = FinalSchedules(list(possible_bookings(instance, rules)), rules)
    for name, options in schedules.options.items():
        for workplace, start, chosen in options:
            schedules.model.add(chosen == (Booking(workplace, start) == last_booking.get(name)))
    solver, run = cp_model.CpSolver(), referee.metrics()
    solver.parameters.num_workers = 1
    assert solver.solve(schedules.model) == cp_model.OPTIMAL
    loss = solver.value(schedules.loss())
    assert loss == run.lost if make is instance_of else loss <= run.lost
    assert solver.value(schedules.cost()) <= run.cost - run.cost_moves
