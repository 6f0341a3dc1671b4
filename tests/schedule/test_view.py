"""The schedule that solvers see agrees with the referee, with which it shares no code."""

from functools import partial
from itertools import product
from random import Random

import pytest

from hsbench import Answer, Booking, Constraints, Link, Outage, Schedule, Simulation, Step
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.schedule.ledger import Ledger
from hsbench.solver.spec import SolverSpec
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, course, patient, room
from tests.support.running import FIRST_FIT
from tests.support.wandering import wander


def situations(seeds):
    """Yields the schedule, the referee and a legal answer, at each step of the example solver's runs."""
    first_fit = SolverSpec.parse(FIRST_FIT).load()()
    for instance in (tiny_instance(seed, priced=seed % 2 == 1, live=seed % 4 == 3) for seed in seeds):
        ledger, referee = Ledger(instance.clinic()), Referee(instance)
        for step in referee.steps():
            ledger.begin(step)
            referee.begin(step)
            answer = first_fit.step(step, Schedule(ledger))
            yield Schedule(ledger), referee, answer
            ledger.commit(answer)
            referee.commit(answer)


def is_legal(referee, answer):
    try:
        referee.cost(answer)
    except Violation:
        return False
    return True


def test_a_value_is_free_exactly_when_the_referee_accepts_it():
    free = taken = 0
    for schedule, referee, _ in situations(range(200)):
        assert dict(schedule.bookings) == referee.state.bookings
        assert bool(schedule.displaced) == bool(schedule.broken) != is_legal(referee, Answer())
        if schedule.displaced:
            continue
        places = [workplace.id for workplace in schedule.clinic.workplaces]
        everywhere = [Booking(w, start) for start, w in product(range(schedule.clinic.horizon), places)]
        singles = [each.appointments[0].id for each in schedule.arrivals if len(each.appointments) == 1]
        for appointment in [*schedule.bookings, *singles]:
            others = [each for each in everywhere if each != schedule.bookings.get(appointment)]
            accepted = [each for each in others if is_legal(referee, Answer({appointment: each}))]
            if not schedule.movable(appointment):
                assert not accepted
                continue
            assert [each for each in schedule.draft().free_values(appointment) if each in others] == accepted
            values = [each for each in schedule.legal_values(appointment) if each in others]
            assert [each for each in values if not schedule.conflicts(appointment, each)] == accepted
            free, taken = free + len(accepted), taken + len(values) - len(accepted)
    assert free > 200 and taken > 200


def test_a_patient_is_droppable_exactly_when_the_referee_agrees():
    verdicts = []
    for schedule, referee, answer in situations(range(200)):
        if not schedule.displaced:
            urgency = max((schedule.patient_of(each).priority for each in answer.book), default=0)
            for each in schedule.waiting():
                verdicts.append(is_legal(referee, Answer(answer.book, (each.id,))))
                assert schedule.droppable(each.id, urgency) == verdicts[-1]
    assert verdicts.count(True) > 10 and verdicts.count(False) > 10


def test_prices_and_the_cost_of_an_answer_are_the_referees():
    priced = 0
    for seed in range(1, 120, 2):
        instance = tiny_instance(seed, priced=True, live=seed % 4 == 3)
        simulation, referee = Simulation(instance), Referee(instance)
        for step, answer in zip(referee.steps(), wander(instance, Random(seed)).steps, strict=True):
            referee.begin(step)
            assert simulation.schedule.cost(answer) == referee.cost(answer)
            priced += referee.cost(answer).price > 0
            simulation.answer(answer)
            referee.commit(answer)
    assert priced > 100


def test_runs_of_prices_and_the_cheapest_value_agree_with_single_prices():
    dearer_first = 0
    for schedule, _, _ in situations(range(1, 200, 2)):
        for who in schedule.arrivals:
            wanted, draft = who.appointments[0], schedule.draft()
            for place, ranges in schedule.starts(wanted.id).items():
                runs = (
                    run
                    for each in ranges
                    for run in schedule.constraints.price_runs(wanted, who.priority, place, each)
                )
                one_by_one = [
                    (at, schedule.price(wanted.id, Booking(place, at))) for each in ranges for at in each
                ]
                assert [(start, price) for starts, price in runs for start in starts] == one_by_one
            free = list(draft.free_values(wanted.id))
            assert draft.cheapest(wanted.id) == min(
                free, key=partial(schedule.price, wanted.id), default=None
            )
            dearer_first += bool(free) and draft.cheapest(wanted.id) != free[0]
    assert dearer_first > 10


def test_a_link_window_reads_the_same_from_both_ends():
    rules = Constraints(clinic(horizon=12, slots_per_day=3))
    for terms in product((0, 2), (None, 1), (False,), (None, 2, 5), (None, 1), (None, 1, 2)):
        window = rules.link_window(Link("a", *terms), 2)
        for earlier, later in product(range(12), repeat=2):
            assert (later in window.later_starts(earlier)) == (earlier in window.earlier_starts(later))


def test_free_values_notice_changes_to_the_draft_as_they_go():
    rooms = (room(), room("other"))
    draft = view(
        arrive(patient("new", (0, 2))), workplaces=rooms, booked=(patient("a", at=("other", 0)),)
    ).draft()
    values = draft.free_values("new")
    assert next(values) == Booking("room", 0)
    draft.book("a", Booking("room", 1))
    assert list(values) == [Booking("other", 0), Booking("other", 1)]


def test_free_values_go_on_beyond_their_first_stretch():
    booked = tuple(patient(f"p{slot}", at=("room", slot)) for slot in range(0, 300, 4) if slot != 32)
    draft = view(arrive(patient("new")), workplaces=(room(duration=3),), booked=booked, horizon=303).draft()
    assert [each.start for each in draft.free_values("new")] == [31, 32, 33, 299, 300]
    assert draft.free_starts("new") == {"room": [range(31, 34), range(299, 301)]}


def view(step, **fields):
    ledger = Ledger(clinic(**fields).clinic())
    ledger.begin(step)
    return Schedule(ledger)


def test_a_draft_changes_nothing_and_answers_with_the_difference():
    old = (patient("a", at=("room", 0)), patient("b", at=("room", 1)), patient("c", at=("room", 2)))
    schedule = view(arrive(patient("new")), booked=old)
    draft = schedule.draft()
    assert draft.conflicts("new", Booking("room", 0)) == {"a"}
    draft.book("a", Booking("room", 5))
    draft.book("new", Booking("room", 0))
    draft.book("b", Booking("room", 1))
    draft.remove("c")
    assert draft.conflicts("c", Booking("room", 5)) == {"a"}
    assert draft.answer() == Answer({"a": Booking("room", 5), "new": Booking("room", 0)}, ("c",))
    assert schedule.bookings["a"] == Booking("room", 0) and schedule.draft().answer() == Answer()
    with pytest.raises(TypeError):
        schedule.bookings["a"] = None


def test_an_arrival_that_is_only_partly_booked_is_refused():
    draft = view(arrive(course("new", 2))).draft()
    draft.book("new.0", Booking("room", 0))
    assert draft.answer() == Answer()


def test_an_outage_shows_in_the_windows_and_takes_broken_bookings_out_of_a_draft():
    step = Step(1, outages=(Outage("room", 2, 5),))
    schedule = view(step, booked=(patient("a", at=("room", 3), pinned=True),), workplaces=(room(duration=2),))
    assert schedule.open_slots("room") == ((0, 2), (5, 8))
    assert schedule.starts("a") == {"room": [range(5, 7)]}
    assert schedule.broken == {"a"} and schedule.movable("a") and not schedule.started("a")
    assert schedule.draft().answer() == Answer({}, ("a",))
