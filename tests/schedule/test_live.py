"""Real ends, deferrals and the prices of format 3, as `Schedule` and `Draft` give them."""

from collections import Counter
from functools import partial
from random import Random

import pytest
from msgspec.structs import replace

from hsbench import Answer, Booking, InputError, Simulation, Step, Update
from hsbench.bits import values
from hsbench.referee.referee import Referee
from hsbench.sources.tiny import tiny_instance
from tests.schedule.test_view import is_legal
from tests.support.cases import arrive, clinic, patient
from tests.support.wandering import wander


def wanderings(seeds):
    """Yields the schedule and the referee at each step of a random run."""
    for seed in seeds:
        instance = tiny_instance(seed, scale=1 + seed % 2, live=True)
        simulation, referee = Simulation(instance), Referee(instance)
        for step, answer in zip(referee.steps(), wander(instance, Random(seed), tries=12).steps, strict=True):
            referee.begin(step)
            yield simulation.schedule, referee, step
            simulation.answer(answer)
            referee.commit(answer)


def test_overruns_deferrals_and_updates_leave_the_schedule_as_the_referee_has_it():
    seen = Counter()
    for schedule, referee, step in wanderings(range(100)):
        state, give_up = referee.state, tuple(each.id for each in schedule.displaced)
        assert schedule.must_move <= schedule.broken == set(referee.broken)
        assert schedule.real_ends == state.real_ends
        assert schedule.deferred.keys() == state.deferred - {each.id for each in step.arrivals}
        assert schedule.cost(Answer(drop=give_up)) == referee.cost(Answer(drop=give_up))
        for name in (*schedule.deferred, *(each.id for each in step.arrivals)):
            assert schedule.patient(name).priority == state.cases[name].priority
            assert schedule.entry_priority(name) == state.cases[name].patient.priority
            slots = range(schedule.clinic.horizon)
            legal = [at for at in slots if is_legal(referee, Answer(drop=give_up, defer={name: at}))]
            assert list(schedule.deferral_slots(name)) == legal
            seen["deferrable"] += bool(legal)
        seen["pushed out"] += bool(step.ends and schedule.broken)
    assert seen["deferrable"] > 100 and seen["pushed out"] > 10


def test_a_booking_that_may_move_weighs_its_shift_and_its_charges():
    reordered = 0
    for schedule, _, _ in wanderings(range(60)):
        for name in schedule.bookings if schedule.clinic.prices.shift else schedule.broken:
            if schedule.movable(name):
                legal = schedule.draft().legal(name)
                expected = sorted(values(legal), key=partial(schedule.price_with_move, name))
                assert list(schedule.cheapest_first(name, legal)) == expected
                reordered += expected != sorted(values(legal), key=partial(schedule.price, name))
    assert reordered > 30


def test_a_tariff_and_the_prices_of_slots_add_up_to_every_price():
    charged = 0
    for schedule, _, step in wanderings(range(40)):
        rules = schedule.constraints
        for who, wanted in ((one, each) for one in step.arrivals for each in one.appointments):
            tariff = rules.tariff(wanted, who.priority)
            for value in schedule.legal_values(wanted.id):
                slots = range(value.start, value.start + schedule.duration(wanted.id, value.workplace))
                price = rules.late_price(wanted, who.priority, value.start)
                for start, end, each in rules.slot_prices(value.workplace):
                    price += each * sum(start <= slot < end for slot in slots)
                for fee in (each for each in tariff.fees if each.workplace in (None, value.workplace)):
                    inside = [any(start <= slot < end for start, end in fee.windows) for slot in slots]
                    price += fee.price * (not all(inside) if fee.unless_inside else inside[0])
                assert price == rules.price(wanted, who.priority, value)
                charged += bool(wanted.charges and price)
    assert charged > 50


def test_a_draft_defers_an_arrival_who_comes_back_with_their_updates():
    steps = arrive(replace(patient("a"), decide_by=3)), Step(1, updates=(Update("a", priority=2),))
    simulation = Simulation(clinic(*steps))
    draft = simulation.schedule.draft()
    with pytest.raises(InputError, match="only to slots 0 to 3, not to 4"):
        draft.defer("a", 4)
    draft.book("a", Booking("room", 0))
    draft.defer("a", 2)
    after_all = draft.fork()
    after_all.book("a", Booking("room", 1))
    assert after_all.answer() == Answer({"a": Booking("room", 1)})
    simulation.answer(draft.answer())
    assert simulation.schedule.deferred == {"a": 2}
    simulation.answer(Answer())
    schedule = simulation.schedule
    assert (schedule.time, schedule.arrivals[0].priority, schedule.entry_priority("a")) == (2, 2, 0)
    assert schedule.deferral_slots("a") == range(3, 4)
