"""Exports are compiled, and measured on the page."""

import re
import shutil
import subprocess
from random import Random
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.cli import main
from hsbench.report.axes import Axis
from hsbench.report.differences_table import differences_table, mine_table
from hsbench.report.formats import Cell, Table
from hsbench.report.latex import latex
from hsbench.report.leaderboard_table import leaderboard_table
from hsbench.report.paper import HEIGHT, WIDTHS
from hsbench.report.rendering import as_svgs
from hsbench.sources.tiny import tiny_instance
from tests.support.folders import write_folder
from tests.support.frames import HOSTILE, random_runs
from tests.support.wandering import wander

TWENTY = [
    "local-changes-stochastic",
    "mine.py:" + "weight=0.25," * 6,
    "W" * 30,
    *(f"solver-{n}" for n in range(17)),
]
needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and poppler"
)


def compiled(folder, body, *options):
    """The log of a two-column article, which has only the packages that the manual asks for."""
    preamble = r"\documentclass[twocolumn]{article}\usepackage[T1]{fontenc}\usepackage{booktabs,graphicx}"
    (folder / "paper.tex").write_text(f"{preamble}\n\\begin{{document}}\nText.\n\n{body}\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", *options, "paper.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", text=True).stdout
    assert re.findall("^!.*", log, re.MULTILINE) == []
    return log


@pytest.fixture(scope="module")
def tables():
    runs = random_runs(0, TWENTY, instances=6, seeds=1, failures=0.02)
    runs = runs.assign(
        cost=lambda each: 54_321 * each["lost"], with_due=9, late_days=lambda each: 999 * each["moves"]
    )
    return [
        leaderboard_table(hsbench.leaderboard(runs, resamples=20)),
        leaderboard_table(hsbench.leaderboard(runs, resamples=20, per_scenario=True)),
        differences_table(hsbench.differences(runs, resamples=20).query("metric in ('cost', 'seconds')")),
        mine_table(hsbench.differences(runs, resamples=20, mine=TWENTY[1])),
    ]


@needs_tex
@pytest.mark.parametrize("width", WIDTHS)
def test_the_tables_of_twenty_solvers_fit(tmp_path, tables, width):
    log = compiled(tmp_path, "\\clearpage".join(latex(table, width) for table in tables), "-draftmode")
    assert re.findall(r"Overfull.*|Float too large.*", log) == []
    assert sum(latex(table, width).count(r" \\") for table in tables[2:3]) > 380  # no pair is left out


def test_a_p_value_names_its_metric_wherever_a_split_puts_it(tables):
    assert [each for each in tables[3].headers if "Holm" in each or "W/T/L" in each] == [
        "Cost W/T/L",
        "Cost p (Holm)",
    ]


@needs_tex
def test_the_check_of_the_fit_can_fail(tmp_path, tables):
    too_tall = "\\begin{table*}" + latex(tables[2]) + "\\end{table*}"
    log = compiled(tmp_path, latex(tables[0]) + too_tall, "-draftmode")
    assert ("Overfull" in log, "Float too large" in log) == (True, True)


@needs_tex
def test_without_a_width_a_table_goes_in_the_users_own_float(tmp_path, tables):
    log = compiled(tmp_path, "\\begin{table*}" + latex(tables[0]) + "\\end{table*}", "-draftmode")
    assert "Overfull" not in log


@needs_tex
def test_names_compile_and_read_as_typed(tmp_path):
    typed = ["mine --fast", "a---b", "x,,y", "it's", "a<<b>>", "[x]*", "a_%&#${}~^\\<>", *HOSTILE[:2]]
    every_letter = "".join(map(chr, [*range(32, 0x180), *range(0x391, 0x3CA)]))
    others = ["ε-greedy", "中文 🙂", *(every_letter[n : n + 20] for n in range(0, len(every_letter), 20))]
    table = Table("", ["Solver"], [[Cell(name)] for name in (*typed, *others)], None)
    compiled(tmp_path, latex(table))
    text = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    assert [name for name in (*typed, "ε-greedy", "U+4E2D") if name not in text] == []


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twenty")
    instances = [replace(tiny_instance(n), meta={"scenario": f"s{n % 2}"}) for n in range(4)]
    solvers = {name: lambda each, n=n: wander(each, Random(n), tries=n) for n, name in enumerate(TWENTY)}
    write_folder(folder, instances, solvers)
    hsbench.write_report(folder, export=folder / "column", width="column", mine="solver-3")
    return folder


@pytest.mark.skipif(not shutil.which("pdfinfo"), reason="needs poppler's pdfinfo")
def test_charts_of_twenty_solvers_fit_a_column_with_legible_text(exported):
    charts = sorted(exported.glob("column/*.pdf"))
    assert len(charts) > 10
    assert (exported / "column/mine-against-the-rest.tex").is_file()
    for chart in charts:
        info = subprocess.check_output(["pdfinfo", chart], text=True)
        width, height = map(float, re.search(r"Page size: +(\S+) x (\S+)", info).groups())
        svg = ElementTree.parse(chart.with_suffix(".svg")).getroot()
        smallest = min(float(each.get("font-size")[:-2]) for each in svg.iter() if each.get("font-size"))
        assert (width <= WIDTHS["column"], height <= HEIGHT) == (True, True), chart.name
        assert smallest * width / float(svg.get("width")) >= 7, chart.name


def test_no_axis_repeats_a_label_and_no_panel_has_more_than_seven_lines(exported):
    page = (exported / "report.html").read_text()
    svgs = [
        *re.findall("<svg.*?</svg>", page, re.DOTALL),
        *(x.read_text() for x in exported.glob("column/*.svg")),
    ]
    for svg in map(ElementTree.fromstring, svgs):
        for group in svg.iter():
            if "role-axis-label" in group.get("class", ""):
                labels = [each.text for each in group]
                assert len(set(labels)) == len(labels)
            lines = group.findall("*/*/*/*/*[@aria-roledescription='line mark']")
            assert len(lines) <= 7


def test_long_names_leave_room_for_the_plot(exported):
    for name in ("overview", "scenarios", "step-times"):
        svg = (exported / f"column/{name}.svg").read_text()
        axes = re.findall(r'role-axis-domain[^>]*><line[^>]* x2="([\d.]+)" y2="0"', svg)
        assert min(map(float, axes)) > 140, name


def test_an_axis_of_few_moves_reads_as_it_should():
    assert labels_of(Axis([0, 2.3], "moves", knee=1)) == ["0", "0.2", "0.5", "1", "1.5", "2"]
    assert labels_of(Axis([1, 1.6], "factor", log=True)) == ["1", "1.1", "1.2", "1.5"]


def labels_of(axis):
    chart = {"data": {"values": [{"x": 1}]}, "mark": "point", "encoding": {"x": axis.x("x", 260)}}
    (svg,) = as_svgs([chart | {"width": 260}])
    return [each for each in ElementTree.fromstring(svg).itertext() if each[0].isdigit()]


@pytest.mark.parametrize(
    "options", ["leaderboard --width column", "leaderboard --format latex --width 9", "report --width page"]
)
def test_a_width_that_cannot_apply_is_refused(exported, options):
    command, *rest = options.split()
    result = CliRunner().invoke(main, [command, str(exported), *rest])
    assert (result.exit_code, "width" in result.output) == (2, True)
