"""lookahead: it anticipates, sees no future, and repeats."""

import os
import subprocess
import sys
from itertools import chain

import numpy as np
import pytest
from msgspec.structs import replace

import hsbench
from hsbench import (
    Appointment,
    Booking,
    Charge,
    InputError,
    Link,
    Patient,
    Prices,
    Resource,
    Step,
    Treatment,
    Workplace,
)
from hsbench.sources.tiny import tiny_instance
from hsbench_solvers.lookahead import Lookahead
from hsbench_solvers.lookahead.forecast import Forecast, Times
from hsbench_solvers.lookahead.training import load_training
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import decisions, play, simulate

SEED = 200_000  # a training seed, but not one that the defaults were chosen on
CALM = {"time_limit": 0.1, "patience": 1e4}
# numpy, OpenBLAS and the C library each choose their routines by the processor.
OLDER_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Nehalem",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2,-AVX",
}


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    Lookahead.warm_up()


def busy_morning(seed=SEED, slots=20):
    return hsbench.generate("online-n2", seed=seed, slots=slots)


def small_hospitals():
    """Between them they have every rule and every kind of change."""
    yield hsbench.generate("mixed", seed=SEED, days=2, per_day=30, worsening=0.3, cancellations=0.2)
    yield hsbench.generate("one-stop", seed=SEED, weeks=1, absences=0.3)


def cost(instance, solver, **settings):
    return hsbench.check(instance, play(instance, solver, **CALM | settings)).metrics.cost


def test_instances_that_begin_alike_get_the_same_answers_while_they_are_alike():
    for instance in (busy_morning(), *small_hospitals()):
        half = len(instance.steps) // 2
        rest = (
            Step(step.time, arrivals=step.arrivals[:1]) for step in instance.steps[half : half + half // 2]
        )
        other = replace(instance, name="other", meta={}, steps=(*instance.steps[:half], *rest))
        first, second = (decisions(play(each, "lookahead", **CALM)) for each in (instance, other))
        assert first[:half] == second[:half]
        assert first[half : len(second)] != second[half:]


def test_a_seed_repeats_and_another_seed_searches_otherwise():
    first, again, other = (
        decisions(play(busy_morning(), "lookahead", seed=seed, **CALM)) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_an_older_processor_gives_the_same_answers(tmp_path):
    """Tolls tie often here, so the last bit of one decides where a patient goes."""
    instance = hsbench.generate("imaging", seed=SEED, weeks=3)
    hsbench.save(instance, tmp_path / "clinic.json")
    command = "hsbench solve clinic.json --solver lookahead --time-limit 0.2 --patience 1000 --trace old.json"
    subprocess.run(
        [sys.executable, "-m", *command.split()], cwd=tmp_path, env=os.environ | OLDER_PROCESSOR, check=True
    )
    here = play(instance, "lookahead", time_limit=0.2, patience=1000)
    assert decisions(hsbench.load_trace(tmp_path / "old.json")) == decisions(here)


def test_work_ends_the_search_whatever_the_time_limit():
    short, long = (
        play(busy_morning(), "lookahead:max_nodes=50000", time_limit=limit, patience=1e4) for limit in (1, 9)
    )
    assert decisions(short) == decisions(long)
    assert {step.stopped for step in short.steps} == {"budget"}


def test_a_clock_that_has_run_out_is_reported():
    trace = play(busy_morning(), "lookahead:max_nodes=1000000000000", time_limit=0.005)
    assert "clock" in {step.stopped for step in trace.steps}


def test_it_packs_a_batch_far_better_than_min_repair():
    instance = hsbench.generate("offline-150-batch", seed=SEED)
    assert cost(instance, "lookahead", time_limit=0.3) < 0.85 * cost(instance, "min-repair", time_limit=0.3)


def test_with_nothing_to_foresee_it_costs_what_min_repair_does():
    instances = [hsbench.generate("emergency-long", seed=SEED + index) for index in range(10)]
    costs = [[cost(each, solver) for each in instances] for solver in ("lookahead", "min-repair")]
    assert costs[0] == costs[1]
    assert any(costs[0])


def test_its_own_search_keeps_every_rule():
    tiny = (
        tiny_instance(seed, scale=1 + seed % 2, priced=seed % 3 == 1, live=seed % 3 == 2)
        for seed in range(240)
    )
    for instance in chain(tiny, small_hospitals()):
        solver = Lookahead()
        assert hsbench.check(instance, simulate(instance, solver, **CALM)).valid
        assert not solver.counters(), instance.name


def urgent_every_afternoon(days=12):
    """Each day brings six patients who can wait and then two who cannot. A day has room for eight."""

    def day(number):
        def one(name, priority, wait):
            return Patient(name, (Appointment(name, "visit", due=number + wait),), priority)

        yield arrive(*(one(f"routine{number}-{each}", 0, 9) for each in range(6)), time=8 * number)
        yield arrive(*(one(f"urgent{number}-{each}", 2, 0) for each in range(2)), time=8 * number + 1)

    backlog = tuple(patient(f"old{slot}", at=("room", slot), pinned=True) for slot in range(20))
    steps = chain.from_iterable(map(day, range(days)))
    return clinic(*steps, horizon=8 * (days + 20), booked=backlog, notice=10**6)


def test_tolls_keep_room_for_the_urgent_where_bookings_are_final():
    instance = urgent_every_afternoon()
    myopic = cost(instance, "min-repair")
    assert cost(instance, "lookahead") < 0.75 * myopic
    assert cost(instance, "lookahead:tolls=false") == myopic


def long_and_short(long_at):
    """Short visits fill the room, one a slot. One long visit would take the place of ten."""
    place = Workplace("room", {"visit": Treatment(1), "long": Treatment(10)})
    long = Patient("long", (Appointment("long", "long"),), available=((long_at, long_at + 10),))
    steps = [arrive(patient(f"p{time}", (time, time + 1)), time=time) for time in range(40)]
    steps[long_at] = arrive(long, time=long_at)
    return clinic(*steps, workplaces=(place,), horizon=40, slots_per_day=40, notice=40)


def test_it_turns_away_one_who_would_crowd_out_several():
    assert cost(long_and_short(20), "min-repair") == 900
    assert cost(long_and_short(20), "lookahead") == 100


def test_training_instances_teach_it_before_the_first_step(tmp_path):
    hsbench.save(long_and_short(39), tmp_path / "earlier.json")
    instance = long_and_short(0)
    assert cost(instance, "lookahead") == 900
    trace = simulate(instance, Lookahead(training=str(tmp_path)), **CALM)
    assert hsbench.check(instance, trace).metrics.cost == 100


def test_the_history_teaches_it_too_though_it_has_the_same_ids_and_times():
    assert cost(replace(long_and_short(0), history=long_and_short(39).steps), "lookahead") == 100


@pytest.mark.parametrize(
    "fault",
    [
        {"treatment": "unknown"},
        {"needs": ("nobody",)},
        {"charges": (Charge(5, "nowhere"),)},
        {"after": (Link("odd"),)},
        {"available": ((9, 3),)},
        {"due": 10**6, "duration": 10**6, "actual": 10**8},
    ],
    ids=str,
)
def test_a_history_that_does_not_fit_the_clinic_does_no_harm(fault):
    odd = Patient("odd", (replace(Appointment("odd", "visit"), **fault),))
    history = arrive(odd), arrive(patient("far"), time=10**6)
    assert cost(needs_one_move(history=history), "lookahead") <= 1


def test_the_name_of_a_suite_stands_for_its_training_instances():
    assert load_training("thesis/online-n2") == hsbench.load_suite("thesis-train/online-n2")


def test_a_test_instance_cannot_train_by_its_name_or_as_a_file(tmp_path):
    with pytest.raises(InputError, match="no training instances"):
        Lookahead(training="thesis/online-n2-00")
    hsbench.save(hsbench.load_instance("thesis/online-n2-00"), tmp_path / "copy.json")
    with pytest.raises(InputError, match="online-n2-00 is a test instance"):
        Lookahead(training=str(tmp_path))


def test_it_learns_nothing_from_the_very_instance_that_it_runs(tmp_path):
    hsbench.save(long_and_short(0), tmp_path / "same.json")
    trained = simulate(long_and_short(0), Lookahead(training=str(tmp_path)), **CALM)
    assert decisions(trained) == decisions(play(long_and_short(0), "lookahead", **CALM))


@pytest.mark.parametrize("slots_per_day", [4, 40], ids=["on which day", "at what time"])
def test_training_does_not_tell_when_arrivals_end(slots_per_day):
    def expected(end):
        rules = hsbench.Constraints(clinic(horizon=40, slots_per_day=slots_per_day))
        forecast = Forecast(rules, np.full(40, 1 / 0.9), 4, 1)
        return forecast.expected(Times([0], [], [list(range(end))], False), 0, 10)

    for each in (expected(10), expected(30)):
        assert each.by_period == pytest.approx([3] + [4] * 9)


def test_training_instances_that_cannot_serve_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no \.json"):
        Lookahead(training=str(tmp_path))
    hsbench.save(busy_morning(), tmp_path / "elsewhere.json")
    with pytest.raises(InputError, match="no training instance has this clinic's workplaces"):
        simulate(long_and_short(0), Lookahead(training=str(tmp_path / "elsewhere.json")))


@pytest.mark.parametrize(("price", "booked"), [(95, {"new": 0, "old": 1}), (101, {})])
def test_it_makes_a_move_only_if_that_costs_less_than_the_loss(price, booked):
    instance = clinic(
        arrive(patient("new", (0, 1))), booked=(patient("old", at=("room", 0)),), prices=Prices(move=price)
    )
    assert starts(play(instance, "lookahead", **CALM).steps[0]) == booked


def lasting(actual, *later, duration=1):
    first = Appointment("running", "visit", at=Booking("room", 0), duration=duration, actual=actual)
    return Patient("running", (first, *later))


def only_answer(instance):
    solver = Lookahead()
    (answer,) = (each for each in simulate(instance, solver, **CALM).steps if each.book)
    assert not solver.counters()
    return answer


@pytest.mark.parametrize(("shift", "workplace"), [(0, "room"), (5, "dear")])
def test_after_an_overrun_it_weighs_the_distance_of_a_move_against_a_charge(shift, workplace):
    behind = Appointment("next", "visit", at=Booking("room", 1), charges=(Charge(10, "dear"),))
    booked, rooms = (lasting(5), Patient("next", (behind,))), (room(), room("dear"))
    instance = clinic(booked=booked, workplaces=rooms, prices=Prices(shift=shift))
    assert only_answer(instance).book["next"].workplace == workplace


def test_an_early_end_frees_its_slots_but_not_its_links():
    later = Appointment("later", "visit", at=Booking("room", 7), after=(Link("running"),))
    steps = arrive(patient("new", (1, 2)), patient("last", (7, 8)), time=1)
    instance = clinic(steps, booked=(lasting(1, later, duration=4),))
    assert starts(only_answer(instance)) == {"new": 1, "last": 7, "later": 4}


def test_a_resource_with_a_period_keeps_both_its_hours_and_its_number_of_starts():
    implants = Resource("implants", 1, available=((2, 8),), period=4)
    both = (Patient(name, (Appointment(name, "visit", needs=("implants",)),)) for name in "ab")
    assert sorted(starts(only_answer(clinic(arrive(*both), resources=(implants,)))).values()) == [2, 4]


@pytest.mark.parametrize(("duration", "move"), [(1, 10_000), (2_000, 1)])
def test_saving_slots_is_no_reason_to_refuse(duration, move):
    rooms, prices = (room(duration=duration),), Prices(move=move)
    instance = clinic(
        arrive(patient("a")), workplaces=rooms, horizon=2_000, slots_per_day=2_000, prices=prices
    )
    assert cost(instance, "lookahead") == 0


def needs_one_move(**more):
    return clinic(arrive(patient("old", (0, 2))), arrive(patient("new", (0, 1))), **more)


def test_on_a_clinic_too_large_for_its_board_it_is_min_repair_and_says_so():
    rooms = (room(), *(Workplace(f"other{each}", {"other": Treatment(1)}) for each in range(80)))
    instance, solver = needs_one_move(workplaces=rooms, horizon=105_120, slots_per_day=288), Lookahead()
    assert hsbench.check(instance, simulate(instance, solver, **CALM)).metrics.cost == 1
    assert solver.counters()["fallback_steps"] == 2


def test_with_too_small_a_budget_it_is_min_repair():
    solver = Lookahead(max_nodes=20)
    assert starts(simulate(needs_one_move(), solver, **CALM).steps[1]) == {"new": 0, "old": 1}
    assert solver.counters()["fallback_steps"] == 2


def test_by_deferring_it_gets_a_slot_that_is_given_up_meanwhile():
    full = tuple(patient(f"old{slot}", at=("room", slot)) for slot in range(8))
    new = Patient("new", (Appointment("new", "visit", due=3),), decide_by=5)
    steps = arrive(new), Step(2, cancellations=("old7",))
    instance = clinic(*steps, booked=full, horizon=40, slots_per_day=2, notice=40)
    assert cost(instance, "lookahead") == 0
    assert cost(instance, "lookahead:defer=false") == 10


def test_it_leaves_a_gap_behind_a_booking_once_it_has_seen_overruns():
    def gap(actual, solver="lookahead"):
        past = [
            arrive(Patient(f"h{day}", (Appointment(f"h{day}", "visit", actual=actual),)), time=16 * day)
            for day in range(40)
        ]
        steps = (arrive(patient(name, (32, 48))) for name in "ab")
        instance = clinic(*steps, horizon=160, slots_per_day=16, history=tuple(past), prices=Prices(move=50))
        first, second = (starts(each).popitem()[1] for each in play(instance, solver, **CALM).steps)
        return abs(second - first) - 1

    assert gap(3) >= 2
    assert gap(None) == gap(3, "lookahead:slack=false") == 0
