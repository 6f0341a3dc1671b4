import pytest

import hsbench
from hsbench import Appointment, Booking, Link, Patient
from tests.support.play import play
from tests.support.samples import CHUM, write
from tests.support.shared import shared_file


def imported(folder, text=CHUM, **options):
    return hsbench.import_instance("chum", write(folder, text), **options)


def test_the_mapping(tmp_path):
    instance = imported(tmp_path, soft_due=False)
    assert (instance.horizon, instance.slots_per_day, instance.slot_minutes) == (78, 13, 5)
    assert [each.available[:2] for each in instance.workplaces] == [((0, 12), (13, 25))] * 2
    fixed = (Appointment(f"p0.{n}", "rt5", at=Booking("linac1", start)) for n, start in enumerate((2, 13)))
    assert instance.booked == (Patient("p0", tuple(fixed), 1, pinned=True),)
    assert [(step.time, step.arrivals[0].priority) for step in instance.steps] == [(0, 3), (13, 0), (26, 2)]
    whole_day, narrow = (step.arrivals[0] for step in instance.steps[:2])
    assert (whole_day.available, narrow.available[:2]) == (None, ((4, 10), (17, 23)))
    assert [each.available for each in narrow.appointments] == [((26, 52),), None, None]
    assert narrow.appointments[2].after == (Link("p2.1", days=1, same_workplace=True),)


def test_slack_widens_the_first_window_and_days_cuts_the_arrivals(tmp_path):
    instance = imported(tmp_path, slack=1, days=2, soft_due=False)
    assert [step.arrivals[0].appointments[0].available for step in instance.steps] == [
        ((0, 39),),
        ((26, 65),),
    ]


def test_the_default_is_the_papers_problem_with_open_windows_and_final_bookings(tmp_path):
    instance = imported(tmp_path)
    narrow = instance.steps[1].arrivals[0]
    assert (narrow.available, narrow.appointments[0].available) == (None, ((26, 78),))
    assert [each.due for each in narrow.appointments] == [3, None, None]
    assert (instance.calendar, instance.notice) == ((0, 1, 2, 3, 4, 7), 78)
    assert [row[6:8] for row in instance.prices.late] == [(1, 2), (1, 2), (10, 20)]
    assert imported(tmp_path, notice=2).notice == 26
    with pytest.raises(hsbench.InputError, match="--notice does not go with --hard-due"):
        imported(tmp_path, notice=2, soft_due=False)


def test_a_spreadsheet_may_have_padded_the_rows_and_changed_the_separator(tmp_path):
    assert imported(tmp_path, CHUM.replace("\n", ";;;\n").replace(";", "\t")) == imported(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1;1;0;0;4\n", "", "line 11: announces 2 fixed appointments, but 1 follow"),
        ("no patients;4", "no patients;5", "'no patients' is 5, but the table has 4"),
        (";P4;", ";P5;", "line 9: priority must be 1 to 4"),
        ("1;1;0;0;4", "1;2;0;0;4", "line 14: there is no linac 2"),
        ("1;1;0;0;4", "0;1;0;0;4", "workplace-overlap"),
        (";P4;3;", ";P4;400000000;", "appointments: .* is beyond the limit"),
        ("days;6", "days;400000000", "horizon: .* is beyond the limit"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(old, new, message, tmp_path):
    with pytest.raises(hsbench.InputError, match=message):
        imported(tmp_path, CHUM.replace(old, new))


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, (28284, 4037, 610)), ({"slack": 10}, (28284, 2571, 559)), ({"days": 20}, (2888, 1365, 102))],
)
def test_first_fit_on_the_real_bookings_gives_the_independently_computed_values(options, expected):
    instance = hsbench.import_instance(
        "chum", shared_file("data/chum/realins.csv"), soft_due=False, **options
    )
    metrics = hsbench.check(instance, play(instance, "fifo:bump=false")).metrics
    assert (metrics.requested, metrics.lost, metrics.patients_refused) == expected


def test_the_authors_generated_file_has_time_windows():
    instance = hsbench.import_instance(
        "chum", shared_file("data/chum/generated_4linacs_000_5.0.csv"), soft_due=False
    )
    assert len(instance.booked) + len(instance.steps) == 236
    assert any(step.arrivals[0].available for step in instance.steps)
