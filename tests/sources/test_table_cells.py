import pytest
from openpyxl import Workbook

from hsbench import InputError
from tests.sources.tables import MONDAY, SCANNER, WEEKDAYS, arrivals, first, imported, requests
from tests.sources.workbooks import saved


def times(folder, columns, *rows, **options):
    table = f"patient,treatment,{columns}\n" + "".join(f"p{n},CT,{row}\n" for n, row in enumerate(rows))
    return [step.time for step in imported(folder, table, SCANNER, **options).steps]


@pytest.mark.parametrize(
    "text",
    [
        *("20260309093000", "202603090930", "20260309093000.000+0100", "20260309T093000", "1773048600"),
        *("09MAR2026:09:30:00", "09-MAR-26 09.30.00.000000 AM", "2026-03-09-09.30.00"),
        *("Mon Mar 9 09:30:00 2026", "2026-03-09T09:30:00.1234567Z", "2026-03-09 09:30 - 10:00"),
    ],
)
def test_dates_as_systems_write_them(text, tmp_path):
    assert times(tmp_path, "requested", text) == [38]


@pytest.mark.parametrize(
    ("columns", "rows", "slots"),
    [
        ("requested,requested time", ["46090,0.4375", "46090,0.75"], [42, 72]),
        ("Arrival Date,Arrival Time", [f"{MONDAY},15", f"{MONDAY},930"], [1, 38]),
        ("received,received time", [f"{MONDAY},9", f"{MONDAY},15"], [36, 60]),
        ("date,arrival time", [f"{MONDAY},1899-12-30 09:30:00"], [38]),
    ],
)
def test_a_time_in_a_column_of_its_own(columns, rows, slots, tmp_path):
    assert times(tmp_path, columns, *rows) == slots


def test_offsets_may_change_with_summer_time_and_otherwise_need_a_zone(tmp_path):
    assert times(tmp_path, "requested", "2026-03-28T09:00+01:00", "2026-03-30T09:00+02:00") == [36, 228]
    mixed = f"{MONDAY}T09:00:00+01:00", f"{MONDAY}T08:30:00Z"
    with pytest.raises(InputError, match="--time-zone"):
        times(tmp_path, "requested", *mixed)
    assert times(tmp_path, "requested", *mixed, time_zone="Europe/Rome") == [36, 38]
    assert times(tmp_path, "requested", f"{MONDAY} 03:00-05:00", f"{MONDAY} 09:00-05:00") == [12, 36]


@pytest.mark.parametrize(
    ("columns", "cells", "windows"),
    [
        ("latest", "2026-03-10 09:00-12:00", ((0, 144),)),
        ("Due Date,Due Time", f"{MONDAY},10:00", ((0, 40),)),
        ("latest", "2 days", ((0, 288),)),
        *(("latest", nothing, None) for nothing in ("NULL", "n/a", "-", "NaT", "9999-12-31")),
    ],
)
def test_deadlines(columns, cells, windows, tmp_path):
    assert first(imported(tmp_path, requests(columns, cells), SCANNER)).available == windows


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        *(
            ("duration", cell, None)
            for cell in ("1h 30m", "1 hour and 30 minutes", "PT1H30M", "0 days 01:30:00")
        ),
        ("Duration (h)", "1.5", None),
        ("duration_seconds", "5400", None),
        ("duration", "90:00", "minutes"),
        ("duration", "0.0625", "days"),
        ("duration", "1.5", "hours"),
    ],
)
def test_ninety_minutes(header, cell, unit, tmp_path):
    assert first(imported(tmp_path, requests(header, cell), SCANNER, duration_unit=unit)).duration == 6


@pytest.mark.parametrize("cell", ["45:00", "0.0625", "1.5"])
def test_a_duration_in_an_unclear_unit_needs_the_option(cell, tmp_path):
    with pytest.raises(InputError, match=r"line 2, column 'duration'.*--duration-unit"):
        imported(tmp_path, requests(), SCANNER.replace("30", cell))


def test_hours_without_am_or_pm_need_the_option(tmp_path):
    hours = WEEKDAYS.replace("16:00", "12:00") + "Scanner,CT,30,Mon,1:00,5:00\n"
    with pytest.raises(InputError, match=r"line 3.*--clock 12"):
        imported(tmp_path, requests(), hours)
    assert imported(tmp_path, requests(), hours, clock=12).workplaces[0].available[1] == (52, 68)
    assert imported(tmp_path, requests(), hours, clock=24).workplaces[0].available[0] == (4, 20)


@pytest.mark.parametrize("cells", [",", "closed,", "-,-"])
def test_a_day_without_hours_is_closed(cells, tmp_path):
    with_weekend = imported(tmp_path, requests(), f"{WEEKDAYS}Scanner,CT,30,Sat-Sun,{cells}\n")
    assert with_weekend == imported(tmp_path, requests(), WEEKDAYS)


@pytest.mark.parametrize(
    ("cells", "scale", "priorities"),
    [
        (("STAT", "high", "Elective"), None, [3, 2, 0]),
        (("low", "normal", "high", "urgent"), None, [0, 1, 2, 3]),
        (("P1", "p3", ""), "P1,P2,P3", [2, 0, 0]),
        (("1", "2.0", "3"), [1, 2, 3], [2, 1, 0]),
    ],
)
def test_priorities(cells, scale, priorities, tmp_path):
    instance = imported(tmp_path, requests("priority", *cells), SCANNER, priorities=scale)
    assert [each.priority for each in arrivals(instance).values()] == priorities


def test_letter_case_counts_in_pseudonyms_or_on_request(tmp_path, caplog):
    def patients(one, other, **options):
        table = requests("", "", "").replace("p1", one).replace("p2", other)
        return list(arrivals(imported(tmp_path, table, SCANNER, **options)))

    assert patients("aB3x", "Ab3X") == ["aB3x", "Ab3X"]
    assert patients("P-1", "p-1", exact_ids=True) == ["P-1", "p-1"]
    assert patients("P-1", "p-1") == ["P-1"]
    assert "first 'p-1' in line 3; --exact-ids" in caplog.text


def test_plain_text_is_never_taken_for_an_encoding_with_escapes(tmp_path):
    table = requests("", "", "").replace("p1", "A+AOQ-1").replace("p2", "+APYA3w-")
    assert list(arrivals(imported(tmp_path, table, SCANNER))) == ["A+AOQ-1", "+APYA3w-"]


def test_a_repeated_row_is_noted_or_dropped(tmp_path, caplog):
    twice = requests("", "", "").replace("p2", "p1")
    assert len(arrivals(imported(tmp_path, twice, SCANNER))["p1"].appointments) == 2
    assert "duplicate of an earlier row in 1 of the rows, first 'p1' in line 3" in caplog.text
    assert imported(tmp_path, twice, SCANNER, drop_duplicates=True) == imported(tmp_path, requests(), SCANNER)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    sheet = Workbook().active
    sheet.append(["workplace", "treatment", "duration", "opens", "closes"])
    sheet.append(["Scanner", "CT", 30, 9.3, 16.45])
    sheet.append(["patient", "treatment", "requested"])
    sheet.append([42, "CT", MONDAY])
    sheet["D2"].number_format, sheet["A4"].number_format = "0.00", "000000"
    instance = imported(tmp_path, saved(sheet.parent))
    assert (list(arrivals(instance)), instance.workplaces[0].available[0]) == (["000042"], (38, 67))
