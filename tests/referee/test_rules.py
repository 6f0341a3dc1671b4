"""Each rule at its edge: the last legal answer and the first illegal one."""

import pytest

import hsbench
from hsbench import Answer, Appointment, Booking, Outage, Patient, Step, Treatment, Unit, Update, Workplace
from hsbench.referee.referee import Referee
from tests.support.cases import arrive, clinic, course, patient, room


def answer(book=None, drop=()):
    """A bare number is a start in `room`."""
    places = {name: ("room", at) if isinstance(at, int) else at for name, at in (book or {}).items()}
    return hsbench.TraceStep({name: Booking(*at) for name, at in places.items()}, drop)


def broken(instance, *answers):
    return hsbench.check(instance, hsbench.Trace(instance="case", solver="test", steps=answers)).rule


def two_rooms(step, unit=None, duration=1, **fields):
    rooms = tuple(room(name, duration, unit=unit and unit.id) for name in ("room", "other"))
    return clinic(step, workplaces=rooms, units=(unit,) if unit else (), slots_per_day=4, **fields)


A, AB = arrive(patient("a")), arrive(patient("a"), patient("b"))
PAIR = Patient("p", (Appointment("a", "visit"), Appointment("b", "visit")))
OWN_WINDOW = Patient("p", (Appointment("a", "visit", ((2, 4),)),), available=((0, 8),))
OLD = (patient("old", at=("room", 2)),)
ELSEWHERE = ("other", 0)

EDGES = [
    ("treatment", clinic(A, workplaces=(room(), Workplace("other", {}))), {"a": 0}, {"a": ELSEWHERE}),
    ("workplace-availability", clinic(A, workplaces=(room(duration=2),)), {"a": 6}, {"a": 7}),
    (
        "workplace-availability",
        clinic(A, workplaces=(room(duration=3, available=((2, 3), (0, 2), (4, 99))),)),
        {"a": 0},
        {"a": 2},
    ),
    ("patient-availability", two_rooms(arrive(patient("a", (1, 4))), duration=2), {"a": 2}, {"a": 3}),
    ("patient-availability", clinic(arrive(OWN_WINDOW)), {"a": 2}, {"a": 1}),
    ("workplace-overlap", two_rooms(AB, duration=2), {"a": 0, "b": 2}, {"a": 0, "b": 1}),
    (
        "patient-overlap",
        two_rooms(arrive(PAIR), duration=2),
        {"a": 2, "b": ELSEWHERE},
        {"a": 1, "b": ELSEWHERE},
    ),
    ("change-time", clinic(AB, workplaces=(room(change=2),)), {"a": 3, "b": 0}, {"a": 2, "b": 0}),
    ("order", clinic(arrive(course("c", 2, min_gap=2))), {"c.0": 0, "c.1": 3}, {"c.0": 0, "c.1": 2}),
    ("order", two_rooms(arrive(course("c", 2, days=1))), {"c.0": 3, "c.1": 4}, {"c.0": 2, "c.1": 3}),
    ("order", two_rooms(arrive(course("c", 2, days=0))), {"c.0": 2, "c.1": 3}, {"c.0": 3, "c.1": 4}),
    (
        "order",
        two_rooms(arrive(course("c", 2, same_workplace=True))),
        {"c.0": 0, "c.1": 1},
        {"c.0": ELSEWHERE, "c.1": 1},
    ),
    ("staff", two_rooms(AB, Unit("u", 1), 2), {"a": 2, "b": ELSEWHERE}, {"a": 1, "b": ELSEWHERE}),
    (
        "daily-limit",
        two_rooms(AB, Unit("u", None, {"visit": 1}), 2),
        {"a": 4, "b": ("other", 3)},
        {"a": 3, "b": ELSEWHERE},
    ),
    ("past", clinic(arrive(patient("a"), time=3)), {"a": 3}, {"a": 2}),
    ("started", clinic(Step(3), booked=OLD), {"old": 2}, {"old": 5}),
    ("partial", clinic(arrive(PAIR)), {}, {"a": 0}),
    ("pinned", clinic(Step(0), booked=(patient("a", at=("room", 2), pinned=True),)), {"a": 2}, {"a": 3}),
    ("unknown", clinic(A), {"a": 0}, {"a": ("nowhere", 0)}),
    ("unknown", clinic(Step(0, cancellations=("old",)), booked=OLD), {}, {"old": 2}),
]


@pytest.mark.parametrize(("rule", "instance", "legal", "illegal"), EDGES, ids=[edge[0] for edge in EDGES])
def test_each_rule_at_its_edge(rule, instance, legal, illegal):
    assert broken(instance, answer(legal)) is None
    assert broken(instance, answer(illegal)) == rule


def test_another_treatment_may_use_the_change_time_but_does_not_end_it():
    both = Workplace("room", {"visit": Treatment(1, 2), "scan": Treatment(1)})
    step = arrive(patient("a"), patient("b"), Patient("s", (Appointment("s", "scan"),)))
    assert broken(clinic(step, workplaces=(both,)), answer({"a": 0, "s": 1, "b": 3})) is None
    assert broken(clinic(step, workplaces=(both,)), answer({"a": 0, "s": 1, "b": 2})) == "change-time"


def test_a_started_appointment_ignores_outages_and_still_takes_its_slots():
    step = Step(3, outages=(Outage("room", 2, 4),), arrivals=(patient("a"),))
    instance = clinic(step, workplaces=(room(duration=3),), booked=OLD)
    assert broken(instance, answer({"a": 5})) is None
    assert broken(instance, answer({"a": 4})) == "workplace-overlap"


@pytest.mark.parametrize(
    ("step", "rule"),
    [
        (Step(2, outages=(Outage("room", 2, 3),)), "workplace-availability"),
        (Step(2, updates=(Update("a", available=((4, 8),)),)), "patient-availability"),
    ],
)
def test_a_displaced_patient_must_be_moved_or_dropped_even_if_pinned(step, rule):
    instance = clinic(step, booked=(patient("a", at=("room", 2), pinned=True),))
    assert broken(instance, answer()) == rule
    assert broken(instance, answer({"a": 4})) is None
    assert broken(instance, answer(drop=("a",))) is None


@pytest.mark.parametrize(
    ("victim", "priority", "time", "book", "rule"),
    [
        ({}, 1, 2, {"a": 5}, None),
        ({}, 1, 2, {}, "drop"),
        ({}, 1, 3, {"a": 5}, "drop"),
        ({"priority": 1}, 1, 2, {"a": 5}, "drop"),
        ({"pinned": True}, 1, 2, {"a": 5}, "drop"),
    ],
)
def test_who_may_be_dropped(victim, priority, time, book, rule):
    step = arrive(patient("a", priority=priority), time=time)
    instance = clinic(step, booked=(patient("old", at=("room", 2), **victim),))
    assert broken(instance, answer(book, drop=("old",))) == rule


def test_only_a_displaced_patient_who_is_kept_justifies_a_drop():
    step = Step(0, updates=(Update("a", 1, ((2, 3),)),))
    instance = clinic(step, booked=(*OLD, patient("a", at=("room", 6))))
    assert broken(instance, answer({"a": 2}, drop=("old",))) is None
    assert broken(instance, answer(drop=("a", "old"))) == "drop"


def test_a_refusal_is_for_good_and_later_changes_to_it_do_nothing():
    instance = clinic(A, Step(1, cancellations=("a",), updates=(Update("a", 3, ()),)))
    assert broken(instance, answer(), answer()) is None
    assert broken(instance, answer(), answer({"a": 4})) == "unknown"


def test_costs_order_by_priority_lost_then_drops_then_moves():
    referee = Referee(clinic(booked=OLD))
    referee.begin(arrive(patient("urgent", priority=1), patient("a")))
    best_first = [
        answer({"urgent": 0, "a": 1}),
        answer({"urgent": 0, "a": 1, "old": 3}),
        answer({"urgent": 0, "old": 3}),
        answer({"urgent": 0, "a": 1}, drop=("old",)),
        answer({"urgent": 0}, drop=("old",)),
        answer({"a": 1}),
        Answer(),
    ]
    costs = [referee.cost(each) for each in best_first]
    assert costs == sorted(set(costs))
