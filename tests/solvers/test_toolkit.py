"""What the plain-Python solvers share."""

from itertools import product
from random import Random
from time import process_time

import pytest
from msgspec.structs import replace

from hsbench import Appointment, Booking, LinkWindow, Patient, Settings, Simulation
from hsbench.bits import members, values
from hsbench.harness.limits import with_grace
from hsbench.solver.spec import make_solver
from hsbench.sources.tiny import tiny_instance
from hsbench_solvers.min_conflicts import MinConflicts
from hsbench_solvers.toolkit import draft_solver
from hsbench_solvers.toolkit.clashes import Clashes
from hsbench_solvers.toolkit.links import _earlier, _later
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import play, simulate
from tests.support.wandering import wander

ON_A_DRAFT = ("backtracking", "min-conflicts", "mpaex", "fcfs-bu", "min-distance", "cpsat-scratch")


def started(solver, instance):
    simulation = Simulation(instance)
    solver.start(simulation.clinic, Settings(time_limit=0.05, patience=1000))
    solver.prepare(simulation.schedule)
    return simulation


class Audited(MinConflicts):
    conflicting = priced = 0

    def _solve(self, step, draft, budget):
        schedule = draft.schedule
        patients = (*schedule.waiting(), *schedule.arrivals)
        for name in (each.id for one in patients for each in one.appointments):
            legal = list(schedule.legal_values(name))
            by_price = sorted(legal, key=lambda value, name=name: schedule.price(name, value))
            if name not in schedule.bookings or not (schedule.clinic.prices.shift or step.ends):
                assert list(schedule.cheapest_first(name, draft.legal(name))) == by_price
                self.priced += by_price != legal
            for value in legal:
                self.compare_conflicts(draft, name, value)
            for workplace, its_starts in draft.legal(name).items():
                in_way = draft.conflicts_at(name, workplace, its_starts).items()
                for start in members(its_starts):
                    others = {other for other, barred in in_way if barred >> start & 1}
                    assert others == draft.conflicts(name, Booking(workplace, start))
        super()._solve(step, draft, budget)

    def compare_conflicts(self, draft, name, value):
        clashes = Clashes(draft).among(name, value.workplace, 1 << value.start)
        others = {other for sharing, _ in clashes for other in sharing}
        assert others == draft.conflicts(name, value)
        assert (value in values(draft.free(name))) == (not others)
        self.conflicting += bool(others)


def test_sets_of_starts_agree_with_the_prices_and_conflicts_of_single_values():
    solver = Audited(max_nodes=2_000)
    for seed in range(60):
        simulation = started(
            solver, tiny_instance(seed, scale=1 + seed % 2, priced=seed % 3 > 0, live=seed % 3 > 1)
        )
        while not simulation.done:
            simulation.answer(solver.step(simulation.step, simulation.schedule))
    assert solver.conflicting > 1_000
    assert solver.priced > 50


def test_a_link_narrows_a_set_of_starts_exactly():
    draw, horizon = Random(0), 22
    for day, _ in product((1, 3, 4, 7, 30), range(400)):
        days = -(-horizon // day)
        least, fewest = draw.randint(1, 9), min(draw.choice((0, 0, 1, 2)), days)
        most = draw.choice((least, least + 2, least + 9, horizon))
        window = LinkWindow(least, most, fewest, min(fewest + draw.choice((0, 1, days)), days), day, False)
        earlier, later = (
            sum(1 << at for at in draw.sample(range(horizon), draw.randint(1, 4))) for _ in "el"
        )
        allowed = {other for start in members(earlier) for other in window.later_starts(start)}
        assert set(members(_later(earlier, window, horizon) % (1 << horizon))) == allowed & {*range(horizon)}
        allowed = {other for start in members(later) for other in window.earlier_starts(start)}
        for among in earlier, (1 << horizon) - 1:
            assert set(members(_earlier(among, later, window, horizon))) == allowed & {*members(among)}


@pytest.mark.parametrize("name", ON_A_DRAFT)
def test_a_solver_follows_what_was_committed_and_not_its_own_answers(name):
    """A random trace is committed instead. The solver is asked never, once or twice, with hidden arrivals."""
    booked = 0
    for seed in range(12):
        instance, draw = tiny_instance(seed, priced=seed % 2 == 1, live=seed % 4 == 3), Random(seed)
        solver = make_solver(name)
        simulation = started(solver, instance)
        for committed in wander(instance, draw).steps:
            for _ in range(draw.choice((0, 1, 1, 2))):
                hidden = [each.id for each in simulation.step.arrivals if draw.random() < 0.3]
                schedule = simulation.schedule.without(hidden)
                answer = solver.step(replace(simulation.step, arrivals=schedule.arrivals), schedule)
                outcome = simulation.copy().answer(answer)
                assert set(outcome.refused) >= set(hidden)
                booked += len(outcome.admitted)
            simulation.answer(committed)
    assert booked > 10


@pytest.mark.parametrize("name", ["backtracking", "min-conflicts", "mpaex", "fcfs-bu"])
def test_when_the_clock_stops_the_search_first_fit_serves_everybody(name, monkeypatch):
    monkeypatch.setattr(draft_solver, "RESERVE_SHARE", 2)
    (answer,) = play(clinic(arrive(*map(patient, "abc"))), name, patience=100).steps
    assert (starts(answer), answer.stopped) == ({"a": 0, "b": 1, "c": 2}, "clock")


@pytest.mark.parametrize(
    "name",
    ["adaptive-calendar", "backtracking", "combination", "fcfs-bu", "gpgp", "local-changes-plain", "mpaf"],
)
def test_a_step_that_first_fit_answers_for_lack_of_budget_is_counted(name):
    for nodes, counted in (1, 1), (0, 0):
        solver = make_solver(name, max_nodes=nodes)
        simulate(clinic(arrive(*map(patient, "abc"))), solver, patience=100)
        assert solver.counters().get("fallback_steps", 0) == counted


@pytest.mark.parametrize("name", ON_A_DRAFT)
def test_among_very_many_workplaces_it_weighs_some_and_misses_no_room(name, monkeypatch):
    for module in "toolkit.draft_solver", "cpsat.scope", "cpsat.solvers":
        monkeypatch.setattr(f"hsbench_solvers.{module}.MAX_WIDTH", 2)
    rooms = tuple(room(f"w{index}") for index in range(5))
    (answer,) = play(
        clinic(arrive(*map(patient, "abcdef")), workplaces=rooms, horizon=1), name, patience=100
    ).steps
    assert (len(answer.book), answer.optimal, answer.stopped) == (5, False, "budget")


@pytest.mark.parametrize("name", ON_A_DRAFT)
def test_first_fit_that_loses_nobody_is_not_called_optimal_if_a_move_would_pay(name):
    late = Patient("late", (Appointment("late", "visit", due=0, at=Booking("room", 4)),))
    instance = clinic(arrive(patient("new", (6, 8))), booked=(late,), slots_per_day=4)
    (answer,) = play(instance, name, patience=100).steps
    assert "new" in answer.book
    assert answer.optimal == ("late" in answer.book and name == "min-distance")


@pytest.mark.parametrize("limit", [0.1, 1, 10])
def test_the_clock_lets_a_default_budget_run_into_the_grace_and_a_given_one_not(limit):
    def seconds(name):
        (solver := make_solver(name)).start(clinic().clinic(), Settings(time_limit=limit))
        return solver._new_budget().deadline - process_time()

    assert seconds("min-conflicts:max_nodes=0") < limit < seconds("min-conflicts") < with_grace(limit) - 0.2


@pytest.mark.parametrize("name", ["backtracking", "belief-maintenance", "min-conflicts", "nogood-recording"])
def test_without_a_budget_a_search_makes_room(name):
    instance = clinic(arrive(patient("new", (0, 1))), booked=(patient("old", at=("room", 0)),))
    (answer,) = play(instance, f"{name}:max_nodes=0", patience=100).steps
    assert (starts(answer), answer.stopped) == ({"new": 0, "old": 1}, None)
