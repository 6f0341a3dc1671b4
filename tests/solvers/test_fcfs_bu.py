import pytest

import hsbench
from hsbench import InputError
from hsbench_solvers.fcfs_bu import FcfsBu
from tests.support.cases import arrive, clinic, patient, room, starts
from tests.support.play import decisions, play

UNALLOCATED = "fcfs-bu:allocation_1=0,allocation_2=0"


def days_of_four(*steps, solver, **fields):
    return play(clinic(*steps, horizon=12, slots_per_day=4, **fields), solver, time_limit=60).steps


# The days are 3/4, 1/4 and 0 full, so slots 3, 5 and 8 score w, (1 - w) / 8 + w / 3 and (1 - w) / 2.
@pytest.mark.parametrize(("weight", "start"), [(0, 3), (0.15, 3), (0.16, 5), (0.52, 5), (0.53, 8), (1, 8)])
def test_the_weight_trades_an_early_slot_for_an_empty_day(weight, start):
    booked = tuple(patient(f"p{slot}", at=("room", slot)) for slot in (0, 1, 2, 4))
    (answer,) = days_of_four(arrive(patient("new")), solver=f"{UNALLOCATED},weight_0={weight}", booked=booked)
    assert starts(answer) == {"new": start}


def test_without_weights_and_allocations_it_is_first_come_first_served():
    instance = hsbench.generate("online-n2", seed=100)
    ours, fifo = (
        play(instance, each, time_limit=60)
        for each in (f"{UNALLOCATED},weight_0=0,weight_1=0,weight_2=0", "fifo")
    )
    assert decisions(ours) == decisions(fifo)


def test_out_of_budget_it_takes_the_earliest_slot():
    booked = (patient("old", at=("room", 0)),)
    (answer,) = days_of_four(
        arrive(patient("new")), solver=f"{UNALLOCATED},weight_0=1,max_nodes=1", booked=booked
    )
    assert (starts(answer), answer.stopped) == ({"new": 1}, "budget")


def test_an_empty_year_of_many_workplaces_is_too_much_to_weigh_but_takes_everybody():
    rooms = tuple(room(f"w{index}", duration=2) for index in range(500))
    instance = clinic(arrive(*map(patient, "abc")), workplaces=rooms, horizon=105_120, slots_per_day=288)
    (answer,) = play(instance, "fcfs-bu", patience=100).steps
    assert (starts(answer), answer.stopped) == (dict.fromkeys("abc", 0), "budget")


@pytest.mark.parametrize(
    "parameters", [{"weight_0": 1.5}, {"beta": -0.1}, {"reserve": 0.1}, {"max_nodes": -1}]
)
def test_a_bad_parameter_is_named(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        FcfsBu(**parameters)
