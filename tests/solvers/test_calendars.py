"""fcfs-bu in full, combination and adaptive-calendar, on days of four slots."""

import runpy
from pathlib import Path

import pytest

import hsbench
from hsbench import Appointment, Booking, InputError, Patient, Treatment, Workplace
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import play

OPENING_HOURS = runpy.run_path(str(Path(__file__).parents[2] / "examples/opening_hours.py"))
PLAIN = {"beta": 1, "weight_0": 0, "weight_1": 0, "allocation_1": 0, "allocation_2": 0, "tolerance_0": 0}


def due(name, day, priority=0, window=None, **fields):
    return Patient(name, (Appointment(name, "visit", due=day, **fields),), priority, window and (window,))


def holding(*slots):
    return tuple(patient(f"p{slot}", at=("room", slot), pinned=True) for slot in slots)


def booked_at(solver, parameters, *steps, horizon=12, **fields):
    spec = solver + ":" + ",".join(f"{name}={value}".lower() for name, value in parameters.items())
    answers = play(clinic(*steps, horizon=horizon, slots_per_day=4, **fields), spec, patience=100).steps
    return {name: start for answer in answers for name, start in starts(answer).items()}


def test_each_group_has_its_weight_and_balances_only_until_its_due_day():
    steps = arrive(due("soon", 1, priority=1)), arrive(due("routine", 1))
    found = booked_at("fcfs-bu", PLAIN | {"weight_0": 1}, *steps, booked=holding(0, 1, 4))
    assert found == {"soon": 2, "routine": 5}


@pytest.mark.parametrize(("calendar", "start"), [((0, 1, 2), 1), ((3, 4, 7), 4)])
def test_a_weight_for_the_weekday_of_the_request_comes_before_the_groups(calendar, start):
    parameters = PLAIN | {"weight_0_3": 1}
    found = booked_at("fcfs-bu", parameters, arrive(due("new", 1)), booked=holding(0), calendar=calendar)
    assert found == {"new": start}


@pytest.mark.parametrize(("tolerance", "third"), [(0, 4), (0.5, 2)])
def test_an_allocation_is_kept_for_its_group_except_for_the_tolerance(tolerance, third):
    steps = *(arrive(due(name, 0)) for name in "abcd"), arrive(due("urgent", 0, priority=2))
    found = booked_at("fcfs-bu", PLAIN | {"allocation_2": 0.5, "tolerance_0": tolerance}, *steps)
    assert [found[name] for name in "abc"] == [0, 1, third]
    assert found["urgent"] < 4 <= found["d"]


def test_nobody_is_refused_to_keep_an_allocation():
    assert booked_at("fcfs-bu", PLAIN | {"allocation_2": 1}, arrive(due("new", 0))) == {"new": 0}


# The preferred slot is the fifth of eight, so it scores beta / 2, and the first one scores 1 - beta.
@pytest.mark.parametrize(("beta", "start"), [(1, 0), (0.67, 0), (0.66, 4), (0, 4)])
def test_beta_trades_a_preferred_slot_for_an_efficient_one(beta, start):
    step = arrive(due("new", 1, preferred=((4, 5),)))
    assert booked_at("fcfs-bu", PLAIN | {"beta": beta}, step) == {"new": start}


def test_overtime_comes_after_regular_hours_but_before_a_late_day():
    steps = (arrive(due(name, 0)) for name in "abc")
    found = booked_at("fcfs-bu", PLAIN, *steps, booked=holding(1, 2), workplaces=(room(overtime=((0, 1),)),))
    assert found == {"a": 3, "b": 0, "c": 4}


@pytest.mark.parametrize(("allowance", "scan"), [(0, 0), (1, 5)])
def test_tests_share_a_day_if_the_allowance_pays_for_it(allowance, scan):
    rooms = room(), Workplace("scanner", {"scan": Treatment(1)})
    both = Patient("both", (Appointment("visit", "visit", due=2), Appointment("scan", "scan", due=2)))
    parameters = PLAIN | {"allowance": allowance}
    found = booked_at("combination", parameters, arrive(both), workplaces=rooms, booked=holding(0, 1, 2, 3))
    assert found == {"visit": 4, "scan": scan}


def test_no_allowance_makes_a_test_late():
    rooms = room(), Workplace("scanner", {"scan": Treatment(1)})
    both = Patient("both", (Appointment("visit", "visit", due=2), Appointment("scan", "scan", due=0)))
    parameters = PLAIN | {"allowance": 100}
    found = booked_at("combination", parameters, arrive(both), workplaces=rooms, booked=holding(0, 1, 2, 3))
    assert found == {"visit": 4, "scan": 0}


HALF_URGENT = {"clinical": 0, "urgent": 0.5, "clinical_margin": 1, "urgent_margin": 1}


@pytest.mark.parametrize(
    ("window", "urgent_a_day", "on_the_day"), [(0, 0, 2), (4, 0, 4), (4, 2, 2), (4, 4, 0), (1, 0, 2)]
)
def test_the_reserve_of_a_day_in_the_window_follows_the_demand_so_far(window, urgent_a_day, on_the_day):
    past = [
        arrive(*(due(f"u{day}.{each}", day, priority=2) for each in range(urgent_a_day)), time=4 * day)
        for day in range(20)
    ]
    today = arrive(*(due(name, 21, window=(84, 120)) for name in "abcd"), time=80)
    found = booked_at("adaptive-calendar", HALF_URGENT | {"window": window}, *past, today, horizon=120)
    assert sum(found[name] < 88 for name in "abcd") == on_the_day


@pytest.mark.parametrize(
    ("bump", "their_due", "notice", "expected"),
    [
        (True, 1, 0, {"urgent": 3, "routine": 4}),
        (False, 1, 0, {"urgent": 4}),
        (True, 0, 0, {"urgent": 4}),
        (True, 1, 4, {"urgent": 4}),
    ],
)
def test_an_urgent_patient_bumps_only_someone_who_stays_on_time(bump, their_due, notice, expected):
    booked = (*holding(0, 1, 2), due("routine", their_due, at=Booking("room", 3)))
    step = arrive(due("urgent", 0, priority=2))
    assert (
        booked_at(
            "adaptive-calendar",
            {"clinical": 0, "urgent": 0, "bump": bump},
            step,
            booked=booked,
            notice=notice,
        )
        == expected
    )


@pytest.mark.parametrize(
    "solver",
    [
        "fcfs-bu:weight_3=0.5",
        "fcfs-bu:weight_0_7=0.5",
        "fcfs-bu:allocation_1=2",
        "fcfs-bu:tolerance_0=high",
        "combination:allowance=-1",
        "adaptive-calendar:urgent=1.5",
        "adaptive-calendar:window=-1",
    ],
)
def test_a_bad_parameter_is_named(solver):
    with pytest.raises(InputError, match=f"'{solver.partition(':')[2].partition('=')[0]}'"):
        hsbench.make_solver(solver)


def test_the_search_for_opening_hours_finds_every_threshold():
    for needed in range(1, 43):
        assert OPENING_HOURS["fewest_hours"](needed.__le__) == (needed if needed <= 40 else None)


def test_a_scanner_opens_as_many_hours_as_the_search_asks():
    instance = OPENING_HOURS["opened"](hsbench.generate("imaging", seed=100_000, weeks=1), 31)
    first_week = instance.workplaces[0].available[:5]
    assert first_week == ((0, 13), (16, 29), (32, 44), (48, 60), (64, 76))
