"""What holds for every bundled solver."""

import cProfile
import inspect
from collections import Counter
from itertools import product

import pytest

import hsbench
from hsbench.analysis.conformance.cases import named_cases
from hsbench.harness.isolation.driver import Driver
from hsbench.solver.spec import SolverSpec
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient, room
from tests.support.exhaustive import best_cost
from tests.support.play import BUNDLED, decisions, play, turns

NEVER_CLAIM = {"fifo", "local-changes", "local-changes-stochastic", "slot-prices"}
pytestmark = pytest.mark.parametrize("solver", BUNDLED)


def budgeted(solver, nodes, work):
    parameters = inspect.signature(SolverSpec.parse(solver).load()).parameters
    (budget,) = {"max_nodes", "max_dead_ends", "max_work"} & set(parameters)
    return f"{solver}:{budget}={work if budget == 'max_work' else nodes}"


@pytest.mark.parametrize("time_limit", [0.3, 1e-3, 1e-6])
def test_no_answer_is_illegal(solver, time_limit):
    random_cases = [
        tiny_instance(seed, scale=2 if seed % 10 == 0 else 1, priced=seed % 3 > 0, live=seed % 3 > 1)
        for seed in range(36)
    ]
    for seed, instance in enumerate(named_cases() + random_cases):
        assert hsbench.check(instance, play(instance, solver, seed=seed, time_limit=time_limit)).valid


def test_the_same_seed_and_budget_give_the_same_trace_at_any_time_limit(solver):
    for seed in range(2):
        instance, spec = tiny_instance(seed, scale=2, priced=seed == 1), budgeted(solver, 20_000, 0.05)
        first, second = (play(instance, spec, seed=7, time_limit=limit) for limit in (60, 600))
        assert decisions(first) == decisions(second)
        assert any(step.book for step in first.steps)


@pytest.mark.parametrize("fields", [{}, {"priced": True}, {"live": True}], ids=["1", "2", "3"])
def test_no_claim_of_optimality_is_false(solver, fields):
    claims = 0
    for seed, (nodes, work) in product(range(40, 46), [(3, 1e-4), (20_000, 0.05)]):
        instance = tiny_instance(seed, **fields)
        for referee, step, answer in turns(instance, budgeted(solver, nodes, work), time_limit=60):
            if answer.optimal:
                assert referee.cost(answer) == best_cost(referee, step), seed
                claims += 1
            assert answer.stopped != "clock"
    assert (claims == 0) == (solver in NEVER_CLAIM)


def test_the_last_preference_is_the_earliest_start_and_then_workplace_order(solver):
    rooms = (room("late", available=((5, 8),)), room("first"), room("second"))
    (answer,) = play(clinic(arrive(patient("a", (2, 8))), workplaces=rooms), solver, time_limit=60).steps
    by_days = solver == "reserve-greedy"  # the paper's rule takes the first workplace with room that day
    assert answer.book == {"a": hsbench.Booking("late", 5) if by_days else hsbench.Booking("first", 2)}


@pytest.mark.parametrize("calendar", [None, (0, 3)])
def test_steps_past_the_horizon_are_answered(solver, calendar):
    def due(name, priority=0):
        return hsbench.Patient(name, (hsbench.Appointment(name, "visit", due=0),), priority)

    steps = (
        arrive(due("a"), due("b", 1)),
        hsbench.Step(4, cancellations=("a",), arrivals=(due("c"),)),
        hsbench.Step(6, updates=(hsbench.Update("b", 2),), outages=(hsbench.Outage("room", 2, 9),)),
        arrive(due("d", 2), due("e"), time=400_000_000),
    )
    trace = play(clinic(*steps, horizon=4, slots_per_day=2, calendar=calendar), solver, time_limit=60)
    assert [len(each.book) for each in trace.steps] == [2, 0, 0, 0]


def test_a_new_kind_of_capacity_needs_no_change_to_a_solver(solver, monkeypatch):
    """The rule of the walk-through in docs/architecture.md: a workplace starts at most two a day."""
    known = hsbench.Constraints._shared_claims

    def claims(self, appointment, workplace):
        yield from known(self, appointment, workplace)
        yield hsbench.Claim(("starts", workplace), 2, self.clinic.slots_per_day, whole_day=True)

    monkeypatch.setattr(hsbench.Constraints, "_shared_claims", claims)
    steps = [arrive(patient(f"p{index}", (0, 8 if index % 2 else 16))) for index in range(6)]
    trace = play(clinic(*steps, horizon=16, slots_per_day=8), solver, time_limit=1, patience=300)
    booked = {name: booking for step in trace.steps for name, booking in step.book.items()}
    assert max(Counter(booking.start // 8 for booking in booked.values()).values()) == 2


def test_the_starting_schedule_is_loaded_before_the_first_timed_step(solver):
    """Paired steps are all first steps. Counts calls, since times are no matter for a test."""

    def calls_in_first_step(booked):
        spec, rooms = SolverSpec.parse(solver), (room(), room("other"))
        waiting = tuple(patient(f"p{slot}", at=("other", slot)) for slot in range(booked))
        instance = clinic(arrive(), workplaces=rooms, booked=waiting, horizon=400, slots_per_day=400)
        spec.load().warm_up()
        driver = Driver(spec.create(spec.load()), instance.clinic(), hsbench.Settings())
        with cProfile.Profile() as profile:
            driver.step(instance.steps[0])
        return sum(entry.callcount for entry in profile.getstats())

    if solver in ("cpsat-scratch", "backtracking", "mpaex"):
        pytest.skip("its method goes over every booking in each step")
    assert calls_in_first_step(300) < calls_in_first_step(1) + 100
