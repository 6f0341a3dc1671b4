"""What the compiled solvers share: their memory, their count of work, and their reading of prices."""

import tracemalloc

import psutil
import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Appointment, Booking, Patient, Unit
from hsbench.harness.isolation.driver import Driver
from hsbench.solver.spec import make_solver
from hsbench.sources.tiny import tiny_instance
from hsbench_solvers.engine.rows import new_rows
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import play, simulate, turns

COMPILED = ("fifo", "local-changes", "min-repair")


def test_an_array_is_in_memory_as_soon_as_it_is_made():
    before = psutil.Process().memory_info().rss
    rows = new_rows(int, 2**24)
    assert psutil.Process().memory_info().rss - before > 0.9 * 4 * len(rows)


@pytest.mark.parametrize("solver", COMPILED)
def test_no_step_sets_up_a_workspace(solver):
    instance = hsbench.generate("online-n2", seed=100)
    made = make_solver(solver)
    made.warm_up()
    driver = Driver(made, instance.clinic(), hsbench.Settings(patience=100))
    tracemalloc.start()
    try:
        booked = sum(len(driver.step(step).book) for step in instance.steps)
        assert booked and tracemalloc.get_traced_memory()[1] < 2**18
    finally:
        tracemalloc.stop()


def used_up(workplaces, days):
    """A daily limit that leaves only the last day open to one arrival."""
    return clinic(
        arrive(patient("new")),
        units=(Unit("unit", None, {"visit": 1}),),
        workplaces=tuple(room(f"w{index}", 6, unit="unit") for index in range(workplaces)),
        booked=tuple(patient(f"p{day}", at=("w0", 288 * day), pinned=True) for day in range(days)),
        horizon=288 * (days + 1),
        slots_per_day=288,
    )


@pytest.mark.parametrize("solver", ["min-distance", "backtracking", "min-conflicts", "local-changes-plain"])
def test_the_python_solvers_too_find_the_day_whose_limit_is_not_used_up(solver):
    (answer,) = play(used_up(20, 30), solver, patience=100).steps
    assert answer.book == {"new": Booking("w0", 288 * 30)}


@pytest.mark.parametrize("solver", COMPILED)
@pytest.mark.parametrize(("workplaces", "days"), [(20, 30), (500, 1)])
def test_days_whose_limit_is_used_up_take_little_work(solver, workplaces, days):
    (answer,) = play(used_up(workplaces, days), solver, time_limit=0.01, patience=10_000).steps
    assert (answer.book, answer.stopped) == ({"new": Booking("w0", 288 * days)}, None)


@pytest.mark.parametrize("solver", COMPILED)
def test_a_patient_with_500_unlinked_appointments_fits_an_empty_clinic(solver):
    many = Patient("many", tuple(Appointment(f"a{index}", "visit") for index in range(500)))
    instance = clinic(arrive(many), workplaces=(room("a", 2), room("b", 2)), horizon=1100, slots_per_day=100)
    (answer,) = play(instance, solver, patience=100).steps
    assert sorted(starts(answer).values()) == list(range(0, 1000, 2))


def test_fifo_takes_the_cheapest_free_booking_then_the_earliest_then_the_first_workplace():
    later = 0
    for seed in range(300):
        instance = tiny_instance(seed, single_arrivals=True, priced=True)
        simulation = hsbench.Simulation(instance)
        for _, step, answer in turns(instance, "fifo:bump=false", patience=100):
            schedule = simulation.schedule
            if step.arrivals and len(step.arrivals[0].appointments) == 1:
                name = step.arrivals[0].appointments[0].id
                free = list(schedule.draft().free_values(name))
                cheapest = min(free, key=lambda each: schedule.price(name, each), default=None)
                assert answer.book.get(name) == cheapest, seed
                later += bool(free) and cheapest != free[0]
            simulation.answer(answer)
    assert later > 10


def due_today(name, **fields):
    alone = patient(name, **fields)
    return replace(alone, appointments=(replace(alone.appointments[0], due=0),))


@pytest.mark.parametrize(
    ("solver", "booked", "expected"),
    [
        ("fifo", patient, {"new": 1}),
        ("local-changes", patient, {"new": 0, "old": 1}),
        ("local-changes", due_today, {"new": 1}),
    ],
)
def test_local_changes_accepts_a_late_day_only_if_no_repair_is_on_time(solver, booked, expected):
    instance = clinic(arrive(due_today("new")), booked=(booked("old", at=("room", 0)),), slots_per_day=1)
    assert starts(play(instance, solver, patience=100).steps[0]) == expected


def crowded_batch():
    booked = tuple(patient(f"p{slot}", (0, 30), at=("room", slot)) for slot in range(30))
    hopeless = (patient(f"hopeless{index}", (0, 30)) for index in range(20))
    return clinic(arrive(*hopeless), booked=booked, horizon=31)


@pytest.mark.parametrize(
    ("solver", "settings", "counters"),
    [
        ("local-changes:max_nodes=0", {"time_limit": 0.01}, {"fallback_steps": 1}),
        ("min-repair:max_nodes=0", {"time_limit": 0.01}, {"fallback_steps": 1}),
        ("local-changes:max_nodes=100", {"patience": 100}, {}),
        ("min-repair:max_nodes=100", {"patience": 100}, {}),
    ],
)
def test_a_step_that_is_left_to_first_fit_is_counted(solver, settings, counters):
    made = make_solver(solver)
    made.warm_up()
    simulate(crowded_batch(), made, **settings)
    assert made.counters() == counters
