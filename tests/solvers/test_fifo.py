import pytest

import hsbench
from hsbench import Appointment, Booking, Link, Outage, Patient, Step
from hsbench.sources.importing import import_instance
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, course, patient, room, starts
from tests.support.exhaustive import plans
from tests.support.play import play, turns
from tests.support.shared import shared_file


def test_values_go_by_start_and_then_by_workplace():
    instance = clinic(arrive(patient("a"), patient("b"), patient("c")), workplaces=(room("z"), room("y")))
    assert play(instance, "fifo").steps[0].book == {
        "a": Booking("z", 0),
        "b": Booking("y", 0),
        "c": Booking("z", 1),
    }


def test_a_linked_appointment_waits_for_its_predecessor():
    listed = (
        Appointment("x", "visit", after=(Link("z"),)),
        Appointment("y", "visit"),
        Appointment("z", "visit"),
    )
    assert starts(play(clinic(arrive(Patient("p", listed))), "fifo").steps[0]) == {"y": 0, "z": 1, "x": 2}


def test_nobody_moves_for_an_equal():
    instance = clinic(arrive(patient("flexible")), arrive(patient("tight", (0, 1))))
    assert play(instance, "fifo").steps[1].book == {}


@pytest.mark.parametrize(
    ("window", "solver", "booked", "dropped"),
    [
        ((0, 2), "fifo", {"urgent": 0, "routine": 1}, ()),
        ((0, 1), "fifo", {"urgent": 0}, ("routine",)),
        ((0, 2), "fifo:bump=false", {}, ()),
    ],
)
def test_bumping(window, solver, booked, dropped):
    instance = clinic(arrive(patient("routine", window)), arrive(patient("urgent", (0, 1), priority=1)))
    answer = play(instance, solver).steps[1]
    assert (starts(answer), answer.drop) == (booked, dropped)


def test_the_displaced_are_rebooked_before_arrivals():
    step = Step(0, outages=(Outage("room", 0, 1),), arrivals=(patient("new"),))
    instance = clinic(step, booked=(patient("old", at=("room", 0), pinned=True),))
    assert starts(play(instance, "fifo").steps[0]) == {"old": 1, "new": 2}


def test_a_displaced_patients_history_is_not_bumped():
    instance = tiny_instance(184)
    assert hsbench.check(instance, play(instance, "fifo")).valid


@pytest.mark.parametrize("solver", ["fifo", "local-changes", "min-repair"])
def test_a_long_course_goes_round_a_closed_day_without_exhausting_its_budget(solver):
    workplaces = room("broken", available=((0, 790), (800, 1000))), room("late", available=((50, 1000),))
    daily = course("p", 80, days=1, same_workplace=True)
    answer = play(clinic(arrive(daily), workplaces=workplaces, horizon=1000, slots_per_day=10), solver).steps[
        0
    ]
    assert answer.book == {f"p.{index}": Booking("late", 50 + 10 * index) for index in range(80)}
    assert answer.stopped is None


def test_a_lone_arrival_gets_the_first_of_all_legal_bookings():
    compared = 0
    for seed in range(300):
        for referee, step, answer in turns(tiny_instance(seed, single_arrivals=True), "fifo:bump=false"):
            for arrival in step.arrivals:
                state, order, waiting = referee.state, [], list(arrival.appointments)
                while waiting:
                    ready = next(
                        each for each in waiting if all(link.appointment in order for link in each.after)
                    )
                    waiting.remove(ready)
                    order.append(ready.id)
                legal = list(plans(state, state.cases[arrival.id], sorted(order)))
                keys = [[(plan[each].start, plan[each].workplace) for each in order] for plan in legal]
                assert answer.book == (legal[keys.index(min(keys))] if legal else {})
                compared += len(order) > 1 and bool(legal)
    assert compared > 30


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, (28284, 4037, 610)), ({"slack": 10}, (28284, 2571, 559)), ({"days": 20}, (2888, 1365, 102))],
)
def test_chum_gives_the_published_values(options, expected):
    instance = import_instance("chum", shared_file("data/chum/realins.csv"), soft_due=False, **options)
    metrics = hsbench.check(instance, play(instance, "fifo:bump=false", time_limit=10)).metrics
    assert (metrics.requested, metrics.lost, metrics.patients_refused) == expected
