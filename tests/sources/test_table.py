import io
import re
import zipfile
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner

import hsbench
from hsbench import Booking, InputError, Link, Treatment, Unit
from hsbench.cli import main
from hsbench.model import limits
from hsbench.sources.table import spellings
from tests.sources.workbooks import clinic_workbook, saved
from tests.support.samples import REQUESTS, WORKPLACES, write
from tests.support.shared import ROOT


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        files = [write(tmp_path, content, f"file{index}") for index, content in enumerate(contents)]
        return hsbench.import_instance("table", *files, name="clinic", keep_ids=True, **options)

    return read


@pytest.fixture(scope="module")
def clean():
    return hsbench.import_instance("table", ROOT / "examples/clinic", keep_ids=True)


def dated(spelling):
    def respell(found):
        return datetime.fromisoformat(found[0]).strftime(spelling)

    return re.sub(r"\d{4}-\d\d-\d\d", respell, REQUESTS)


def one_request(requested, latest=""):
    return f"patient,treatment,requested,latest\np,CT,{requested},{latest}\n"


def test_the_sample_means_what_it_says(clean):
    assert (clean.meta["start"], clean.slots_per_day, clean.horizon) == ("2026-03-09T00:00:00", 96, 16 * 96)
    assert clean.units == (Unit("Imaging", 2, {"CT": 8}),)
    ct, mri = clean.workplaces[:2]
    assert ct.treatments == {"CT": Treatment(2, 1), "X-ray": Treatment(1)}
    assert mri.available[:3] == ((32, 48), (52, 70), (128, 144))
    assert ct.available[4:6] == ((4 * 96 + 32, 4 * 96 + 64), (7 * 96 + 32, 7 * 96 + 64))
    assert [(each.appointments[0].at, each.pinned) for each in clean.booked] == [
        (Booking("MRI", 128), True),
        (Booking("CT 1", 40), False),
    ]
    assert [step.time for step in clean.steps[:3]] == [33, 34, 37]
    x_ray, workup = (step.arrivals[0] for step in clean.steps[:2])
    assert (x_ray.priority, x_ray.appointments[0].available) == (1, ((0, 48),))
    assert workup.appointments[2].after == (Link("P-004.1", 8), Link("P-004.2", 8))
    assert workup.appointments[2].available == ((0, 4 * 96),)


SAVED_AS = {
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs in utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "spaces": lambda text: text.replace(",", " , "),
    "padded with NUL": lambda text: text.replace("CT,", "CT\0,"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "title and empty rows": lambda text: "Export, March\n\n" + text.replace("\n", "\n,,,\n\n"),
    "capital header": lambda text: re.sub(r"^.*", lambda found: found[0].upper(), text),
    "capital words": lambda text: text.replace("routine", "ROUTINE").replace("Mon-Fri", "MON - FRI"),
    "other headers": lambda text: text.replace("duration", "Duration (min)").replace("patient", "PatientID"),
    "reversed columns": lambda text: "\n".join(",".join(row.split(",")[::-1]) for row in text.splitlines()),
    "extra column": lambda text: text.replace("\n", ",remark\n"),
    "decomposed accents": lambda text: text.replace("ö", "o\u0308"),
    "exponents": lambda text: text.replace(",30,", ",3.0E+01,"),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_files_as_people_save_them(save, read, clean):
    assert read(save(REQUESTS), save(WORKPLACES)) == clean


@pytest.mark.parametrize(
    "spelling",
    ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%B %d %Y", "%a %d %B %Y"],
)
def test_date_spellings(spelling, read, clean):
    assert read(dated(spelling), WORKPLACES) == clean


def test_a_date_that_could_be_either_needs_the_option(read):
    with pytest.raises(InputError, match=r"line 2, column 'requested'.*ambiguous.*--date-order dmy.*mdy"):
        read(one_request("03/04/2026"), WORKPLACES)
    for order, start in {"dmy": "2026-04-03", "mdy": "2026-03-04"}.items():
        assert read(one_request("03/04/2026"), WORKPLACES, date_order=order).meta["start"].startswith(start)


def test_the_span_of_the_dates_never_chooses_between_day_and_month(read):
    with pytest.raises(InputError, match="ambiguous"):
        read(one_request("01/02/2025", "02/01/2026"), WORKPLACES)
    with pytest.raises(InputError, match="ambiguous"):
        read(one_request("01/06/2025", "07/01/2026"), WORKPLACES)


@pytest.mark.parametrize(
    ("latest", "end", "noted"),
    [("2026-03-10", 192, False), ("2026-03-10 00:00", 192, True), ("2026-03-09 24:00", 96, False)],
)
def test_a_deadline_includes_its_day(latest, end, noted, read, caplog):
    [step] = read(one_request("2026-03-09", latest), WORKPLACES).steps
    assert step.arrivals[0].appointments[0].available == ((0, end),)
    assert ("whole day" in caplog.text) == noted


def test_a_time_may_have_its_own_column(read):
    requests = "patient,treatment,request date,request time\np,CT,2026-03-09 00:00:00,2:30 PM\n"
    assert read(requests, WORKPLACES).steps[0].time == 58


def test_the_option_names_the_code_page(read):
    files = (text.replace("Lab", "Łódź").encode("cp1250") for text in (REQUESTS, WORKPLACES))
    assert read(*files, encoding="cp1250").workplaces[3].id == "Łódź"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("requested", "asked", "the requests lack the column 'requested'.*--column requested=asked"),
        ("2026-03-09 08:05", "2026-02-30", "line 4, column 'requested': '2026-02-30' is not a date"),
        ("P-003", "#N/A", "line 4, column 'patient': holds the spreadsheet's error"),
        ("P-003", '"P-003', "a quotation mark"),
        ("08:00,yes", "08:00,yes,please", "line 2: has more cells than the header"),
        ("routine,2,120", "urgent,2,120", "line 7, column 'priority': differs"),
        (
            "CT 1,2026-03-09 10:00",
            "CT 1,2026-03-09 20:00",
            "line 3, column 'start': .*workplace-availability",
        ),
        ("CT 1,2026", "CT1,2026", "did you mean 'CT 1'"),
        ("2026-03-14,routine", "2126-03-14,routine", "beyond the limit.*check its dates"),
        (",45,", ",1.500,", "is 1.5 with --decimal . and 1500 with --decimal ,"),
        ("09:00,15:00", "09:00,3:00", "column 'closes': is not after 'opens'"),
    ],
)
def test_faults_are_named_at_their_cell(old, new, message, read):
    with pytest.raises(InputError, match=message):
        read(REQUESTS.replace(old, new), WORKPLACES.replace(old, new))


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("8:30", 510),
        ("08.30", 510),
        ("8h30", 510),
        ("0830", 510),
        ("12:05 a.m.", 5),
        ("12 PM", 720),
        ("0.5", 720),
    ],
)
def test_times_of_day(text, minutes):
    assert spellings.clock(text) == minutes


@pytest.mark.parametrize("text", ["0.25", "8.5", "25:00", "13 pm", "8:60"])
def test_unclear_times_of_day_are_refused(text):
    with pytest.raises(ValueError, match=r"0\d:\d0"):
        spellings.clock(text)


@pytest.mark.parametrize("text", ["90", "90 min", "1.5 h", "1,5 hours", "1:30", "1h30", "01:30:00"])
def test_lengths(text):
    assert spellings.minutes(text, None) == 90


def test_the_command_says_what_it_rounded_and_assumed(tmp_path, caplog):
    requests = write(tmp_path, REQUESTS.replace("urgent", "2").replace("P-008,Consultation", "P-008,Consult"))
    files = [str(requests), str(ROOT / "examples/clinic/workplaces.csv")]
    result = CliRunner().invoke(main, ["import", "table", *files, "--days", "4", "-o", str(tmp_path / "out")])
    assert result.exit_code == 0
    for note in (
        "rounded 'duration' up to 15-minute slots in 1 of the rows, first '10' in line 6",
        "rounded 'requested' up",
        "a higher number in 'priority'",
        "no workplace offers 'Consult', so it is refused; did you mean 'Consultation'?",
        "1 requests arrive after the last of the 4 days",
    ):
        assert note in caplog.text


def test_a_workbook_gives_the_same_instance(read, clean):
    book = clinic_workbook()
    requests, workplaces = book.worksheets
    requests["C5"] = requests["C5"].value + timedelta(milliseconds=3)
    requests.merge_cells("A5:A7")
    workplaces["C4"] = timedelta(minutes=45)
    workplaces.insert_rows(1, 2)
    workplaces["A1"] = "Opening hours"
    book.create_sheet("notes")["A1"] = "nothing of use"
    book.copy_worksheet(requests).sheet_state = "hidden"
    requests["XFD1048576"].number_format = "0.00"
    assert read(saved(book)) == clean


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [("G5", "=1+0", "cell G5: a formula has no stored result"), ("XFD9", 1, "more columns than the limit")],
)
def test_faults_of_a_workbook(cell, value, message, read):
    book = clinic_workbook()
    book["requests"][cell] = value
    with pytest.raises(InputError, match=message):
        read(saved(book))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(
        buffer := io.BytesIO(saved(clinic_workbook())), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/padding.xml", bytes(2**20))
    with pytest.raises(InputError, match="file0: the file unpacks to more than the limit of 1 MiB"):
        read(buffer.getvalue())
