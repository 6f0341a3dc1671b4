"""Files as hospitals have them, the advice that they get, and the identities in them."""

import io
import shlex
from datetime import time

import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl import Workbook

import hsbench
from hsbench import InputError
from hsbench.cli import main
from tests.sources.tables import MONDAY, SCANNER, WEEKDAYS, arrivals, first, imported, requests
from tests.sources.workbooks import clinic_workbook, saved
from tests.support.samples import REQUESTS, WORKPLACES, write


def starts(instance):
    return [each.appointments[0].at.start for each in instance.booked]


def test_no_identity_leaves_the_file(tmp_path, caplog):
    def outputs(one, other):
        table = requests("room,start", *(f"Scanner,{MONDAY} {time}" for time in ("9:00", "9:00", "11:05")))
        table = (
            table.replace("p1", one)
            .replace("p2", other)
            .replace(f"p3,CT,{MONDAY} 08", f"{one.upper()},CT,{MONDAY} 09")
        )
        caplog.clear()
        options = {"keep_ids": False, "skip_conflicts": True, "trace": tmp_path / "trace.json"}
        instance = imported(tmp_path, f"{table}Seen by {one}", SCANNER, **options)
        return instance, (tmp_path / "trace.json").read_text(), caplog.messages

    instance, trace, notes = outputs("Jane Roe", "4711")
    assert (instance, trace, notes) == outputs("Ann Other", "0815")
    assert list(arrivals(instance)) == ["anon-1", "anon-1#2"]
    assert any("line 3" in note for note in notes)


def test_a_dataframe_gives_what_its_file_gives(tmp_path):
    frame, rooms = (pd.read_csv(io.StringIO(text)) for text in (REQUESTS, WORKPLACES))
    frame["requested"] = pd.to_datetime(frame["requested"], format="mixed")
    given = hsbench.import_instance("table", frame.set_index("patient"), rooms, name="clinic", keep_ids=True)
    assert given == imported(tmp_path, REQUESTS, WORKPLACES)
    frame.loc[2, "treatment"] = None
    with pytest.raises(InputError, match="DataFrame: row 3, column 'treatment': is empty"):
        hsbench.import_instance("table", frame, rooms)
    with pytest.raises(InputError, match="or a pandas DataFrame, not list"):
        hsbench.import_instance("table", [1])


def test_two_columns_name_a_room(tmp_path):
    table = requests(
        "Site,Chair,start,minutes", *(f"{site},1,{MONDAY} 09:00,60" for site in ("East", "West"))
    )
    instance = imported(tmp_path, table, column=["workplace=Site", "workplace=Chair"])
    assert [each.id for each in instance.workplaces] == ["East 1", "West 1"]


def test_without_a_patient_each_row_is_one(tmp_path):
    table = f"room,treatment,start,minutes\nScanner,CT,{MONDAY} 09:00,30\nScanner,CT,{MONDAY} 10:00,30"
    assert starts(imported(tmp_path, table, WEEKDAYS, fill={"patient": "anon"})) == [36, 40]


def test_blocked_time_closes_its_room(tmp_path):
    table = (
        requests("room,start,minutes", ",,") + f",QA,,Scanner,{MONDAY} 09:00,60\n,,,Scanner,{MONDAY} 15:00,60"
    )
    instance = imported(tmp_path, table, WEEKDAYS, days=1)
    assert (list(arrivals(instance)), instance.workplaces[0].available) == (["p1"], ((32, 36), (40, 60)))


@pytest.mark.parametrize("header", ["", "Wann,Wer,Was\n"])
def test_columns_by_position(header, tmp_path):
    table = f"{header}{MONDAY} 08:00,p1,CT\n"
    columns = {"requested": 1, "patient": 2, "treatment": 3}
    assert imported(tmp_path, table, SCANNER, column=columns) == imported(tmp_path, requests(), SCANNER)


@pytest.mark.parametrize(
    ("times", "clock", "slots"),
    [
        (("8.25", "9.5", "11.0"), None, [33, 38, 44]),
        (("8.25", "9.75"), None, [33, 39]),
        (("8.15", "9.3"), None, [33, 38]),
        (("8.25", "9.50"), "decimal", [33, 38]),
        (("8.25", "9.50"), 24, [33, 39]),
    ],
)
def test_times_with_a_point(times, clock, slots, tmp_path):
    table = requests("room,date,time", *(f"Scanner,{MONDAY},{each}" for each in times))
    assert starts(imported(tmp_path, table, SCANNER, clock=clock)) == slots


def test_a_first_session_may_be_longer(tmp_path):
    course = arrivals(imported(tmp_path, requests("sessions,First Minutes,minutes", "3,45,15")))["p1"]
    assert [each.duration for each in course.appointments] == [3, None, None]


def test_a_filled_duration_serves_where_the_end_gives_none(tmp_path):
    table = requests("room,start,end", f"Scanner,{MONDAY} 09:00,09:00")
    assert imported(tmp_path, table, fill={"duration": 45}).workplaces[0].treatments["CT"].duration == 3


def test_a_filled_gap_applies_to_those_that_follow(tmp_path):
    table = requests("order", "1", "2").replace("p2", "p1")
    both = arrivals(imported(tmp_path, table, SCANNER, fill={"gap": 720}))["p1"].appointments
    assert [[link.min_gap for link in each.after] for each in both] == [[], [48]]


def test_a_bad_row_stops_only_the_period_that_it_is_in(tmp_path, caplog):
    table = requests("latest", "", "soon", "") + "old,CT,2026-01-05,32/1/2026\nfar,#REF!,2026-03-10,"
    with pytest.raises(InputError, match=r"(?s)line 6.*line 3.*--skip-bad-rows goes on without the 2 rows"):
        imported(tmp_path, table, SCANNER, from_=MONDAY)
    assert list(arrivals(imported(tmp_path, table, SCANNER, skip_bad_rows=True))) == ["p1", "p3"]
    assert "line 5, column 'latest': '32/1/2026' is not a date" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (requests("remark", '"ring', "", '71"'), "line 2: a quotation mark .* spans whole rows"),
        ('{"resourceType": "Bundle"}', "is no CSV or xlsx table"),
        ("<?xml version='1.0'?><rows/>", "is no CSV or xlsx table"),
        (f"{MONDAY},5501,Knee", "has no header row; add one, or name the columns by position"),
        (requests("room,date,time", f"Scanner,{MONDAY},9.50"), "--clock decimal.*--clock 24"),
    ],
)
def test_what_cannot_be_read_says_how_to_go_on(table, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, table, SCANNER)


def test_a_remark_may_have_several_lines(tmp_path):
    assert len(imported(tmp_path, requests("remark", '"a, b, c,\nd, e"', ""), SCANNER).steps) == 2


def test_a_share_of_a_day_under_minutes_takes_the_option(tmp_path):
    with pytest.raises(InputError, match="--duration-unit"):
        imported(tmp_path, requests("minutes", "0.0416667"), SCANNER)
    assert (
        first(imported(tmp_path, requests("minutes", "0.0416667"), SCANNER, duration_unit="days")).duration
        == 4
    )


def test_the_hour_that_repeats_keeps_its_order(tmp_path):
    table = "patient,exam,requested\nb,CT,2026-11-01T01:10:00-05:00\na,CT,2026-11-01T01:40:00-04:00"
    with pytest.raises(InputError, match="--time-zone"):
        imported(tmp_path, table, SCANNER)
    assert list(arrivals(imported(tmp_path, table, SCANNER, time_zone="America/New_York"))) == ["a", "b"]


def test_hidden_rows_notes_and_other_sheets_of_a_workbook(tmp_path, caplog):
    book = Workbook()
    for sheet, name in ((book.active, "p"), (book.create_sheet("Plan B"), "q")):
        for line in requests("minutes", "30", "30", "30").replace("\np", f"\n{name}").splitlines():
            sheet.append(line.split(","))
    book.active.row_dimensions[3].hidden = True
    book.active["G2"] = book.active["G9"] = "checked by the ward"
    assert list(arrivals(imported(tmp_path, saved(book)))) == ["p1", "p3", "q1", "q2", "q3"]
    assert "left out 1 hidden row" in caplog.text and "--sheet Sheet reads one" in caplog.text
    assert list(arrivals(imported(tmp_path, saved(book), sheet="Plan B"))) == ["q1", "q2", "q3"]
    with pytest.raises(InputError, match="has no sheet 'C'; it has 'Sheet', 'Plan B'"):
        imported(tmp_path, saved(book), sheet="C")


def test_a_workbooks_midnight_and_errors(tmp_path):
    book = clinic_workbook()
    book["workplaces"]["F2"], book["workplaces"]["G2"] = time(7), 1
    book["workplaces"]["G2"].number_format = "h:mm"
    assert imported(tmp_path, saved(book)).workplaces[0].available[0] == (28, 96)
    book["requests"]["E4"] = "#N/A"
    with pytest.raises(InputError, match="row 4, column 'latest': holds the spreadsheet's error"):
        imported(tmp_path, saved(book))


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (f"PatientID,RxProtocol,SessionTimeInitial,BookedOn\n1,Breast,24,{MONDAY}", []),
        (f"Case,Urgent,RoomReady,StartDelay,Entered\n1,yes,no,5,{MONDAY}", []),
        ("Nr,Organ,Weight\n1,Knee,80", []),
        ("Nr,Angemeldet,Termin\n1,02.03.2026,13.03.2026", []),
        ("MRN,Study,Created\n1,CT,3/1/2026\n2,CT,3/13/2026", []),
        (f"requested,treatment\n{MONDAY},CT", []),
        ("MRN,Study,Created,Target,Begin\n1,CT,1/3/2026,2/3/2026,4/3/2026 9:00", ["--date-order", "dmy"]),
    ],
)
def test_the_suggested_command_works(table, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = str(write(tmp_path, table, "my log.csv"))
    refused = CliRunner().invoke(main, ["import", "table", file, *options, "-o", "out.json"])
    [command] = (line for line in refused.output.splitlines() if "hsbench import" in line)
    result = CliRunner().invoke(main, shlex.split(command)[1:])
    assert result.exit_code == 0, result.output
    assert "workplace=" not in command
