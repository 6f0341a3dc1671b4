"""right-shift: the rest of a room's list is pushed back, and what no longer fits goes by first fit."""

import hsbench
from hsbench import Appointment, Booking, Patient
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import clinic, patient, room, starts
from tests.support.play import decisions, play

CALM = {"time_limit": 60}


def after_overrun(slots, *booked, **fields):
    """The answer once the first case of the day, booked for one slot, takes so many."""
    running = Patient("running", (Appointment("running", "visit", at=Booking("room", 0), actual=slots),))
    (answer,) = play(clinic(booked=(running, *booked), **fields), "right-shift", **CALM).steps
    return answer


def in_room(*slots):
    return [patient(f"p{slot}", at=("room", slot)) for slot in slots]


def test_the_list_keeps_its_room_and_order_until_a_gap_takes_up_the_delay():
    answer = after_overrun(3, *in_room(1, 2, 4, 7), workplaces=(room("idle"), room()))
    assert answer.book == {"p1": Booking("room", 3), "p2": Booking("room", 4), "p4": Booking("room", 5)}


def test_what_no_longer_fits_that_day_goes_to_the_first_free_place():
    assert starts(after_overrun(2, *in_room(1, 2, 3, 4), slots_per_day=4)) == {"p1": 2, "p2": 3, "p3": 5}
    answer = after_overrun(2, *in_room(1, 2, 3), slots_per_day=4, workplaces=(room(), room("idle")))
    assert answer.book["p3"] == Booking("idle", 1)


def test_it_goes_around_those_who_may_not_move():
    pinned = patient("pinned", at=("room", 2), pinned=True)
    assert starts(after_overrun(2, pinned, *in_room(1, 3))) == {"p1": 3, "p3": 4}
    assert starts(after_overrun(2, *in_room(1, 2, 3), notice=2)) == {"p1": 3, "p3": 4}


def test_nobody_is_pushed_if_that_would_lose_one_who_is_not_displaced():
    answer = after_overrun(2, *in_room(1, 2), patient("tight", (3, 4), at=("room", 3)))
    assert (starts(answer), answer.drop) == ({"p1": 4}, ())


def test_where_nothing_breaks_it_is_fifo():
    instance = hsbench.generate("online-n2", seed=100, slots=20)
    assert decisions(play(instance, "right-shift", **CALM)) == decisions(play(instance, "fifo", **CALM))


def test_it_keeps_every_rule():
    instances = [tiny_instance(seed, scale=1 + seed % 2, live=True) for seed in range(150)]
    verdicts = [hsbench.check(each, play(each, "right-shift", **CALM)).metrics for each in instances]
    assert sum(each.moves for each in verdicts) > 20
