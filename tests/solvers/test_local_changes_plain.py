from collections import Counter
from random import Random

import pytest

import hsbench
from hsbench import Settings, Simulation
from hsbench.solver.spec import make_solver
from hsbench.sources.tiny import tiny_instance
from hsbench_solvers.local_changes_plain import LocalChangesPlain
from tests.support.cases import arrive, clinic, course, patient, room, starts
from tests.support.exhaustive import best_cost
from tests.support.play import decisions, play, turns
from tests.support.shared import ROOT

PLAIN, ANNEALING = "local-changes-plain", str(ROOT / "examples/annealing.py")


def answers(instance, *solvers):
    """Yields the schedule and each solver's answer to it. The first answer is committed."""
    simulation = Simulation(instance)
    for solver in solvers:
        solver.start(simulation.clinic, Settings(patience=1000))
        solver.prepare(simulation.schedule)
    while not simulation.done:
        given = [solver.step(simulation.step, simulation.schedule) for solver in solvers]
        yield simulation.schedule, *given
        simulation.answer(given[0])


@pytest.mark.parametrize("solver", [PLAIN, ANNEALING])
def test_without_a_budget_it_admits_a_single_arrival_exactly_when_it_can_fit(solver):
    seen = Counter()
    for seed in range(40):
        instance = tiny_instance(seed, single_arrivals=True, priced=seed % 2 == 1)
        for referee, step, answer in turns(instance, f"{solver}:max_nodes=0", patience=1000):
            assert answer.stopped is None
            if step.arrivals:
                fits = not best_cost(referee, step, may_drop=False).lost
                assert fits == (not referee.cost(answer).lost), seed
                seen[fits, len(answer.book) > len(step.arrivals[0].appointments)] += 1
    assert min(seen[False, False], seen[True, False], seen[True, True]) >= 3


def test_it_admits_whom_the_compiled_one_admits_and_books_free_slots_alike():
    seen = Counter()
    for seed in range(100, 104):
        solvers = LocalChangesPlain(), make_solver("local-changes")
        for schedule, plain, compiled in answers(hsbench.generate("online-n2", seed=seed), *solvers):
            if len(schedule.arrivals) == 1 and not (plain.stopped or compiled.stopped):
                assert bool(plain.book) == bool(compiled.book)
                assert len(compiled.book) > 1 or plain.book == compiled.book
                seen[min(len(compiled.book), 2)] += 1
    assert min(seen[0], seen[1], seen[2]) >= 1


def test_both_choices_can_be_overridden():
    class Backwards(LocalChangesPlain):
        def choose_variable(self, sizes):
            return len(sizes) - 1

        def choose_candidate(self, conflicts):
            return len(conflicts) - 1 - conflicts[::-1].index(min(conflicts))

    ((_, plain, backwards),) = answers(clinic(arrive(course("new", 2))), LocalChangesPlain(), Backwards())
    assert list(starts(plain).items()) == [("new.0", 0), ("new.1", 1)]
    assert list(starts(backwards).items()) == [("new.1", 7), ("new.0", 6)]


def test_out_of_budget_it_is_first_fit():
    (answer,) = play(
        clinic(arrive(course("new", 2), patient("next"))), f"{PLAIN}:max_nodes=3", patience=100
    ).steps
    assert (starts(answer), answer.stopped) == ({"new.0": 0, "new.1": 1, "next": 2}, "budget")


def test_a_chain_too_deep_for_python_is_given_up():
    booked = tuple(patient(f"p{slot}", (slot, slot + 2), at=("room", slot)) for slot in range(2_000))
    instance = clinic(arrive(patient("new", (0, 1))), booked=booked, workplaces=(room(),), horizon=2_001)
    (answer,) = play(instance, PLAIN, patience=100).steps
    assert (answer.book, answer.stopped) == ({}, "budget")


def test_annealing_is_seeded_and_turns_into_min_conflicts_when_cold():
    instance = hsbench.generate("online-n4", seed=100)
    first, again, other = (
        decisions(play(instance, ANNEALING, seed=seed, patience=100)) for seed in (1, 1, 2)
    )
    assert first == again != other
    cold, plain = (play(instance, each, patience=100) for each in (f"{ANNEALING}:temperature=0", PLAIN))
    assert decisions(cold) == decisions(plain)


def test_annealing_takes_a_conflict_with_boltzmann_odds():
    solver = make_solver(f"{ANNEALING}:cooling=1")
    solver.random, solver.temperature = Random(0), 1.0
    worse = sum(solver.choose_candidate([3, 4]) for _ in range(2_000))
    assert worse / 2_000 == pytest.approx(1 / (1 + 2.718), abs=0.03)
