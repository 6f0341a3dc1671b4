import pytest

from hsbench import Absence, Booking, InputError, Link, Outage, Resource, Treatment
from tests.sources.tables import MONDAY, SCANNER, WEEKDAYS, arrivals, first, imported, requests


def test_a_request_keeps_its_own_duration(tmp_path):
    instance = imported(tmp_path, requests("duration", "120", "30", ""), SCANNER)
    assert [each.appointments[0].duration for each in arrivals(instance).values()] == [8, None, None]


@pytest.mark.parametrize(
    ("spacing", "hours", "link"),
    [
        ("weekly", WEEKDAYS, Link("p1.2", days=7)),
        ("2-3", WEEKDAYS, Link("p1.2", min_days=2, max_days=3)),
        ("", WEEKDAYS, Link("p1.2", min_days=1, max_days=3)),
        ("2", SCANNER, Link("p1.2", days=2)),
    ],
)
def test_a_course_has_an_appointment_for_each_session(spacing, hours, link, tmp_path):
    instance = imported(tmp_path, requests("fractions,spacing,latest", f"3,{spacing},{MONDAY}"), hours)
    sessions = arrivals(instance)["p1"].appointments
    assert [each.available for each in sessions] == [((0, 96),), None, None]
    assert sessions[2].after == (link,)
    assert instance.horizon == 96 * (1 + 2 * (link.days or link.max_days))


def test_a_booked_course_skips_the_weekend_unless_it_has_a_row_for_each_session(tmp_path):
    booked = requests("sessions,room,start", "2,Scanner,2026-03-13 09:00")
    whole = imported(tmp_path, booked, WEEKDAYS).booked[0].appointments
    listed = imported(tmp_path, f"{booked}p1,CT,{MONDAY} 08:00,2,Scanner,2026-03-16 09:00", WEEKDAYS)
    assert [each.at.start for each in whole] == [36, 3 * 96 + 36]
    assert [each.at for each in listed.booked[0].appointments] == [each.at for each in whole]


def test_an_endless_course_is_refused(tmp_path):
    with pytest.raises(InputError, match="column 'sessions': is beyond the limit"):
        imported(tmp_path, requests("sessions", "900000000"), SCANNER)


def test_dated_sessions_open_and_close_their_dates(tmp_path):
    dates = "room,date,opens,closes\nScanner,2026-03-14,09:00,10:00\nScanner,2026-03-10,closed,\n"
    hours = imported(tmp_path, requests(), WEEKDAYS, dates, days=7).workplaces[0].available
    assert [start // 96 for start, _ in hours] == [0, 2, 3, 4, 5]
    assert imported(tmp_path, requests(), SCANNER, dates).workplaces[0].available == ((516, 520),)


def test_a_room_with_sessions_for_each_treatment_becomes_several(tmp_path):
    hours = WEEKDAYS.replace("Mon-Fri", "Mon") + "Scanner,MRI,45,Tue,08:00,12:00\n"
    log = requests("room,start", "Scanner,2026-03-10 08:00").replace("CT", "MRI")
    instance = imported(tmp_path, requests(), log.replace("p1", "p2"), hours, days=2)
    assert {each.id: each.available for each in instance.workplaces} == {
        "Scanner (CT)": ((32, 64),),
        "Scanner (MRI)": ((128, 144),),
    }
    assert instance.booked[0].appointments[0].at == Booking("Scanner (MRI)", 128)
    with pytest.raises(InputError, match="partly overlap"):
        imported(tmp_path, requests(), hours.replace("Tue", "Mon"))


def test_doctors_and_their_hours(tmp_path):
    rota = "doctor,capacity,days,opens,closes\nNurses,3,,,\nDr A,,Mon,09:00,12:00\n"
    instance = imported(tmp_path, requests("Surgeon", "dr a; Nurses", "Dr B"), SCANNER, rota, days=2)
    assert first(instance).needs == ("Dr A", "Nurses")
    assert instance.resources == (Resource("Nurses", 3), Resource("Dr A", 1, ((36, 48),)), Resource("Dr B"))


def test_cancellations_happen_at_their_time_or_else_leave_the_row_out(tmp_path):
    rows = "Cancelled by patient,", "Cancelled,2026-03-10 09:00", "No-show,", "X,"
    instance = imported(tmp_path, requests("status,cancelled at", *rows), SCANNER, cancelled="x")
    assert list(arrivals(instance)) == ["p2", "p3"]
    assert (instance.steps[-1].time, instance.steps[-1].cancellations) == (132, ("p2",))


def test_outages_and_absences(tmp_path):
    table = (
        f"room,doctor,from,to,announced\nScanner,,2026-03-11,2026-03-11,{MONDAY}\n,Dr A,{MONDAY} 9:05,9:50,"
    )
    known, _, sudden = imported(tmp_path, requests("doctor", "Dr A"), SCANNER, table).steps
    assert (known.time, known.outages) == (0, (Outage("Scanner", 192, 288),))
    assert (sudden.time, sudden.absences) == (36, (Absence("Dr A", 36, 40),))


def test_soft_deadlines_and_notice(tmp_path, caplog):
    table = requests("latest", "2026-03-11", "2026-03-02")
    imported(tmp_path, table, SCANNER)
    assert "overdue on arrival in 1 of the rows, first '2026-03-02' in line 3; --soft-due" in caplog.text
    instance = imported(tmp_path, table, SCANNER, soft_due=True, notice=2)
    asked = [each.appointments[0] for each in arrivals(instance).values()]
    assert [(each.due, each.available) for each in asked] == [(2, None), (0, None)]
    assert (instance.notice, instance.horizon) == (192, 17 * 96)
    assert imported(tmp_path, table, SCANNER, notice="12h").notice == 48


def test_a_period_keeps_its_requests_and_the_bookings_that_reach_into_it(tmp_path):
    days = {"over": (2, 3), "reaching": (2, 11), "inside": (10, 20), "after": (11, 12)}
    rows = (f"{name},CT,2026-03-{a:02},Scanner,2026-03-{b:02} 09:00\n" for name, (a, b) in days.items())
    log = "patient,treatment,requested,room,start\n" + "".join(rows)
    instance = imported(tmp_path, log, SCANNER, from_=MONDAY, to="2026-03-10", replay=True)
    assert ([each.id for each in instance.booked], list(arrivals(instance))) == (["reaching"], ["inside"])
    assert instance.meta["start"].startswith(MONDAY)


def test_two_bookings_of_one_patient_may_differ_in_priority(tmp_path):
    rows = "p,CT,2026-03-01,2026-03-09 09:00,urgent\np,CT,2026-03-05,2026-03-12 09:00,routine\n"
    instance = imported(tmp_path, "patient,treatment,requested,start,priority\n" + rows, SCANNER)
    assert [(each.id, each.priority) for each in instance.booked] == [("p", 2), ("p#2", 0)]


def test_rooms_offers_and_hours_come_from_a_log(tmp_path, caplog):
    rows = f"a,CT,1,{MONDAY},9:00,9:30\nb,CT,1,2026-03-16,14:00,15:00\nc,MRI,2,2026-03-10,23:00,01:00\n"
    one, two = imported(tmp_path, "patient,exam,room,date,start,end\n" + rows, days=8).workplaces
    assert (one.treatments, one.available) == ({"CT": Treatment(4)}, ((36, 60), (708, 732)))
    assert (two.treatments, two.available) == ({"MRI": Treatment(8)}, ((188, 192), (192, 196)))
    assert "'1' offers 'CT' (60 min), and is open Mon 09:00-15:00" in caplog.text


def test_a_log_without_rooms_gets_as_few_as_hold_it(tmp_path):
    table = requests("start", *(f"{MONDAY} {time}" for time in ("9:00", "9:15", "9:30")))
    booked = imported(tmp_path, table, fill={"duration": 30}).booked
    assert [each.appointments[0].at.workplace[-1] for each in booked] == ["1", "2", "1"]


def test_a_waiting_list_gets_the_hours_that_are_filled_in(tmp_path):
    with pytest.raises(InputError, match=r"nothing says how long 'CT' takes.*--fill duration=30"):
        imported(tmp_path, requests())
    [room] = imported(tmp_path, requests("duration", "30"), fill={"closes": "12:00"}, days=1).workplaces
    assert (room.id, room.available) == ("CT room", ((32, 48),))


@pytest.mark.parametrize("hours", [(), (WEEKDAYS,)])
def test_bookings_without_a_time_of_day_follow_one_another(hours, tmp_path):
    table = requests("room,start,duration", *["Scanner,2026-03-10,30"] * 2)
    assert [each.appointments[0].at.start for each in imported(tmp_path, table, *hours).booked] == [32, 34]


def test_two_spellings_of_a_derived_name_are_noted(tmp_path, caplog):
    imported(tmp_path, requests("room,duration", "OR 1,30", "OR1,"))
    assert "'OR1' and 'OR 1' are taken as two names" in caplog.text
    assert "took an empty duration as the treatment's usual one in 1 of the rows" in caplog.text


def test_a_booking_without_a_time_follows_those_that_have_one(tmp_path):
    table = requests("room,start,duration", "R,2026-03-10,30", "r,2026-03-10 08:00,30")
    assert [each.appointments[0].at.start for each in imported(tmp_path, table).booked] == [34, 32]


def test_a_derived_room_is_open_for_the_later_sessions_of_a_course(tmp_path):
    [course] = imported(tmp_path, requests("room,start,duration,sessions", "R,2026-03-12 09:00,15,4")).booked
    assert [divmod(each.at.start, 96) for each in course.appointments] == [(0, 36), (1, 36), (4, 36), (5, 36)]


@pytest.mark.parametrize("column", ["actual duration", "sessions", "spacing", "gap", "pinned", "no show"])
def test_a_row_with_any_bad_cell_can_be_skipped(column, tmp_path):
    instance = imported(tmp_path, requests(column, "many", ""), SCANNER, skip_bad_rows=True)
    assert list(arrivals(instance)) == ["p2"]
