from random import Random

import pytest

import hsbench
from hsbench import Answer, Booking, IllegalAnswer, InputError, Simulation
from hsbench.simulation import Outcome
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient
from tests.support.wandering import wander


def test_the_outcomes_add_up_to_the_cost_that_the_referee_gives_the_trace():
    refunds = 0
    for seed in range(60):
        instance = tiny_instance(seed, priced=True)
        simulation = Simulation(instance)
        costs = [simulation.answer(each).cost for each in wander(instance, Random(seed)).steps]
        assert simulation.done and simulation.metrics() == hsbench.check(instance, simulation.trace()).metrics
        assert sum(costs) == simulation.metrics().cost
        refunds += min(costs) < 0
    assert refunds


def test_an_illegal_answer_names_its_rule_and_changes_nothing():
    simulation = Simulation(
        clinic(arrive(patient("a"), patient("b")), booked=(patient("old", at=("room", 0)),))
    )
    with pytest.raises(IllegalAnswer, match="workplace-overlap: 'a' overlaps 'old'") as raised:
        simulation.answer(Answer({"old": Booking("room", 1), "a": Booking("room", 1)}))
    assert (raised.value.rule, raised.value.step) == ("workplace-overlap", 0)
    with pytest.raises(TypeError, match="not dict"):
        simulation.answer({})
    assert dict(simulation.schedule.bookings) == {"old": Booking("room", 0)} and not simulation.trace().steps
    assert simulation.answer(Answer({"a": Booking("room", 1)})) == Outcome(100, ("a",), ("b",), (), 0)
    with pytest.raises(InputError, match="every step has been answered"):
        simulation.answer(Answer())


def test_a_branch_and_its_origin_leave_each_other_alone():
    def refuse_the_rest(simulation):
        while not simulation.done:
            simulation.answer(Answer(drop=tuple(each.id for each in simulation.schedule.displaced)))
        return simulation.metrics(), dict(simulation.schedule.bookings)

    for seed in range(25):
        instance = tiny_instance(seed, scale=2, priced=True)
        trace, origin, branches = wander(instance, Random(seed), tries=10), Simulation(instance), []
        for answer in trace.steps:
            branches.append((refuse_the_rest(origin.copy()), origin.copy()))
            assert origin.schedule.history == list(zip(instance.steps, origin.trace().steps, strict=False))
            origin.answer(answer)
        assert origin.metrics() == hsbench.check(instance, trace).metrics
        for at_once, later in branches[::4]:
            assert refuse_the_rest(later) == at_once
            assert hsbench.check(instance, later.trace()).metrics == at_once[0]
