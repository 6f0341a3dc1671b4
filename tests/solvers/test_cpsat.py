import csv
import time
from itertools import permutations
from math import inf

import pytest
from msgspec.structs import replace
from ortools.sat.python import cp_model

import hsbench
from hsbench import Answer, Appointment, Booking, Charge, InputError, Patient, Settings, Solver, Step, Unit
from hsbench.harness.isolation.driver import Driver
from hsbench.referee.referee import Referee
from hsbench.sources.tiny import tiny_instance
from hsbench_solvers.cpsat import CpsatScratch, MinDistance, problem
from hsbench_solvers.cpsat import step as step_module
from hsbench_solvers.cpsat.optimiser import Optimiser, Options
from hsbench_solvers.cpsat.program import Program
from hsbench_solvers.toolkit.budget import Budget
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.exhaustive import best_cost
from tests.support.play import play, simulate, turns
from tests.support.shared import ROOT, shared_file

MODELS = ("time-indexed", "intervals")
QUICK_CLASSICS = ("la01.txt", "fattahi5.txt", "fattahi11.txt", "kacem1.txt", "gp03-01.txt", "j3-per10-1.txt")
QUICK_CLASSICS += ("ft06.txt", "naderi_openshop_1.txt", "ta4x4_1os.txt")


def in_a_row(length):
    """Each can only move on by one slot, so a newcomer in slot 0 moves them all."""
    booked = tuple(patient(f"p{slot}", (slot, slot + 2), at=("room", slot)) for slot in range(length))
    return clinic(arrive(patient("new", (0, 1))), booked=booked, horizon=length + 1)


def with_move_price(instance, price):
    return replace(instance, prices=replace(instance.prices, move=price))


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("model", [*MODELS, "auto"])
def test_min_distance_reaches_the_optimal_step_cost(model, priced):
    for seed in range(20):
        instance = tiny_instance(seed + 20 * (model == "auto"), priced=priced)
        for referee, step, answer in turns(instance, f"min-distance:model={model}", time_limit=60):
            assert referee.cost(answer) == best_cost(referee, step), seed
            assert answer.optimal
            assert answer.stopped is None


@pytest.mark.parametrize("model", MODELS)
def test_min_distance_reaches_the_optimal_step_cost_with_every_field_of_format_3(model):
    repairs = 0
    for seed in range(30):
        instance = tiny_instance(seed, live=True)
        for referee, step, answer in turns(instance, f"min-distance:model={model}", time_limit=60):
            assert (referee.cost(answer), answer.optimal) == (best_cost(referee, step), True), seed
            repairs += bool(step.ends and answer.book and instance.prices.shift)
    assert repairs


@pytest.mark.parametrize("model", MODELS)
def test_patients_of_one_kind_do_not_swap_into_each_others_charges(model):
    charged = Patient("charged", (Appointment("charged", "visit", charges=(Charge(6, "first"),)),))
    for rooms in permutations((room("first"), room("second"))):
        for arrivals in permutations((charged, patient("free"))):
            instance = clinic(arrive(*arrivals), workplaces=rooms, horizon=1)
            (answer,) = play(instance, f"cpsat-scratch:model={model}", time_limit=60).steps
            assert answer.book["charged"].workplace == "second"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("solver", ["cpsat-scratch", "cpsat-warm"])
def test_the_others_reach_the_optimal_loss_and_claim_no_more(solver, model):
    claims = 0
    for seed in range(25, 40):
        instance = tiny_instance(seed, priced=seed % 3 == 1, live=seed % 3 == 2)
        for referee, step, answer in turns(instance, f"{solver}:model={model}", time_limit=60):
            cost, best = referee.cost(answer), best_cost(referee, step)
            assert cost[:-1] == best[:-1], seed
            assert cost == best or not answer.optimal, seed
            claims += answer.optimal
    assert claims


@pytest.mark.parametrize("solver", ["cpsat-scratch", "cpsat-warm"])
def test_the_others_reach_the_lowest_booking_prices_whatever_a_move_costs(solver):
    paid = 0
    for seed in range(60, 72):
        dear, free = (with_move_price(tiny_instance(seed, priced=True), price) for price in (1_000, 0))
        referee = Referee(free)
        for _, step, answer in turns(dear, solver, time_limit=60):
            referee.begin(step)
            assert referee.cost(answer) == best_cost(referee, step), seed
            paid += referee.cost(answer).price > 0
            referee.commit(answer)
    assert paid > 10


@pytest.mark.parametrize("solver", ["cpsat-warm", "min-distance"])
def test_a_late_patient_moves_into_room_that_a_cancellation_frees(solver):
    late = Patient("late", (Appointment("late", "visit", at=Booking("room", 3), due=0),))
    instance = clinic(Step(0, ("gone",)), booked=(patient("gone", at=("room", 0)), late), slots_per_day=1)
    assert starts(play(instance, solver, time_limit=60).steps[0]) == {"late": 0}


@pytest.mark.parametrize("solver", ["cpsat-scratch", "min-distance"])
def test_a_step_solved_in_parts_is_legal_and_claims_only_what_is_true(solver, monkeypatch):
    monkeypatch.setattr(step_module, "MIN_SIZE", 3)
    monkeypatch.setattr(step_module, "SIZE_PER_WORK", 0)
    unproven = claims = 0
    for seed in range(50, 71):
        instance = tiny_instance(seed, priced=seed % 3 == 1, live=seed % 3 == 2)
        for referee, step, answer in turns(instance, solver, time_limit=60):
            unproven += answer.stopped == "budget"
            claims += answer.optimal
            assert not answer.optimal or referee.cost(answer) == best_cost(referee, step), seed
    assert unproven and claims


@pytest.mark.parametrize(("booked", "partial_steps"), [(5, 0), (400, 1)])
def test_a_step_that_keeps_old_bookings_is_not_counted_as_from_scratch(booked, partial_steps):
    waiting = tuple(patient(f"p{slot}", at=("room", slot)) for slot in range(booked))
    solver = CpsatScratch(max_work=0.05)
    simulate(clinic(arrive(patient("new")), booked=waiting, horizon=booked + 1), solver, time_limit=60)
    assert solver.counters() == {"partial_steps": partial_steps}


@pytest.mark.parametrize(
    ("model", "workplace", "appointments"),
    [
        ("time-indexed", room(), 1),
        ("intervals", room(available=tuple((slot, slot + 1) for slot in range(0, 40_000, 2))), 1),
        ("intervals", room(unit="limited"), 1),
        ("intervals", room(), 550),
    ],
    ids=["starts", "windows", "days", "rivals"],
)
def test_a_model_that_the_budget_cannot_pay_for_is_not_built(model, workplace, appointments, monkeypatch):
    monkeypatch.setattr(Program, "variable", lambda *_: pytest.fail("it is being built"))
    new = Patient("new", tuple(Appointment(f"a{index}", "visit") for index in range(appointments)))
    units = (Unit("limited", None, {"visit": 1}),)
    instance = clinic(arrive(new), workplaces=(workplace,), units=units, horizon=40_000)
    (answer,) = play(instance, f"cpsat-scratch:model={model},max_work=0.02", time_limit=60).steps
    assert (len(answer.book), answer.stopped) == (appointments, "budget")


@pytest.mark.parametrize(
    ("solver", "expected"),
    [("cpsat-scratch", {"new": 0, "old": 2}), ("cpsat-warm", {"new": 0}), ("min-distance", {"new": 0})],
)
def test_only_the_solver_from_scratch_forgets_where_a_booking_was(solver, expected):
    instance = clinic(arrive(patient("new", (0, 1))), booked=(patient("old", (2, 8), at=("room", 6)),))
    (answer,) = play(instance, solver, time_limit=60).steps
    assert starts(answer) == expected
    assert answer.optimal == (solver != "cpsat-scratch")


def test_from_scratch_the_old_bookings_make_no_difference():
    def outcome(*old_starts):
        booked = tuple(patient(f"p{index}", at=("room", start)) for index, start in enumerate(old_starts))
        (answer,) = play(clinic(arrive(patient("new")), booked=booked), "cpsat-scratch", time_limit=60).steps
        return {each.id: each.appointments[0].at.start for each in booked} | starts(answer)

    assert outcome(0, 1, 2) == outcome(7, 0, 4) == outcome(2, 1, 0)


def test_a_chain_of_moves_beyond_the_nearest_patients_is_found_and_proven():
    (answer,) = play(in_a_row(12), "min-distance", time_limit=60).steps
    assert starts(answer) == {"new": 0} | {f"p{slot}": slot + 1 for slot in range(12)}
    assert answer.optimal


def test_a_spent_budget_and_a_spent_clock_are_told_apart():
    (by_budget,) = play(in_a_row(12), "min-distance:max_work=1e-9", time_limit=60).steps
    (by_clock,) = play(in_a_row(12), "min-distance:max_work=0", time_limit=1e-9).steps
    assert (by_budget.stopped, by_clock.stopped) == ("budget", "clock")
    assert not (by_budget.book or by_budget.optimal or by_clock.book or by_clock.optimal)


def test_the_clock_stops_a_search_that_has_no_budget():
    instance = hsbench.generate("offline-150-batch", seed=100)
    (answer,) = play(instance, "min-distance:max_work=0,model=intervals", time_limit=0.3).steps
    assert answer.stopped == "clock"


def test_nobody_is_priced_anew_once_the_clock_has_run_out(monkeypatch):
    whole, priced = hsbench.load_instance("hospital/hospital-imaging-01"), []
    instance = replace(whole, steps=whole.steps[:1])
    as_tasks, make_optimiser = problem.as_tasks, Optimiser.__init__
    monkeypatch.setattr(problem, "as_tasks", lambda *given: priced.append(given) or as_tasks(*given))

    def too_late(self, opened, plan, budget, options):
        budget.stopped = "clock"
        make_optimiser(self, opened, plan, budget, options)

    play(instance, "cpsat-scratch", patience=1000)
    assert priced
    priced.clear()
    monkeypatch.setattr(Optimiser, "__init__", too_late)
    assert play(instance, "cpsat-scratch", patience=1000).steps[0].stopped == "clock" and not priced


def test_time_in_which_the_process_does_not_run_stops_no_search(monkeypatch):
    instance, solve = hsbench.generate("offline-50-batch", seed=100), cp_model.CpSolver.solve
    (calm,) = play(instance, "min-distance:max_work=0.02", time_limit=60).steps

    def kept_waiting(solver, model):
        assert solver.parameters.max_time_in_seconds == inf
        time.sleep(0.4)
        return solve(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", kept_waiting)
    (busy,) = play(instance, "min-distance:max_work=0.02", time_limit=0.5).steps
    assert (busy.book, busy.stopped) == (calm.book, "budget")


def test_an_unproven_answer_keeps_no_idle_move():
    booked = (patient("near", (0, 2), at=("room", 0)), patient("far", (4, 8), at=("room", 4)))
    instance = clinic(arrive(patient("new", (0, 1))), booked=booked, workplaces=(room(),))
    wasteful = {name: hsbench.Booking("room", start) for name, start in (("new", 0), ("near", 1), ("far", 7))}

    class Wasteful(Solver):
        def step(self, step, schedule):
            return step_module.improve(schedule, Answer(wasteful), Budget(1e-9, inf), Options())[0]

    answer = Driver(Wasteful(), instance.clinic(), Settings()).step(instance.steps[0])
    assert (starts(answer), answer.stopped) == ({"new": 0, "near": 1}, "budget")


@pytest.mark.parametrize("parameters", [{"max_work": -1}, {"model": "linear"}])
def test_a_bad_parameter_is_named(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        MinDistance(**parameters)


@pytest.mark.parametrize("name", QUICK_CLASSICS)
def test_a_classic_problem_fits_its_optimum_and_not_one_slot_less(name):
    optima = shared_file("data/optima.csv")
    rows = csv.DictReader(optima.read_text(encoding="utf-8").splitlines())
    (row,) = (row for row in rows if row["file"].endswith(f"/{name}"))
    for spare in (0, -1):
        deadline = int(row["optimum"]) + spare
        instance = hsbench.import_instance(row["kind"], optima.parent / row["file"], deadline=deadline)
        trace = play(instance, "min-distance", time_limit=60)
        assert (hsbench.check(instance, trace).metrics.lost > 0) == (spare < 0)
        assert trace.steps[0].optimal


@pytest.mark.parametrize("solver", ["cpsat-scratch", "cpsat-warm"])
def test_an_emergency_that_the_whole_model_is_too_hard_for_is_fitted_nearby(solver):
    instance = hsbench.generate("emergency", seed=100)
    trace = play(instance, f"{solver}:max_work=0.2", time_limit=600)
    assert hsbench.check(instance, trace).metrics.lost == 0


@pytest.mark.parametrize("solver", ["cpsat-scratch", "cpsat-warm", "min-distance"])
def test_in_a_hard_batch_the_default_model_loses_no_more_than_either(solver):
    instance = hsbench.generate("offline-50-batch", seed=100)
    default, *others = (
        hsbench.check(instance, play(instance, f"{solver}:model={model}", patience=1000)).metrics.lost
        for model in ("auto", *MODELS)
    )
    assert default == min(others) < max(others)


def test_the_interval_model_proves_no_false_optimum():
    """With its SAT inprocessing on, CP-SAT 9.15 calls three moves optimal here."""
    instance = hsbench.load_instance(ROOT / "tests/fixtures/two-moves.json")
    for referee, _, answer in turns(instance, "min-distance:model=intervals", time_limit=60):
        assert (referee.cost(answer), answer.optimal) == (((), 0, 2), True)
