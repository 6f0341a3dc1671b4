"""Real lengths and no-shows, and what the hospital's trace does about them."""

import random
from datetime import datetime, timedelta

import pytest

import hsbench
from hsbench import Booking
from tests.sources.tables import MONDAY, SCANNER, arrivals, imported, replayed, requests
from tests.support.play import play


def actuals(instance):
    return [each.appointments[0].actual for each in arrivals(instance).values()]


def theatre_list(columns, *cells):
    """Cases of an hour each, from 09:00."""
    rows = (f"T,{MONDAY},{9 + number}:00,60,{own}" for number, own in enumerate(cells))
    return requests(f"room,date,time,minutes,{columns}", *rows)


@pytest.mark.parametrize(
    ("columns", "cells", "slots"),
    [
        ("Actual Duration (min)", ("90", "20", ""), [6, 2, None]),
        ("Wheels In,Wheels Out", ("9:05,10:35", "10:40,11:00", "23:30,00:30"), [6, 2, 4]),
        ("actual end", ("10:30", f"{MONDAY} 11:00", "10:50"), [6, 1, None]),
        ("status", ("Completed", "No-show", "DNA"), [None, 0, 0]),
        ("No_show,actual minutes", ("No,45", "Yes,0", "No,0"), [3, 0, None]),
    ],
)
def test_real_lengths_and_no_shows(columns, cells, slots, tmp_path):
    assert actuals(replayed(tmp_path, theatre_list(columns, *cells))[0]) == slots


def test_a_waiting_list_may_have_real_lengths(tmp_path):
    assert actuals(imported(tmp_path, requests("actual duration", "45"), SCANNER)) == [3]


def test_the_hospital_books_as_logged_and_pushes_the_list_back(tmp_path):
    instance, metrics = replayed(tmp_path, theatre_list("actual duration", "90", "60", "60"))
    assert [step.book for step in hsbench.load_trace(tmp_path / "hospital.json").steps] == [
        *({f"p{number + 1}.1": Booking("T", 36 + 4 * number)} for number in range(3)),
        {"p2.1": Booking("T", 42), "p3.1": Booking("T", 46)},
    ]
    assert (metrics.overruns, metrics.moves, metrics.overtime_slots, metrics.lost) == (1, 2, 2, 0)
    assert instance.workplaces[0].overtime == ((48, 50),)


@pytest.mark.parametrize("seed", range(12))
def test_the_hospital_loses_nobody_whatever_overruns(seed, tmp_path):
    draw, monday = random.Random(seed), datetime.fromisoformat(MONDAY)
    log = "patient,treatment,requested,room,start,duration,doctor,latest,actual duration,status\n"
    for patient in range(50):
        asked = monday + timedelta(minutes=draw.randint(0, 3000))
        for _ in range(draw.randint(1, 3)):
            start = asked + timedelta(minutes=draw.randint(0, 1800))
            length, doctor = draw.randint(15, 60), draw.choice("xyz")
            own = f"{length},{doctor},{(start + timedelta(draw.randint(0, 1), minutes=length)).date()}"
            real = f"{draw.choice(['', draw.randint(5, 150)])},{draw.choice(['seen'] * 9 + ['no show'])}"
            log += f"p{patient % 35},CT,{asked},{draw.choice('AB')},{start},{own},{real}\n"
    outages = f"room,from,to\nA,{MONDAY} 20:00,{MONDAY} 22:00\n"
    options = {
        "from_": draw.choice([None, "2026-03-10"]),
        "notice": draw.choice([0, "2h"]),
        "soft_due": seed % 2,
    }
    instance, metrics = replayed(tmp_path, log, outages, skip_conflicts=True, **options)
    assert metrics.lost == 0 < metrics.overruns
    assert metrics.no_shows == sum(
        a.actual == 0 for each in arrivals(instance).values() for a in each.appointments
    )
    assert hsbench.check(instance, play(instance, "examples/first_fit.py")).valid
