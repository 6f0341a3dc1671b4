import csv
import io
import json
import sys

import openpyxl
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.cli import main
from hsbench.cli._tables import echo_data
from tests.support.cases import clinic, patient
from tests.support.folders import late_on_monday
from tests.support.samples import INSTANCE, TRACE, write
from tests.support.shared import shared_file

NO_STEPS = hsbench.Trace(instance="case", solver="none", steps=())
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1"]


def export(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def test_the_final_schedule_has_real_dates():
    assert export(INSTANCE, TRACE).stdout_bytes.decode("utf-8-sig").splitlines() == [
        "patient,appointment,treatment,workplace,start,end,priority,day,start_slot,end_slot",
        "ann,ann.scan,scan,Röntgen,2026-03-09 00:00,2026-03-09 06:00,0,0,0,2",
        "di,di.1,scan,Röntgen,2026-03-09 09:00,2026-03-09 15:00,1,0,3,5",
        "di,di.2,scan,Röntgen,2026-03-10 06:00,2026-03-10 12:00,1,1,10,12",
    ]


def test_a_priced_schedule_follows_the_calendar_and_says_what_each_booking_costs():
    (row,) = hsbench.schedule_table(*late_on_monday()).to_dict("records")
    assert (str(row["start"]), str(row["end"])) == ("2024-01-08 09:00:00", "2024-01-08 11:00:00")
    priced = [row[name] for name in ("due", "late_days", "unpreferred", "overtime_slots", "price", "needs")]
    assert priced == [0, 3, False, 1, 3 * 40 + 10, "dr"]


def test_real_ends_no_shows_and_charges_stand_beside_what_was_booked():
    instance = hsbench.load_instance(shared_file("examples/live.json"))
    dated = replace(instance, meta={"start": "2026-03-09T08:00"})
    table = hsbench.schedule_table(dated, shared_file("examples/live.trace.json")).set_index("patient")
    assert table[["end_slot", "real_end_slot", "no_show", "charges"]].T.to_dict("list") == {
        "a": [3, 5, False, 0],
        "d": [3, 1, True, 0],
        "b": [8, 11, False, 0],
        "c": [8, 7, False, 0],
        "e": [15, 15, False, 4],
    }
    assert (str(table.loc["a", "real_end"]), table["price"].sum()) == ("2026-03-09 09:15:00", 348 - 313)


def test_an_empty_schedule_without_dates_still_has_columns():
    table = hsbench.schedule_table(clinic(meta={"start": "soon"}), NO_STEPS)
    assert (len(table), list(table.columns[3:5])) == (0, ["workplace", "priority"])


def test_names_stay_text_in_csv_and_xlsx(tmp_path):
    booked = tuple(patient(name, at=("room", start)) for start, name in enumerate(FORMULAS))
    files = tmp_path / "instance.json", tmp_path / "trace.json"
    hsbench.save(clinic(booked=booked), files[0])
    hsbench.save(NO_STEPS, files[1])
    rows = csv.DictReader(io.StringIO(export(*files).stdout))
    assert [row["patient"] for row in rows] == [f"'{name}" for name in FORMULAS]
    export(*files, "-o", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in FORMULAS]


def test_a_name_that_xml_cannot_hold_is_spelt_out_in_xlsx(tmp_path):
    files = tmp_path / "instance.json", tmp_path / "trace.json"
    hsbench.save(clinic(booked=(patient("x\uffff", at=("room", 0)),)), files[0])
    hsbench.save(NO_STEPS, files[1])
    export(*files, "-o", tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"].value == r"x\uffff"


@pytest.mark.parametrize(("terminal", "shown"), [(True, "a,\\x1b[31m\n"), (False, "a,\x1b[31m\r\n")])
def test_csv_is_exact_in_a_pipe_and_cannot_steer_a_terminal(terminal, shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    echo_data("a,\x1b[31m\r\n")
    assert capsys.readouterr().out == shown


def test_xlsx_holds_dates_and_numbers_as_such(tmp_path):
    export(INSTANCE, TRACE, "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["E3"].value.isoformat(), sheet["I3"].value) == ("2026-03-09T09:00:00", 3)


@pytest.mark.parametrize(
    ("steps", "out", "message"),
    [
        ([{"drop": ["ann"]}], "out.csv", "sample: steps[0]: an illegal trace has no schedule: drop"),
        ([], "out.csv", "sample: steps: the trace has 0 steps"),
        (None, "out.pdf", "must end in .csv or .xlsx"),
        (None, "sample", "is an input too"),
    ],
)
def test_nothing_is_written_for_bad_input(steps, out, message, tmp_path):
    trace = json.loads(TRACE.read_bytes())
    path = write(tmp_path, json.dumps(trace if steps is None else {**trace, "steps": steps}))
    result = export(INSTANCE, path, "-o", tmp_path / out)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [path])
    assert message in result.stderr
