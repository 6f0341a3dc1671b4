"""Real lengths, deferring and the prices of format 3, in cases that can be followed on paper."""

import json

import pytest
from msgspec import convert, to_builtins
from msgspec.structs import replace

import hsbench
from hsbench import Answer, Appointment, Booking, Link, Patient, Prices, Resource, Simulation, Step, Update
from hsbench.model.instance import Absence, Charge, End, Outage, Unit
from hsbench.referee.referee import Referee
from tests.support.cases import arrive, clinic, patient, room
from tests.support.shared import shared_file


def visit(name, at=None, **fields):
    return Patient(name, (Appointment(name, "visit", at=at and Booking(*at), **fields),))


def book(**starts):
    return Answer({name: Booking("room", start) for name, start in starts.items()})


def broken_rule(simulation, answer):
    with pytest.raises(hsbench.IllegalAnswer) as raised:
        simulation.answer(answer)
    return raised.value.rule


def test_the_worked_example_has_its_steps_figures_and_illegal_answers():
    instance = hsbench.load_instance(shared_file("examples/live.json"))
    trace = hsbench.load_trace(shared_file("examples/live.trace.json"))
    expected = json.loads(shared_file("examples/live.expected.json").read_text())
    referee, seen = Referee(instance), []
    for step, answer in zip(referee.steps(), trace.steps, strict=True):
        referee.begin(step)
        ends, arrivals = list(to_builtins(step.ends)), [each.id for each in step.arrivals]
        seen.append({"time": step.time, "ends": ends, "arrivals": arrivals, "broken": list(referee.broken)})
        referee.commit(answer)
    assert seen == expected["steps"]
    assert to_builtins(hsbench.check(instance, trace).metrics).items() >= expected["metrics"].items()
    for case in json.loads(shared_file("examples/live.illegal.json").read_text())["cases"]:
        steps = (*trace.steps[: case["step"]], convert(case["answer"], hsbench.TraceStep))
        verdict = hsbench.check(instance, replace(trace, steps=steps))
        assert (verdict.step, verdict.rule) == (case["step"], case["rule"])


def test_an_early_end_frees_the_room_but_links_count_from_the_booked_end():
    first = Appointment("first", "visit", at=Booking("room", 0), actual=1)
    second = Appointment("second", "visit", at=Booking("room", 4), after=(Link("first"),))
    booked = (Patient("ann", (first, second)),)
    simulation = Simulation(
        clinic(arrive(visit("bob"), time=1), workplaces=(room(duration=3),), booked=booked)
    )
    assert simulation.step == Step(1, ends=(End("first", 1),))
    assert broken_rule(simulation, book(second=2)) == "order"
    simulation.answer(Answer())
    assert simulation.answer(book(bob=1)).admitted == ("bob",)
    assert simulation.metrics().busy_slots == 7


def test_an_overrun_displaces_even_the_pinned_and_stops_at_the_horizon():
    booked = (visit("long", ("room", 0), actual=99), patient("next", at=("room", 5), pinned=True))
    simulation = Simulation(clinic(workplaces=(room(available=((0, 6),)),), booked=booked))
    assert simulation.step == Step(1, ends=(End("long", 8),))
    assert broken_rule(simulation, Answer()) == "workplace-overlap"
    simulation.answer(Answer(drop=("next",)))
    metrics = simulation.metrics()
    assert (simulation.done, metrics.overruns, metrics.overtime_slots, metrics.cost) == (True, 1, 2, 120)


def test_a_broken_booking_may_stay_if_another_makes_way():
    rooms, pool, needs = (room(), room("b"), room("c")), (Resource("nurses", 2),), ("nurses",)
    booked = (
        visit("long", ("room", 0), actual=2, needs=needs),
        visit("x", ("b", 1), needs=needs),
        visit("y", ("c", 1), needs=needs),
    )
    simulation = Simulation(clinic(workplaces=rooms, resources=pool, booked=booked))
    simulation.answer(Answer({"x": Booking("b", 2), "y": Booking("c", 1)}))
    assert (simulation.metrics().moves, simulation.metrics().forced_moves) == (1, 0)


def test_a_booking_that_moves_away_and_back_is_reported_once():
    simulation = Simulation(clinic(Step(0), Step(0), booked=(visit("a", ("room", 2), actual=3),)))
    simulation.answer(book(a=0))
    simulation.answer(book(a=2))
    assert simulation.step == Step(3, ends=(End("a", 5),))


def test_the_deferred_come_back_in_order_of_arrival_with_their_updates_unless_they_cancel():
    ann, bob, cat = (patient(name, decide_by=4) for name in ("ann", "bob", "cat"))
    changes = Step(3, cancellations=("cat",), updates=(Update("ann", 1, ((5, 8),)),))
    simulation = Simulation(clinic(arrive(ann), arrive(bob, cat, time=1), changes))
    assert simulation.answer(Answer(defer={"ann": 2})).deferred == ("ann",)
    simulation.answer(Answer(defer={"cat": 3, "bob": 3}))
    assert broken_rule(simulation, Answer(defer={"ann": 2})) == "defer"
    simulation.answer(Answer(defer={"ann": 3}))
    assert broken_rule(simulation, book(ann=5)) == "unknown"
    simulation.answer(Answer())
    assert simulation.step == arrive(replace(ann, priority=1, available=((5, 8),)), bob, time=3)
    simulation.answer(book(bob=3))
    metrics = simulation.metrics()
    assert (metrics.requested, metrics.deferrals, metrics.wait_slots, metrics.cost) == (2, 4, 2, 400)
    assert (metrics.patients_lost_by_priority, simulation.trace().format) == ({0: 1}, "hsbench-trace/2")


def test_the_step_cost_counts_the_deferred_as_refused_and_ignores_weights():
    referee = Referee(clinic(arrive(replace(visit("a", weight=9), decide_by=1))))
    referee.begin(next(referee.steps()))
    assert referee.cost(Answer(defer={"a": 1})) == referee.cost(Answer()) == (((0, 1),), 0, 0)


def test_shift_counts_a_day_at_most_and_charges_add_up():
    charges = (Charge(1), Charge(10, "room", ((7, 8),)), Charge(100, "other"), Charge(1000, during=((0, 7),)))
    booked, rooms = (visit("a", ("room", 0), charges=charges),), (room(), room("other"))
    prices = Prices(move=5, shift=2)
    simulation = Simulation(clinic(Step(0), slots_per_day=4, prices=prices, booked=booked, workplaces=rooms))
    simulation.answer(book(a=7))
    metrics = simulation.metrics()
    assert (metrics.cost_moves, metrics.cost_charges, metrics.cost) == (13, 11, 24)


def test_a_period_limits_starts_and_nothing_by_slot():
    arrivals = [visit(name, needs=("implants",)) for name in "ab"]
    rooms, implants = (room(duration=3), room("other")), (Resource("implants", 1, period=4),)
    simulation = Simulation(clinic(arrive(*arrivals), workplaces=rooms, resources=implants))
    assert broken_rule(simulation, Answer({"a": Booking("room", 3), "b": Booking("other", 0)})) == "resource"
    simulation.answer(Answer({"a": Booking("room", 3), "b": Booking("other", 4)}))


def test_a_trace_needs_an_answer_to_the_steps_that_the_run_causes():
    instance = clinic(booked=(visit("a", ("room", 0), actual=2),))
    with pytest.raises(hsbench.InputError, match="the trace has 0 steps, but 'case' has more"):
        hsbench.check(instance, hsbench.Trace(instance="case", solver="none", steps=()))


def test_an_overrun_past_midnight_pays_for_closed_slots_but_not_for_an_outage():
    booked = (visit("long", ("room", 1), actual=5), visit("next", ("room", 5)), visit("last", ("room", 6)))
    rooms, outage = (room(available=((0, 3), (4, 8)), overtime=((4, 5),)),), (Outage("room", 2, 3),)
    simulation = Simulation(clinic(Step(0, outages=outage), workplaces=rooms, booked=booked, slots_per_day=4))
    simulation.answer(Answer())
    assert (simulation.step, simulation.schedule.broken) == (Step(2, ends=(End("long", 6),)), {"next"})
    simulation.answer(book(next=7))
    assert (simulation.metrics().overtime_slots, simulation.metrics().forced_moves) == (2, 1)


def test_the_links_of_a_no_show_count_from_its_booked_end():
    first = Appointment("first", "visit", at=Booking("room", 0), duration=3, actual=0)
    second = Appointment("second", "visit", at=Booking("room", 3), after=(Link("first", max_gap=1),))
    simulation = Simulation(clinic(booked=(Patient("ann", (first, second)),)))
    assert simulation.step == Step(1, ends=(End("first", 1),))
    assert [broken_rule(simulation, book(second=start)) for start in (2, 5)] == ["order", "order"]
    simulation.answer(book(second=4))
    assert (simulation.metrics().no_shows, simulation.metrics().overruns) == (1, 0)


def test_ends_come_before_the_steps_of_their_time_and_the_deferred_after_them():
    booked = (visit("b", ("room", 0), actual=1), visit("a", ("other", 0), duration=1, actual=3))
    steps = arrive(patient("new", decide_by=1)), Step(1), Step(1, cancellations=("a",))
    simulation = Simulation(clinic(*steps, workplaces=(room(duration=2), room("other")), booked=booked))
    seen = []
    simulation.answer(Answer(defer={"new": 1}))
    while not simulation.done:
        seen.append(simulation.step)
        simulation.answer(Answer())
    assert seen == [Step(1, ends=(End("a", 3), End("b", 1))), *steps[1:], replace(steps[0], time=1)]
    assert simulation.metrics().overruns == 1  # the cancellation came too late


def test_an_absence_binds_a_resource_with_a_period_and_a_move_frees_its_start():
    needs, implants = ("implants",), (Resource("implants", 1, period=4),)
    step = Step(0, absences=(Absence("implants", 0, 2),), arrivals=(visit("new", needs=needs),))
    simulation = Simulation(
        clinic(step, resources=implants, booked=(visit("old", ("room", 1), needs=needs),))
    )
    assert broken_rule(simulation, Answer()) == "resource-availability"
    assert broken_rule(simulation, book(old=2, new=3)) == "resource"
    assert simulation.answer(book(old=4, new=3)).admitted == ("new",)


@pytest.mark.parametrize(("staff", "broken"), [(2, {"y"}), (3, set())])
def test_an_overrun_breaks_what_has_not_started_where_staff_fall_short(staff, broken):
    rooms = tuple(room(name, unit="u") for name in "abc")
    booked = (visit("long", ("a", 0), actual=3), visit("x", ("b", 0), duration=3), visit("y", ("c", 1)))
    referee = Referee(clinic(workplaces=rooms, units=(Unit("u", staff),), booked=booked))
    referee.begin(next(referee.steps()))
    assert set(referee.broken) == broken
