"""A solver gets no freedom that the hospital lacked, and the hospital scores what it did."""

import random
from datetime import datetime, timedelta

import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Appointment, InputError, Link, Patient, Step, Treatment, Workplace
from hsbench.sources.replay import patients
from tests.sources.tables import MONDAY, SCANNER, WEEKDAYS, arrivals, imported, replayed
from tests.support.play import play

DAY = 96
HEAD = "patient,treatment,requested,room,start,minutes"


def at(slot):
    return datetime.fromisoformat(MONDAY) + timedelta(minutes=15 * slot)


def log(*rows, head=HEAD):
    """Rows of a patient, the slots of request and start, and further cells; for half an hour of CT."""
    lines = (
        ",".join([name, "CT", str(at(asked)), "R", str(at(start)), "30", *more])
        for name, asked, start, *more in rows
    )
    return "\n".join([head, *lines])


def final(trace):
    bookings = {}
    for step in trace.steps:
        bookings |= step.book
    return bookings


def known_clinic(draw):
    """Closed in its first week, at weekends and for lunch; with courses, and scans that follow a drug."""
    hours = [
        (day * DAY + a, day * DAY + b) for day in range(7, 70) if day % 7 < 5 for a, b in ((32, 44), (52, 60))
    ]
    offers = {"visit": Treatment(2), "session": Treatment(1), "drug": Treatment(1), "scan": Treatment(2)}
    steps = []
    for number, time in enumerate(sorted(draw.randrange(1, 12 * DAY, 2) for _ in range(70))):
        name, due = f"p{number}", time // DAY + draw.randint(1, 4)
        kind = draw.choice(["visit", "session", "drug"])
        own = [Appointment(f"{name}.1", kind, due=due)]
        if kind == "drug":
            own.append(Appointment(f"{name}.2", "scan", after=(Link(f"{name}.1", 2, max_gap=4),)))
        for session in range(2, draw.randint(3, 5)) if kind == "session" else ():
            link = Link(f"{name}.{session - 1}", days=draw.choice([1, 7]), same_workplace=True)
            own.append(Appointment(f"{name}.{session}", kind, after=(link,)))
        steps.append(Step(time, arrivals=(Patient(name, tuple(own), draw.randint(0, 2)),)))
    rooms = tuple(Workplace(name, offers, available=tuple(hours)) for name in "AB")
    return hsbench.Instance(
        name="known", horizon=70 * DAY, slots_per_day=DAY, workplaces=rooms, steps=tuple(steps)
    )


def written_log(instance, bookings):
    lines = [f"{HEAD},priority,due"]
    for step in instance.steps:
        [patient] = step.arrivals
        for each in patient.appointments:
            booking, slots = bookings.get(each.id), instance.workplaces[0].treatments[each.treatment].duration
            place = f"{booking.workplace},{at(booking.start)}" if booking else ","
            due = "" if each.due is None else at(each.due * DAY).date()
            lines.append(
                f"{patient.id},{each.treatment},{at(step.time)},{place},{15 * slots},{patient.priority},{due}"
            )
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(5))
def test_a_known_run_keeps_its_score_and_solvers_keep_its_rules(seed, tmp_path):
    known = known_clinic(random.Random(seed))
    run = play(known, "fifo:bump=false")
    instance, hospital = replayed(tmp_path, written_log(known, final(run)), soft_due=True, from_=MONDAY)
    original = hsbench.check(known, run).metrics
    for metric in ("cost", "late_days", "wait_days", "mean_wait", "placed", "lost", "busy_slots"):
        assert getattr(hospital, metric) == getattr(original, metric), metric
    assert original.late_days > 0
    for solver in ("fifo", "local-changes", "min-repair"):
        verdict = hsbench.check(known, replace(play(instance, solver), instance="known"))
        assert verdict.valid, (solver, verdict.message)
        assert verdict.metrics.placed > original.placed / 2


def test_sessions_keep_their_order_spacing_and_room(tmp_path):
    rows = [("p", 1, start) for start in (3 * DAY + 40, 36, DAY + 36, DAY + 60)]
    instance, _ = replayed(tmp_path, log(*rows))
    assert [each.after for each in arrivals(instance)["p"].appointments] == [
        (Link("p.4", days=2, same_workplace=True),),
        (),
        (Link("p.2", days=1, same_workplace=True),),
        (Link("p.3", 22, 0, True, max_gap=22),),
    ]
    stated, _ = replayed(tmp_path, log(*rows[:3]), fill={"spacing": "1-3"})
    assert arrivals(stated)["p"].appointments[0].after == (
        Link("p.3", 0, None, True, min_days=1, max_days=3),
    )


@pytest.mark.parametrize("options", [{}, {"fill": {"opens": "07:00"}}])
def test_a_derived_room_is_open_from_its_first_booking_to_its_last(options, tmp_path):
    instance, _ = replayed(tmp_path, log(("a", 1, 21 * DAY + 36), ("b", 2, 35 * DAY + 36)), **options)
    days = [start // DAY for start, _ in instance.workplaces[0].available]
    assert (days[0], days[-1], 28 in days) == (21, 35, True)


@pytest.mark.parametrize(("booked", "opens"), [(3, 0), (21, 21)])
def test_a_stated_room_is_closed_for_the_weeks_before_the_export(booked, opens, tmp_path):
    instance, _ = replayed(tmp_path, log(("a", 1, booked * DAY + 36)), WEEKDAYS.replace("Scanner", "R"))
    assert instance.workplaces[0].available[0][0] == opens * DAY + 32


def test_a_busy_room_shows_its_breaks_closures_and_rests(tmp_path):
    starts = [day * DAY + slot for day in (0, 7, 21, 28, 35, 42, 49) for slot in (32, 35, 52, 55)] + [
        7 * DAY + 80
    ]
    instance, _ = replayed(tmp_path, log(*((f"p{start}", 1, start) for start in starts)))
    [room] = instance.workplaces
    assert [end for _, end in room.available if end % DAY > 60] == [7 * DAY + 82]
    assert not any(start // DAY == 14 or start % DAY <= 44 < end % DAY for start, end in room.available)
    assert room.treatments["CT"].change == 1


def test_a_doctor_works_when_the_log_shows_it(tmp_path):
    rows = ("a", 1, 36, "Dr A"), ("b", 1, DAY + 36, "Dr B")
    instance, _ = replayed(tmp_path, log(*rows, head=f"{HEAD},doctor"))
    assert [each.available for each in instance.resources] == [((36, 38),), ((DAY + 36, DAY + 38),)]


def test_a_treatment_that_was_never_booked_gets_no_room(tmp_path):
    instance, _ = replayed(tmp_path, log(("a", 1, 36)) + f"\nb,MRI,{at(2)},,,30")
    assert [each.available for each in instance.workplaces] == [((36, 38),), ()]


TWO_ROOMS = "room,treatment,duration\nR,CT,30\nS,MRI,30\n"


def test_the_requests_of_one_person_do_not_overlap(tmp_path):
    table = log(("p", 1, 36)) + f"\np,MRI,{at(2)},S,{at(50)},30"
    instance, _ = replayed(tmp_path, table, TWO_ROOMS)
    assert [each.start for each in final(play(instance, "fifo")).values()] == [1, 3]
    assert replayed(tmp_path, table.replace(str(at(50)), str(at(36))), TWO_ROOMS)[0].resources == ()


def test_people_share_resources_beyond_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(patients, "MAX_WORKPLACES", 2)
    rows = [(f"p{n % 5}", n + 1, 36 + 2 * n) for n in range(10)]
    instance, _ = replayed(tmp_path, log(*rows))
    assert len(instance.resources) == 2
    assert all(each.appointments[0].needs for each in arrivals(instance).values())


def test_sessions_that_were_requested_one_by_one_stay_on_their_own_days(tmp_path):
    instance, _ = replayed(tmp_path, log(*(("p", n + 1, n * DAY + 36) for n in range(3))), TWO_ROOMS)
    assert [each.start // DAY for each in final(play(instance, "fifo")).values()] == [0, 1, 2]


def test_a_request_without_a_time_is_not_served_before_it_can_have_come_in(tmp_path):
    instance, _ = replayed(tmp_path, log(("a", 0, 60), ("b", 0, 2 * DAY)), TWO_ROOMS)
    assert [each.start for each in final(play(instance, "fifo")).values()] == [60, DAY]


def test_rows_that_are_left_out_keep_their_place(tmp_path):
    rows = ("a", 1, 36), ("clash", 2, 37), ("", 3, 50), ("later", DAY + 1, DAY + 36)
    instance, _ = replayed(tmp_path, log(*rows), TWO_ROOMS, to=MONDAY, skip_conflicts=True)
    assert instance.workplaces[0].available == (
        (0, 38),
        (39, 50),
        (52, DAY + 36),
        (DAY + 38, instance.horizon),
    )


def test_the_starting_schedule_stays_and_costs_nothing(tmp_path):
    table = log(("old", -60 * DAY, 7 * DAY + 36), ("new", 1, 52)) + f"\nundated,CT,,R,{at(DAY + 36)},30"
    instance, metrics = replayed(tmp_path, table, from_=MONDAY, fill={"latest": "14 days"}, soft_due=True)
    assert [(each.id, each.pinned) for each in instance.booked] == [("old", True), ("undated", True)]
    assert (metrics.cost, metrics.with_due, metrics.wait_days, metrics.mean_wait) == (0, 1, 0, 51)


def test_turning_a_patient_away_is_no_cheaper_than_the_hospitals_delay(tmp_path):
    instance, metrics = replayed(tmp_path, log(("a", 1, 40 * DAY)), fill={"latest": "2 days"}, soft_due=True)
    assert instance.prices.lost[0] > metrics.cost == 380


def test_an_assumed_time_follows_the_request_and_stays_on_its_day(tmp_path):
    table = f"patient,treatment,requested,date,minutes\na,CT,{at(62)},{MONDAY},30\nb,CT,{at(-9)},{MONDAY},30"
    instance, metrics = replayed(tmp_path, table)
    assert ([step.time for step in instance.steps], metrics.wait_slots) == ([DAY - 9, DAY + 62], 9 + 32)
    full = "patient,treatment,room,date,minutes\n" + "".join(f"p{n},CT,R,{MONDAY},300\n" for n in range(4))
    with pytest.raises(InputError, match=r"line 5.*no free time on its day"):
        imported(tmp_path, full)
    assert len(imported(tmp_path, full, skip_conflicts=True).booked) == 3


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"patient,treatment,start\np,CT,{at(36)}", {}, "--column requested=HEADER.*--fill requested=DATE"),
        (log(("p", 36, 36)), {}, "needs the earlier date of each request"),
        (log(("p", -DAY, 36)), {"from_": MONDAY}, "none can be replayed"),
    ],
)
def test_a_replay_that_would_show_nothing_stops(table, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        replayed(tmp_path, table, SCANNER, **options)


def booked_by_a_clerk(instance, draw):
    """The first free morning slot from a day that is drawn, which wastes time that a solver can use."""
    taken, bookings = set(), {}
    for step in instance.steps:
        [appointment] = step.arrivals[0].appointments
        first = draw.randint(step.time // DAY + 1, appointment.due + 1)
        free = ((room, slot) for slot in range(first * DAY, instance.horizon, 2) for room in "AB")
        place = next(
            each for each in free if each[1] // DAY % 7 < 5 and 32 <= each[1] % DAY < 44 and each not in taken
        )
        taken.add(place)
        bookings[appointment.id] = hsbench.Booking(*place)
    return bookings


@pytest.mark.parametrize("seed", range(3))
def test_derived_hours_neither_flatter_a_solver_nor_reverse_the_verdict(seed, tmp_path):
    draw, steps = random.Random(seed), []
    for number, time in enumerate(sorted(draw.randrange(1, 21 * DAY, 2) for _ in range(100))):
        priority = draw.choice([0, 0, 1, 2])
        visit = Appointment(f"p{number}.1", "visit", due=time // DAY + (7, 3, 2)[priority])
        steps.append(Step(time, arrivals=(Patient(f"p{number}", (visit,), priority),)))
    hours = tuple((day * DAY + 32, day * DAY + 44) for day in range(70) if day % 7 < 5)
    rooms = tuple(Workplace(name, {"visit": Treatment(2)}, available=hours) for name in "AB")
    known = replace(known_clinic(draw), workplaces=rooms, steps=tuple(steps))
    table = written_log(known, booked_by_a_clerk(known, draw))
    instance, hospital = replayed(tmp_path, table, soft_due=True, from_=MONDAY)
    true, replay = (hsbench.check(each, play(each, "fifo")).metrics for each in (known, instance))
    assert true.cost <= replay.cost < hospital.cost
    assert replay.lost == 0


def test_a_rare_weekday_has_only_its_own_hours(tmp_path):
    starts = [day * DAY + slot for day in (0, 7, 14, 21) for slot in (32, 60)] + [12 * DAY + 40]
    [room] = replayed(tmp_path, log(*((f"p{start}", 1, start) for start in starts)))[0].workplaces
    assert [each for each in room.available if each[0] // DAY % 7] == [(12 * DAY + 40, 12 * DAY + 42)]


def test_a_loss_costs_more_than_all_late_sessions_of_a_course(tmp_path):
    rows = (("a", 1, day * DAY + 36) for day in range(8, 12))
    instance, metrics = replayed(tmp_path, log(*rows), fill={"latest": "2 days"}, soft_due=True)
    assert instance.prices.lost[0] > metrics.cost == 300


def test_a_request_that_was_withdrawn_unbooked_is_no_refusal(tmp_path):
    table = log(("a", 1, 36, ""), head=f"{HEAD},cancelled") + f"\nb,CT,{at(2)},,,30,{at(DAY)}"
    assert replayed(tmp_path, table)[1].cost == 0


def test_a_booking_that_ends_late_is_never_skipped(tmp_path):
    with pytest.raises(InputError, match="only --soft-due allows"):
        replayed(tmp_path, log(("a", 1, 36, str(at(37))), head=f"{HEAD},latest"), skip_conflicts=True)


def test_blocked_time_holds_its_doctor(tmp_path):
    table = log(("a", 1, 32, "Dr A"), ("b", 1, 44, "Dr A"), head=f"{HEAD},doctor") + f"\n,,,,{at(36)},60,dr a"
    assert replayed(tmp_path, table)[0].resources[0].available == ((32, 36), (40, 46))
