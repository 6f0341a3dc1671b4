import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Appointment, Booking, Patient, Step
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import play, simulate, turns


def answers(instance, solver="mpaex"):
    return play(instance, solver, time_limit=60).steps


def two_visits(first, last, **fields):
    visits = (
        Appointment("plan.0", "visit", at=Booking("room", first)),
        Appointment("plan.1", "visit", available=((last, last + 1),), at=Booking("room", last)),
    )
    return Patient("plan", visits, **fields)


def test_a_patient_gives_up_a_slot_that_does_not_decide_when_their_plan_ends():
    solver = hsbench.make_solver("mpaex")
    (answer,) = simulate(
        clinic(arrive(patient("new")), booked=(two_visits(0, 5),)), solver, patience=100
    ).steps
    assert starts(answer) == {"new": 0, "plan.0": 1}
    assert solver.counters() == {"rounds": 2, "messages": 10, "exchanges": 1}


@pytest.mark.parametrize(
    "holder",
    [
        patient("old", at=("room", 0)),
        two_visits(0, 5, pinned=True),
        two_visits(0, 5, available=((0, 1), (5, 6))),
    ],
    ids=["would end later", "pinned", "unavailable"],
)
def test_nobody_is_made_worse_off(holder):
    (answer,) = answers(clinic(arrive(patient("new")), booked=(holder,)))
    assert starts(answer) == {"new": 1}


def test_a_cancelled_slot_is_passed_down_the_queue():
    booked = (
        patient("gone", at=("room", 0)),
        patient("b", (1, 8), at=("room", 2)),
        patient("a", at=("room", 1)),
    )
    _, answer = answers(clinic(Step(0), Step(0, cancellations=("gone",)), booked=booked))
    assert starts(answer) == {"a": 0, "b": 1}


def test_turns_beyond_the_budget_carry_over():
    booked = tuple(patient(f"p{slot}", (slot, slot + 2), at=("room", slot + 1)) for slot in (0, 2, 4))
    steps = answers(clinic(*[Step(0)] * 4, booked=booked), "mpaex:max_nodes=12")
    assert [starts(each) for each in steps] == [{"p0": 0}, {"p2": 2}, {"p4": 4}, {}]
    assert steps[0].stopped == "budget"


@pytest.mark.parametrize(("max_nodes", "asked"), [(12, 0), (20, 6)])
def test_a_turn_asks_no_holder_once_the_budget_is_spent(max_nodes, asked):
    booked = tuple(patient(f"p{slot}", at=("room", slot)) for slot in range(6))
    solver = hsbench.make_solver(f"mpaex:max_nodes={max_nodes}")
    (answer,) = simulate(clinic(arrive(patient("new")), booked=booked), solver, patience=100).steps
    assert starts(answer) == {"new": 6}
    assert solver.counters()["messages"] == 2 + 2 * asked


@pytest.mark.parametrize(("solver", "expected"), [("mpaex", {"new": 0, "old": 1}), ("mpaex:bump=false", {})])
def test_only_bumping_makes_room_for_an_emergency(solver, expected):
    instance = clinic(arrive(patient("new", (0, 1), priority=1)), booked=(patient("old", at=("room", 0)),))
    assert starts(answers(instance, solver)[0]) == expected


def test_no_exchange_delays_the_end_of_a_plan():
    instance = hsbench.generate(
        "mixed", seed=100, breakdowns=0, maintenance=0, worsening=0, cancellations=0.3
    )
    durations = {each.id: each.treatments for each in instance.workplaces}
    patients = [each for step in instance.steps for each in step.arrivals]
    booked, ends, moved = {}, {}, 0
    for _, _, answer in turns(instance, "mpaex:bump=false", time_limit=60):
        moved += len(booked.keys() & answer.book.keys())
        booked |= answer.book
        for each in (each for each in patients if each.appointments[0].id in booked):
            plan = [(booked[one.id], one.treatment) for one in each.appointments]
            end = max(at.start + durations[at.workplace][treatment].duration for at, treatment in plan)
            assert end <= ends.get(each.id, end)
            ends[each.id] = end
    assert moved


@pytest.mark.parametrize(("overtime", "expected"), [((), {"old": 0}), (((0, 2),), {"old": 2})])
def test_nobody_moves_forward_into_a_dearer_booking(overtime, expected):
    instance = clinic(
        Step(0), booked=(patient("old", at=("room", 5)),), workplaces=(room(overtime=overtime),)
    )
    assert starts(answers(instance)[0]) == expected


def test_nobody_gives_up_a_slot_for_a_dearer_one():
    plan = two_visits(0, 5)
    plan = replace(
        plan, appointments=(replace(plan.appointments[0], preferred=((0, 1),)), plan.appointments[1])
    )
    assert starts(answers(clinic(arrive(patient("new")), booked=(plan,)))[0]) == {"new": 1}


def test_a_patient_does_not_trade_with_themselves():
    visits = tuple(Appointment(f"own.{slot}", "visit", at=Booking("room", slot)) for slot in (0, 3))
    instance = clinic(Step(0), booked=(Patient("own", visits),), workplaces=(room(change=2),))
    (answer,) = play(instance, "mpaex", time_limit=5).steps
    assert (answer.book, answer.stopped) == ({}, None)
