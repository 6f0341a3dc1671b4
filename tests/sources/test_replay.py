import random
from datetime import datetime, timedelta

import pytest

import hsbench
from hsbench import InputError
from tests.sources.tables import MONDAY, SCANNER, WEEKDAYS, arrivals, imported, replayed, requests
from tests.support.shared import ROOT


def test_all_clashes_are_listed_and_can_be_skipped(tmp_path, caplog):
    log = requests("start", *(f"{MONDAY} {time}" for time in ("9:00", "9:00", "11:00", "11:15", "20:00")))
    with pytest.raises(
        InputError, match=r"(?s)3 bookings.*line 3.*'p1.1'.*line 5.*line 6.*not open"
    ) as raised:
        imported(tmp_path, log, WEEKDAYS)
    assert "--slot-minutes" not in str(raised.value)
    assert [each.id for each in imported(tmp_path, log, WEEKDAYS, skip_conflicts=True).booked] == ["p1", "p3"]
    assert caplog.text.count("column 'start'") == 3
    assert "--replay" in caplog.text


def test_rounding_is_blamed_only_where_it_took_place(tmp_path):
    log = requests("start,duration", f"{MONDAY} 9:00,10", f"{MONDAY} 9:10,10")
    with pytest.raises(InputError, match="--slot-minutes"):
        imported(tmp_path, log, SCANNER)
    assert len(imported(tmp_path, log, SCANNER, slot_minutes=5).booked) == 2


def test_late_bookings_are_priced_and_never_skipped(tmp_path):
    log = requests("latest,start", f"{MONDAY},2026-03-12 09:00", f"{MONDAY},")
    with pytest.raises(InputError, match="only --soft-due allows"):
        replayed(tmp_path, log, SCANNER, skip_conflicts=True)
    _, metrics = replayed(tmp_path, log, SCANNER, soft_due=True)
    assert (metrics.late_days, metrics.refused, metrics.cost) == (3, 1, 130)


def test_a_cancelled_booking_stays_unless_its_place_was_taken_before(tmp_path):
    log = (
        "patient,treatment,requested,start,cancelled\n"
        f"early,CT,{MONDAY} 08:00,2026-03-12 09:00,{MONDAY} 09:00\n"
        f"late,CT,{MONDAY} 09:30,2026-03-12 09:00,{MONDAY} 11:00\n"
        f"kept,CT,{MONDAY} 10:00,2026-03-12 09:00,\n"
    )
    instance, metrics = replayed(tmp_path, log, SCANNER)
    assert (list(arrivals(instance)), metrics.lost) == (["early", "kept"], 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_trace_of_any_log_is_legal(seed, tmp_path):
    draw, monday = random.Random(seed), datetime.fromisoformat(MONDAY)

    def after(moment, least, most):
        return moment + timedelta(minutes=draw.randint(least, most))

    log = "patient,treatment,requested,room,start,duration,doctor,sessions,order,cancelled\n"
    for patient in range(40):
        asked = after(monday, 0, 3000)
        cancelled = draw.choice(["", "", after(asked, 0, 900)])
        for order in range(draw.randint(1, 2)):
            room, start = draw.choice("AB"), draw.choice([after(asked, -20, 900)] * 9 + [""])
            own = f"{draw.randint(5, 60)},{draw.choice('xyz')},{draw.choice('1112')},{order + 1}"
            log += f"p{patient % 30},CT,{asked},{room},{start},{own},{cancelled}\n"
    outages = f"room,from,to\nA,{after(monday, 1500, 2000)},{after(monday, 2000, 2300)}\n"
    first_day = draw.choice([None, "2026-03-10"])
    assert replayed(tmp_path, log, outages, skip_conflicts=True, from_=first_day)[1].placed > 5
    assert imported(tmp_path, log, outages, skip_conflicts=True, from_=first_day).booked


def later_the_hospital_stands_on_the_leaderboard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = hsbench.import_instance(
        "table",
        ROOT / "examples/clinic-log.csv",
        column={"patient": "MRN", "treatment": "Study"},
        priorities="P1,P2,P3",
        soft_due=True,
        trace="hospital.json",
    )
    solvers = ["hospital.json", str(ROOT / "examples/first_fit.py")]
    runs = hsbench.run([instance], solvers, out="runs", patience=100)
    assert list(runs.status) == ["ok", "ok"]
    # One day late at 40, and four at 10.
    assert runs.set_index("solver").cost["hospital.json"] == 80
    assert len(hsbench.leaderboard(runs)) == 2
