"""The compiled solvers on format 3: real ends, deferred patients, and the price of a move's length."""

from random import Random

import pytest
from msgspec.structs import replace

from hsbench import Answer, Booking, Outage, Prices, Settings, Simulation, Step, Update
from hsbench.referee.referee import Referee
from hsbench.solver.spec import make_solver
from hsbench.sources.tiny import tiny_instance
from publishing.findings.overruns_theatres import week
from tests.support.cases import arrive, clinic, course, patient, room, starts
from tests.support.exhaustive import best_cost
from tests.support.play import play, turns

COMPILED = ("fifo", "local-changes", "local-changes-stochastic", "min-repair")
EXACT = "min-repair:max_nodes=0"


def with_first(whom, **fields):
    """Changes the patient's first appointment."""
    return replace(whom, appointments=(replace(whom.appointments[0], **fields), *whom.appointments[1:]))


def live(*steps, **fields):
    return replace(clinic(*steps, **fields), format="hsbench-instance/3")


@pytest.mark.parametrize("solver", COMPILED)
def test_every_answer_is_legal(solver):
    repairs = 0
    for seed in range(60):
        instance = tiny_instance(seed, scale=1 + seed % 3, live=True)
        for _, step, answer in turns(instance, solver, time_limit=0.002, patience=1000):
            repairs += bool(step.ends and answer.book)
    assert repairs > 30


def test_without_a_budget_min_repair_equals_enumeration():
    repairs = 0
    for seed in range(60):
        for referee, step, answer in turns(tiny_instance(seed, live=True), EXACT, time_limit=60):
            assert (referee.cost(answer), answer.optimal) == (best_cost(referee, step), True), seed
            repairs += bool(step.ends and answer.book)
    assert repairs > 15


def test_in_full_theatres_the_budget_finds_what_a_far_larger_one_proves():
    instance = week(1000, range(2, 3))
    simulation, budgeted, repairs = Simulation(instance), make_solver("min-repair"), 0
    budgeted.start(simulation.clinic, Settings(patience=100))
    for referee, step, exact in turns(instance, "min-repair:max_nodes=100000000", time_limit=60):
        answer = budgeted.step(step, simulation.schedule)
        if step.ends and exact.optimal:
            assert referee.cost(answer) == referee.cost(exact)
            repairs += len(answer.book) > 3
        simulation.answer(exact)
    assert repairs > 1


def test_the_board_keeps_in_step_when_it_is_skipped_asked_twice_and_overruled():
    asked_after_ends = deferred = 0
    for seed in range(50):
        instance, chance = tiny_instance(seed, live=True), Random(seed)
        simulation, referee = Simulation(instance), Referee(instance)
        exact, fifo = make_solver(EXACT), make_solver("fifo")
        for solver in (exact, fifo):
            solver.start(simulation.clinic, Settings(time_limit=60))
        while not simulation.done:
            step, schedule = simulation.step, simulation.schedule
            referee.begin(step)
            for _ in range(chance.choice((0, 1, 2))):
                assert referee.cost(exact.step(step, schedule)) == best_cost(referee, step), seed
                asked_after_ends += bool(step.ends)
            answer = fifo.step(step, schedule)
            waits = {
                each.id: slots[-1] for each in step.arrivals if (slots := schedule.deferral_slots(each.id))
            }
            if waits and not schedule.displaced:
                answer, deferred = Answer(defer=waits), deferred + 1
            simulation.answer(answer)
            referee.commit(answer)
    assert min(asked_after_ends, deferred) > 30


@pytest.mark.parametrize("solver", COMPILED)
@pytest.mark.parametrize(("shift", "expected"), [(0, 0), (1, 6)])
def test_a_displaced_patient_goes_to_the_nearest_slot_if_distance_has_a_price(solver, shift, expected):
    outage = Step(0, outages=(Outage("room", 4, 6),))
    instance = live(outage, booked=(patient("old", at=("room", 5)),), prices=Prices(shift=shift))
    assert starts(play(instance, solver).steps[0]) == {"old": expected}


def test_fifo_rebooks_at_the_lowest_price_with_the_move():
    compared = 0
    for seed in range(300):
        simulation = Simulation(instance := tiny_instance(seed, live=True))
        for _, step, answer in turns(instance, "fifo:bump=false", patience=100):
            schedule = simulation.schedule
            if step.ends and len(schedule.broken) == 1 and len(schedule.displaced[0].appointments) == 1:
                (name,) = schedule.broken
                free = schedule.draft().free_values(name)
                cheapest = min(free, key=lambda each: schedule.price_with_move(name, each), default=None)
                assert answer.book.get(name) == cheapest, seed
                compared += cheapest is not None
            simulation.answer(answer)
    assert compared > 15


@pytest.mark.parametrize("solver", COMPILED)
def test_an_early_end_frees_its_slots_but_not_those_of_an_outage(solver):
    long = with_first(patient("long", at=("room", 0)), duration=6, actual=2)
    steps = Step(1, outages=(Outage("room", 1, 4),)), arrive(patient("new"), time=2)
    assert play(live(*steps, booked=(long,)), solver).steps[-1].book == {"new": Booking("room", 4)}


@pytest.mark.parametrize("solver", COMPILED)
@pytest.mark.parametrize(("actual", "expected"), [(1, 4), (5, 6)])
def test_a_link_counts_from_the_later_of_the_booked_and_the_real_end(solver, actual, expected):
    linked = with_first(course("c", 2, min_gap=1), duration=3, actual=actual)
    steps = arrive(linked), Step(2, outages=(Outage("room", 4, 5),))
    answers = play(live(*steps, workplaces=(room(), room("other"))), solver).steps
    assert [starts(each)["c.1"] for each in answers if each.book][-1] == expected


def test_a_deferred_patient_pays_for_late_days_by_the_priority_on_entry():
    """A late day is free at priority 0, so an unpreferred slot is worth avoiding."""
    waiting = with_first(patient("new", decide_by=1), due=0, preferred=((4, 8),))
    steps = arrive(waiting), Step(0, updates=(Update("new", priority=1),))
    prices = Prices(late=((0,), (100,)), unpreferred=5)
    simulation, solver = Simulation(live(*steps, slots_per_day=4, prices=prices)), make_solver("fifo")
    solver.start(simulation.clinic, Settings())
    for answer in (Answer(defer={"new": 1}), Answer()):
        simulation.answer(answer)
    assert starts(solver.step(simulation.step, simulation.schedule)) == {"new": 4}
