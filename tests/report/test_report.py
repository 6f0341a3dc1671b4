import csv
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.analysis.paired.summary import PAIRED
from hsbench.analysis.ranking.loss_curves import loss_curves
from hsbench.cli import main
from hsbench.report.evidence import Evidence
from hsbench.report.findings import findings
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient
from tests.support.folders import late_on_monday, write_folder
from tests.support.frames import HOSTILE
from tests.support.wandering import wander

NAMES = [*HOSTILE, "'\"]+datum.x\\", "NA"]
SCENARIOS = [*HOSTILE[:2], "constructor"]
CHARTS = {
    *(
        "overview",
        "rejections-against-moves",
        "scenarios",
        "paired",
        "step-times",
        "move-price",
        "profile-cost",
    ),
    *("profile-lost", "profile-moves", "profile-seconds", "loss-over-time"),
}
CRASH = {"status": "crash", "metrics": {}, "reason": HOSTILE[0], "failed_step": 1}


def wanderers(names):
    return {name: lambda each, n=n: wander(each, Random(n), tries=3 * n) for n, name in enumerate(names)}


def paired_rows(instances):
    for instance in instances:
        for step, kind in enumerate(("fit", "repair", "loss")):
            for index, solver in enumerate(NAMES):
                where = instance.name, instance.meta["scenario"], step, 1, solver, "ok", kind, "proven"
                yield *where, index < 2, 0, 0, index, index, index + 1, "", NAMES[0], "ok", NAMES[0]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A report and its exports, with a hostile name in every place, a failure, bounds and paired steps."""
    folder = tmp_path_factory.mktemp("hostile")
    instances = [
        replace(tiny_instance(index), name=name, meta={"scenario": SCENARIOS[index % 3]})
        for index, name in enumerate(NAMES)
    ]
    write_folder(
        folder, instances, wanderers(NAMES), lambda row: CRASH if row.solver == row.instance == "NA" else {}
    )
    hsbench.bound(folder)
    PAIRED.write(pd.DataFrame(paired_rows(instances), columns=list(PAIRED.types)[:-5]), folder)
    result = CliRunner().invoke(main, ["report", str(folder), "--export", str(folder / "paper")])
    assert result.output.strip() == str(folder / "report.html")
    return folder


def column(page, number):
    return page.locator(f"#leaderboard td:nth-child({number})").all_inner_texts()


def test_the_page_has_every_part_and_shows_names_as_text(hostile, visit):
    page = visit(hostile / "report.html")
    assert {each.get_attribute("id") for each in page.locator("figure").all()} == {
        f"figure-{c}" for c in CHARTS
    }
    assert {name.removesuffix(" ≈") for name in column(page, 2)} == {*NAMES[:-1], "NA *"}
    assert set(NAMES[:-1]) <= set(page.locator("#figure-overview text").all_text_contents())
    assert HOSTILE[0] in page.inner_text("#failures")
    assert "Regret" in page.inner_text("#leaderboard thead")
    assert "NA did not finish everything" in page.inner_text("#findings")
    assert page.locator("script").count() == 1
    assert page.locator("#leaderboard th:has-text('Failed')").bounding_box()["x"] < 1140
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_a_phone_shows_cost_and_ref_pct_without_scrolling(hostile, visit):
    page = visit(hostile / "report.html")
    page.set_viewport_size({"width": 360, "height": 700})
    for header in ("Cost", "Ref%"):
        box = page.locator(f"#leaderboard th:has(:text-is('{header}'))").bounding_box()
        assert box["x"] + box["width"] <= 348
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for name in ("overview", "move-price", "rejections-against-moves"):
        widths = [each.bounding_box()["width"] for each in page.locator(f"#figure-{name} svg:visible").all()]
        assert 300 < min(widths) <= max(widths) <= 336


def test_sorting_keeps_a_solver_with_failures_last(hostile, visit):
    page = visit(hostile / "report.html")
    for descending in (False, True):
        page.click("#leaderboard th:has-text('Ref%')")
        *values, _ = (float(text.split()[0]) for text in column(page, 4))
        assert values == sorted(values, reverse=descending) != sorted(values, reverse=not descending)
        assert column(page, 2)[-1] == "NA *"


def test_a_solver_has_one_colour_throughout(hostile):
    colours = {}
    for chart in CHARTS:
        for mark in ElementTree.parse(hostile / f"paper/{chart}.svg").iter():
            if mark.get("aria-roledescription") in ("rule mark", "line mark", "bar"):
                colours.setdefault(mark.get("aria-label"), set()).add(mark.get("stroke") or mark.get("fill"))
    assert [len(each) for each in colours.values()] == [1] * len(NAMES)
    assert len(set.union(*colours.values())) == len(NAMES)
    assert f'background:{colours["=1+1"].pop()}"></span>=1+1' in (hostile / "report.html").read_text()


def test_exports_every_table_and_chart(hostile):
    tables = [
        "leaderboard",
        "leaderboard-per-scenario",
        "differences",
        "paired-summary",
        "provenance",
        "failures",
    ]
    expected = {f"{name}.{kind}" for name in tables for kind in ("md", "csv", "tex")}
    expected |= {f"{name}.{kind}" for name in CHARTS for kind in ("svg", "pdf")}
    assert {path.name for path in (hostile / "paper").iterdir()} == expected
    for path in [*hostile.glob("paper/*.csv"), hostile / "bounds.csv", hostile / "paired.csv"]:
        assert not any(
            cell.startswith("=") for row in csv.reader(path.read_text().splitlines()) for cell in row
        )
    for path in hostile.glob("paper/*.*[dxg]"):
        assert "<script" not in path.read_text()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_a_pdf_holds_real_text(hostile):
    text = subprocess.check_output(["pdftotext", hostile / "paper/overview.pdf", "-"], text=True)
    assert all(name in text for name in ("Rejections", *HOSTILE))


def test_loss_over_time_ends_at_each_solvers_ref_pct(hostile):
    evidence = Evidence(hostile, "cost")
    ends = loss_curves(evidence.grid, evidence.traces.losses).query("x == 100").set_index("solver")["y"]
    assert evidence.traces.unreadable == []
    assert ends.to_dict() == pytest.approx(evidence.board.set_index("solver")["ref_pct"].to_dict())


def test_findings_on_paper(tmp_path):
    def answering(seconds, **book):
        answer = hsbench.TraceStep(
            {name: hsbench.Booking("room", at) for name, at in book.items()}, seconds=seconds
        )
        return lambda _: hsbench.Trace(instance="", solver="", steps=(answer,))

    day = clinic(arrive(*(patient(name, (0, 3)) for name in "pqrs")))
    instances = [replace(day, name=f"day {index}") for index in range(6)]
    write_folder(tmp_path, instances, {"keen": answering(0.5, p=0, q=1), "idle": answering(0.1)})
    hsbench.bound(tmp_path)
    (tmp_path / "traces/0.json").unlink()
    text = " ".join(findings(Evidence(tmp_path, "cost", "idle")))
    for expected in (
        "The lead of keen in Cost is real: it is significantly ahead of every other solver (p ≤ 0.031)",
        "is anyone cheaper than keen",
        "idle is in place 2 of 2. It is significantly cheaper than 0 of the others, "
        "and significantly dearer than 1",
        "Appointments lost per 100 requested range from 50.0 for keen to 100.0 for idle",
        "idle is the fastest, at 100 ms a run. The slowest, keen, takes 5 times as long",
        "the Ref% of keen by at most 25.00,",
        "leave out 1 run whose files",
    ):
        assert expected in text


def test_where_patients_are_late_and_not_lost_the_report_is_about_lateness(tmp_path):
    instance, late = late_on_monday()
    instance = replace(instance, steps=(replace(instance.steps[0], absences=()),))
    punctual = replace(late, steps=(hsbench.TraceStep({"a": hsbench.Booking("room", 8)}),))
    write_folder(tmp_path, [instance], {"late": lambda _: late, "punctual": lambda _: punctual})
    page = hsbench.write_report(tmp_path).read_text()
    assert "Late days per run range from 0.0 for punctual to 3.0 for late" in page
    assert ("Lateness against moves" in page, "Rejections" in page) == (True, False)


@pytest.mark.parametrize(
    ("instances", "names", "changes", "expected"),
    [
        ([tiny_instance(1)], "a", lambda row: {}, "In the mean run of a"),
        ([tiny_instance(1)], "ab", lambda row: CRASH, "nothing to draw"),
        ([clinic()], "ab", lambda row: {}, "b (≈) cannot be told from it"),
        ([tiny_instance(1)], "ab", lambda row: {"machine": row.solver}, "different machines"),
    ],
    ids=["one run", "all failed", "no steps", "two machines"],
)
def test_odd_folders_get_a_report(tmp_path, instances, names, changes, expected):
    text = hsbench.write_report(write_folder(tmp_path, instances, wanderers(names), changes)).read_text()
    assert expected in text
    assert " nan" not in text
    assert "NaN" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_limited_address_space_gives_a_report_or_one_sentence(tmp_path):
    write_folder(tmp_path, [tiny_instance(1)], wanderers("ab"))
    command = ["sh", "-c", 'ulimit -v 67108864; exec "$@"', "-", Path(sys.executable).with_name("hsbench")]
    done = subprocess.run([*command, "report", tmp_path], capture_output=True, text=True)
    page = (tmp_path / "report.html").read_text()
    assert "Leaderboard" in page
    if "<svg" not in page:
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert "ulimit -v" in done.stderr


def test_a_thousand_runs_make_a_small_page(tmp_path, visit):
    trace = cache(lambda seed, tries: wander(tiny_instance(seed), Random(0), tries))
    instances = [
        replace(tiny_instance(n % 7), name=f"i{n}", meta={"scenario": f"s{n % 3}", "seed": n % 7})
        for n in range(84)
    ]
    solvers = {f"solver-{n}": lambda each, n=n: trace(each.meta["seed"], n) for n in range(12)}
    path = hsbench.write_report(write_folder(tmp_path, instances, solvers))
    assert path.stat().st_size < 1_500_000
    page = visit(path)
    assert "12 solvers, 84 instances, 3 scenarios, 1,008 runs" in page.inner_text("body")
    assert len(column(page, 2)) == 12


@pytest.mark.parametrize("command", ["report", "leaderboard", "differences"])
def test_a_folder_without_runs_is_bad_input(tmp_path, command):
    result = CliRunner().invoke(main, [command, str(tmp_path)])
    assert (result.exit_code, "runs.csv" in result.output) == (2, True)
