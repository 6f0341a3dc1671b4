from random import Random

import pytest

from hsbench import Absence, Answer, Appointment, Booking, Outage, Patient, Resource, Step, Update
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.referee.snapshot import snapshot
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, room
from tests.support.wandering import wander


def judgement(referee, answer):
    try:
        return referee.cost(answer)
    except Violation:
        return "illegal"


def variations(answer, state, draw):
    """The answer, and many that differ from it in one booking or one drop."""
    yield answer
    for appointment in [*state.bookings, *answer.book]:
        for start in range(state.clinic.horizon):
            booking = Booking(draw.choice(list(state.workplaces)), start)
            yield Answer(answer.book | {appointment: booking}, answer.drop)
    for name in state.cases:
        yield Answer(answer.book, tuple({name} ^ set(answer.drop)))


@pytest.mark.parametrize("seed", range(20))
def test_a_snapshot_has_the_same_legal_answers_at_the_same_costs(seed):
    instance, draw = tiny_instance(seed, scale=2, priced=seed % 2 == 1), Random(seed)
    original = Referee(instance)
    for step, answer in zip(instance.steps, wander(instance, draw).steps, strict=True):
        start, restated = snapshot(original.state, step)
        restored = Referee(start)
        original.begin(step)
        restored.begin(restated)
        for each in variations(answer, original.state, draw):
            assert judgement(restored, each) == judgement(original, each)
        original.commit(answer)


@pytest.mark.parametrize("seed", range(30))
def test_after_real_ends_and_deferrals_the_costs_differ_by_a_constant(seed):
    instance, draw = tiny_instance(seed, scale=1 + seed % 2, live=True), Random(seed)
    original = Referee(instance)
    for step, given in zip(original.steps(), wander(instance, draw, 15).steps, strict=True):
        start, restated = snapshot(original.state, step)
        restored, answer = Referee(start), Answer(given.book, given.drop)
        original.begin(step)
        restored.begin(restated)
        offset = original.cost(answer).price - restored.cost(answer).price
        for each in variations(answer, original.state, draw):
            cost = judgement(restored, each)
            expected = judgement(original, each)
            assert expected == (cost if cost == "illegal" else cost._replace(price=cost.price + offset))
        original.commit(given)


@pytest.mark.parametrize(
    ("change", "illegal"),
    [
        (Step(1, outages=(Outage("room", 1, 4),)), Booking("room", 2)),
        (Step(1, updates=(Update("ann", available=((4, 8),)),)), Booking("other", 2)),
    ],
)
def test_an_early_end_frees_nothing_that_has_closed_since(change, illegal):
    first = Appointment("first", "visit", at=Booking("room", 0), duration=4, actual=2)
    ann = Patient("ann", (first, Appointment("second", "visit", at=Booking("room", 6))))
    original = Referee(clinic(change, workplaces=(room(), room("other")), booked=(ann,)))
    original.begin(next(original.steps()))
    original.commit(Answer())
    start, restated = snapshot(original.state, next(original.steps()))
    restored = Referee(start)
    restored.begin(restated)
    assert judgement(restored, Answer({"second": illegal})) == "illegal"
    assert judgement(restored, Answer({"second": Booking("room", 4)})) != "illegal"


def test_a_deferred_patient_who_turned_urgent_pays_for_delay_as_on_entry():
    ann = Patient("ann", (Appointment("a", "visit", due=0),), decide_by=2)
    original = Referee(clinic(arrive(ann), Step(1, updates=(Update("ann", 2),)), slots_per_day=2))
    for answer in Answer(defer={"ann": 2}), Answer():
        original.begin(next(original.steps()))
        original.commit(answer)
    start, restated = snapshot(original.state, next(original.steps()))
    restored = Referee(start)
    restored.begin(restated)
    assert restored.cost(Answer({"a": Booking("room", 5)})).price == 20
    assert restored.cost(Answer()).lost == ((2, 1),)


def test_a_pool_stays_away_beside_an_appointment_that_had_started():
    def needy(name, at=None):
        return Patient(name, (Appointment(name, "visit", at=at, needs=("nurses",)),))

    away, step = Step(1, absences=(Absence("nurses", 1, 4),)), arrive(needy("new"), time=1)
    rooms, pool = (room(duration=4), room("other")), (Resource("nurses", 2),)
    original = Referee(clinic(workplaces=rooms, resources=pool, booked=(needy("old", Booking("room", 0)),)))
    original.begin(away)
    original.commit(Answer())
    start, restated = snapshot(original.state, step)
    restored = Referee(start)
    restored.begin(restated)
    assert judgement(restored, Answer({"new": Booking("other", 3)})) == "illegal"
    assert judgement(restored, Answer({"new": Booking("other", 4)})) == ((), 0, 0)
