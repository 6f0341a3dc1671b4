import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Appointment, Booking, Link, Outage, Patient, Step, Treatment, Unit, Workplace
from hsbench.referee.referee import Referee
from hsbench.referee.snapshot import snapshot
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, course, patient, room, starts
from tests.support.exhaustive import best_cost
from tests.support.play import play, turns
from tests.support.shared import ROOT

EXACT = "min-repair:max_nodes=0"


def state_before(instance, follower, step):
    state, restated = snapshot(follower.state, step)
    return replace(instance, booked=state.booked, workplaces=state.workplaces, steps=(restated,))


def beside_min_distance(instance, solver, **settings):
    """Yields the answer and cost of the solver, then of min-distance, for each step that is no plain fit."""
    follower = Referee(instance)
    for referee, step, answer in turns(instance, solver, **settings):
        cost = referee.cost(answer)
        if cost.lost or cost.price:
            exact = play(state_before(instance, follower, step), "min-distance", time_limit=5).steps[0]
            yield answer, cost, exact, referee.cost(exact)
        follower.begin(step)
        follower.commit(answer)


@pytest.mark.parametrize("priced", [False, True])
def test_without_a_budget_it_equals_exhaustive_enumeration(priced):
    repairs = drops = 0
    for seed in range(60 if priced else 40):
        for referee, step, answer in turns(tiny_instance(seed, priced=priced), EXACT, time_limit=60):
            cost = referee.cost(answer)
            assert cost == best_cost(referee, step), seed
            assert (answer.optimal, answer.stopped) == (True, None)
            repairs += bool(referee.outcome(answer).moves)
            drops += cost.dropped > 0
    assert min(repairs, drops) > 10


@pytest.mark.parametrize(
    "instances",
    [
        pytest.param(lambda: [tiny_instance(seed, scale=2) for seed in range(8)], id="every rule"),
        pytest.param(lambda: [hsbench.generate("online-n2", seed=100, slots=20)], id="online"),
        pytest.param(
            lambda: [
                hsbench.generate("offline-50", seed=100, patients=26, horizon=200, stretch=16, max_slack=90)
            ],
            id="windows wider than a word",
        ),
    ],
)
def test_its_proofs_agree_with_those_of_min_distance(instances):
    compared = 0
    for instance in instances():
        for answer, cost, exact, exact_cost in beside_min_distance(instance, "min-repair", time_limit=5):
            assert cost <= exact_cost or not answer.optimal, instance.name
            assert exact_cost <= cost or not exact.optimal, instance.name
            compared += answer.optimal and exact.optimal
    assert compared >= 3


def test_a_short_repair_is_preferred_to_the_earliest_one():
    chain = tuple(patient(f"p{slot}", (slot - 1, slot + 1), at=("room", slot)) for slot in (1, 2, 3))
    booked = (*chain, patient("mover", (4, 6), at=("room", 4)))
    instance = clinic(arrive(patient("new", (3, 5))), booked=booked)
    assert len(play(instance, "local-changes").steps[0].book) == 4
    assert starts(play(instance, "min-repair").steps[0]) == {"new": 4, "mover": 5}


def test_of_those_who_share_the_staff_the_one_who_can_move_does():
    rooms = tuple(room(name, unit="ward") for name in "abc")
    booked = patient("stuck", (0, 1), at=("a", 0)), patient("free", at=("b", 0))
    new = Patient("new", (Appointment("new", "scan"),), available=((0, 1),))
    rooms = (*rooms[:2], replace(rooms[2], treatments={"scan": Treatment(1)}))
    instance = clinic(arrive(new), workplaces=rooms, units=(Unit("ward", staff=2),), booked=booked)
    assert play(instance, "min-repair").steps[0].book == {"new": Booking("c", 0), "free": Booking("a", 1)}


def test_it_drops_the_patient_who_loses_least():
    long = course("long", 2, (0, 2))
    long = replace(
        long,
        appointments=tuple(
            replace(each, at=Booking("room", at)) for at, each in enumerate(long.appointments)
        ),
    )
    booked = long, patient("short", (2, 3), at=("room", 2))
    answer = play(clinic(arrive(patient("urgent", (0, 3), priority=1)), booked=booked), "min-repair").steps[0]
    assert (answer.drop, answer.optimal) == (("short",), True)


def full_room(slots, spare=0):
    booked = tuple(patient(f"p{slot}", at=("room", slot)) for slot in range(slots))
    horizon = slots + spare
    return clinic(arrive(patient("new", (0, 1))), booked=booked, horizon=horizon, slots_per_day=horizon)


def test_a_spent_budget_leaves_the_step_unproven():
    answer = play(full_room(8), "min-repair:max_nodes=20").steps[0]
    assert (answer.book, answer.optimal, answer.stopped) == ({}, False, "budget")


def test_in_a_full_room_one_spare_slot_is_found():
    repair = play(full_room(40, spare=1), "min-repair", patience=50).steps[0]
    assert (starts(repair), repair.optimal) == ({"new": 0, "p0": 40}, True)


def test_an_urgent_patient_changes_places_with_a_course_that_can_wait():
    def daily(name, sessions, due, priority, booked_from=None):
        links = [(), *((Link(f"{name}.{index}", days=1),) for index in range(sessions - 1))]
        appointments = tuple(
            Appointment(
                f"{name}.{index}",
                "visit",
                after=links[index],
                due=None if index else due,
                at=None if booked_from is None else Booking("room", booked_from + index),
            )
            for index in range(sessions)
        )
        return Patient(name, appointments, priority)

    booked = tuple(daily(f"c{index}", 30, due, 0, 30 * index) for index, due in enumerate((200, 30, 60, 90)))
    instance = clinic(arrive(daily("new", 25, 0, 1)), booked=booked, horizon=200, slots_per_day=1)
    answer = play(replace(instance, format="hsbench-instance/2"), "min-repair", patience=50).steps[0]
    assert (starts(answer)["new.0"], starts(answer)["c0.0"], len(answer.book)) == (0, 120, 55)


def test_a_used_up_daily_limit_does_not_hide_the_first_free_day():
    rooms = tuple(Workplace(f"w{index}", {"visit": Treatment(6)}, "ward") for index in range(40))
    booked = tuple(replace(patient(f"p{day}", at=("w0", 288 * day)), pinned=True) for day in range(14))
    instance = clinic(
        arrive(patient("new")),
        workplaces=rooms,
        units=(Unit("ward", None, {"visit": 1}),),
        booked=booked,
        horizon=288 * 15,
        slots_per_day=288,
    )
    answer = play(instance, "min-repair", patience=50).steps[0]
    assert (starts(answer), answer.optimal) == ({"new": 288 * 14}, True)


def test_a_window_too_long_to_load_is_searched_in_part_and_proves_nothing():
    horizon = 400_000
    booked = (patient("flexible", at=("room", 0)),)
    instance = clinic(arrive(patient("new", (0, 1))), booked=booked, horizon=horizon)
    answer = play(instance, "min-repair").steps[0]
    assert (starts(answer), answer.optimal, answer.stopped) == ({"new": 0, "flexible": 1}, False, "budget")


def test_a_large_batch_is_repaired_patient_by_patient():
    instance = hsbench.generate("offline-50", seed=100, batch=True)
    lost = {
        name: hsbench.check(instance, play(instance, name)).metrics.lost for name in ("fifo", "min-repair")
    }
    assert lost["min-repair"] < lost["fifo"] / 2


def test_a_large_step_with_displaced_patients_and_priorities_is_legal():
    displaced = 0
    for seed in range(60):
        instance = tiny_instance(seed, scale=3)
        arrivals = tuple(each for step in instance.steps[10:] for each in step.arrivals)
        time = instance.steps[10].time
        large = Step(time, outages=(Outage("w0", time, time + 8),), arrivals=arrivals)
        trace = play(replace(instance, steps=(*instance.steps[:10], large)), "min-repair", time_limit=0.05)
        displaced += bool(trace.steps[-1].drop)
    assert displaced > 10


def test_a_repair_too_deep_for_the_first_search_is_found():
    instance = hsbench.load_instance(ROOT / "tests/fixtures/deep-repair.json")
    ((answer, cost, exact, exact_cost),) = beside_min_distance(instance, "min-repair")
    assert cost == exact_cost == ((), 0, 6)
    assert answer.optimal and exact.optimal


@pytest.mark.parametrize("nodes", [30, 300])
def test_what_follows_an_unfinished_search_is_legal(nodes):
    unfinished = 0
    for seed in range(150):
        steps = play(tiny_instance(seed, scale=2), f"min-repair:max_nodes={nodes}").steps
        unfinished += sum(not step.optimal for step in steps)
    assert unfinished > 100


def test_a_displaced_course_too_long_for_the_search_is_booked_anew():
    links = [(), *((Link(f"s{index}", days=1, same_workplace=True),) for index in range(299))]
    sessions = tuple(Appointment(f"s{index}", "visit", after=links[index]) for index in range(300))
    steps = arrive(Patient("long", sessions)), Step(0, outages=(Outage("room", 10, 11),))
    instance = clinic(*steps, workplaces=(room(), room("other")), horizon=300, slots_per_day=1)
    answer = play(instance, "min-repair:max_nodes=10000", patience=50).steps[1]
    assert (len(answer.book), answer.drop, answer.stopped) == (300, (), "budget")


def test_a_full_room_is_proven_full_by_counting():
    answer = play(full_room(40), "min-repair", patience=50).steps[0]
    assert (answer.book, answer.optimal) == ({}, True)


def test_many_bookings_slide_aside_to_join_their_gaps():
    rooms = (Workplace("room", {"visit": Treatment(2), "long": Treatment(12)}),)
    booked = tuple(
        patient(f"p{index}", (max(0, 3 * index - 12), 3 * index + 2), at=("room", 3 * index))
        for index in range(12)
    )
    new = Patient("new", (Appointment("new", "long"),))
    instance = clinic(arrive(new), workplaces=rooms, booked=booked, horizon=36, slots_per_day=36)
    assert starts(play(instance, "min-repair:max_nodes=2000", patience=50).steps[0])["new"] == 24


def test_what_a_small_budget_proves_on_a_packed_day_is_the_optimum():
    refusals = unproven = 0
    for seed in range(12):
        instance = hsbench.generate("offline-50", seed=100 + seed, patients=24, horizon=40, change=seed % 6)
        follower = Referee(instance)
        for referee, step, answer in turns(instance, "min-repair:max_nodes=2000"):
            cost = referee.cost(answer)
            unproven += not answer.optimal
            if answer.optimal and (cost.lost or cost.price):
                thorough = play(state_before(instance, follower, step), "min-repair").steps[0]
                assert cost == referee.cost(thorough), seed
                refusals += bool(cost.lost)
            follower.begin(step)
            follower.commit(answer)
    assert min(refusals, unproven) > 5
