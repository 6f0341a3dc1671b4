import pytest

import hsbench
from hsbench import Appointment, Booking, Instance, Link, Patient, Step, Treatment, Workplace
from tests.support.play import play


def booking(solver, priority):
    """Today has one slot left, and tomorrow is empty."""
    booked = [Patient(f"b{n}", (Appointment(f"b{n}", "scan", at=Booking("room", n)),)) for n in range(3)]
    instance = Instance(
        name="ward",
        horizon=8,
        slots_per_day=4,
        workplaces=(Workplace("room", {"scan": Treatment(1)}),),
        booked=tuple(booked),
        steps=(Step(0, arrivals=(Patient("p", (Appointment("a", "scan", due=1),), priority),)),),
    )
    return play(instance, solver).steps[0].book["a"].start


def test_the_routine_leave_a_full_days_last_slot_to_the_urgent():
    assert [booking("slot-prices:urgent=0", priority) for priority in (0, 1)] == [4, 3]


def test_without_a_toll_it_is_first_fit():
    assert booking("slot-prices:toll=0", 0) == 3


def test_a_toll_that_grows_without_end_is_refused():
    with pytest.raises(hsbench.InputError, match="decay"):
        hsbench.make_solver("slot-prices:decay=2")


def test_a_long_course_ends_on_the_steps_budget_and_is_still_booked():
    """The tolls favour late beginnings, each of which fails only at the horizon."""
    visits = [Appointment(f"a{n}", "scan", after=(Link(f"a{n - 1}", days=1),) * (n > 0)) for n in range(100)]
    instance = Instance(
        name="course",
        horizon=4 * 105,
        slots_per_day=4,
        workplaces=(Workplace("room", {"scan": Treatment(1)}),),
        steps=(Step(0, arrivals=(Patient("p", tuple(visits)),)),),
    )
    (answer,) = play(instance, "slot-prices:max_nodes=500").steps
    assert (len(answer.book), answer.stopped) == (100, "budget")
