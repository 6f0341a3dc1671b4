import pytest

import hsbench
from hsbench import InputError, Unit
from hsbench_solvers.min_conflicts import MinConflicts
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import decisions, play

SOLVER = "min-conflicts:max_nodes=300000"


def answer_to(instance, solver=SOLVER):
    return play(instance, solver, time_limit=60).steps[0]


def test_it_follows_a_chain_of_conflicts_and_leaves_the_others_alone():
    booked = tuple(patient(f"p{slot}", (slot, slot + 2), at=("room", slot)) for slot in (0, 1, 2, 6))
    answer = answer_to(clinic(arrive(patient("new", (0, 1))), booked=booked))
    assert starts(answer) == {"new": 0, "p0": 1, "p1": 2, "p2": 3}


def test_it_repairs_a_conflict_over_staff():
    rooms = (room("a", unit="ward"), room("b", unit="ward"))
    booked = (patient("old", (0, 2), at=("b", 0)),)
    instance = clinic(
        arrive(patient("new", (0, 1))), booked=booked, workplaces=rooms, units=(Unit("ward", staff=1),)
    )
    assert starts(answer_to(instance)) == {"new": 0, "old": 1}


def test_a_failed_repair_moves_nobody_and_proves_nothing():
    booked = tuple(patient(f"p{slot}", (0, 3), at=("room", slot)) for slot in range(3))
    answer = answer_to(clinic(arrive(patient("new", (0, 3))), booked=booked))
    assert (answer.book, answer.drop, answer.stopped, answer.optimal) == ({}, (), "budget", False)


def test_a_patient_barred_by_pinned_bookings_is_refused_without_a_search():
    booked = (patient("old", at=("room", 0), pinned=True),)
    answer = answer_to(clinic(arrive(patient("new", (0, 1))), booked=booked))
    assert (answer.book, answer.stopped) == ({}, None)


def test_it_drops_the_less_urgent_only_when_repair_fails():
    for window, dropped in (((0, 2), ()), ((0, 1), ("old",))):
        booked = (patient("old", window, at=("room", 0)),)
        answer = answer_to(clinic(arrive(patient("new", (0, 1), priority=1)), booked=booked))
        assert (starts(answer)["new"], answer.drop) == (0, dropped)


def test_the_seed_steers_the_walk():
    instance = hsbench.generate("offline-50", seed=100)
    first, second = (decisions(play(instance, SOLVER, seed=seed, time_limit=60)) for seed in (1, 2))
    assert first != second


def test_noise_is_a_share():
    with pytest.raises(InputError, match="'noise' must be from 0 to 1"):
        MinConflicts(noise=2)
