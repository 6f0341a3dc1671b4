import csv
import io
import re
from html import escape

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from rich.console import Console

import hsbench
from hsbench.report import formats
from hsbench.report.styles import styles_of
from hsbench.report.tables import leaderboard_table
from hsbench.report.terminal import print_leaderboard
from tests.support.frames import HOSTILE, frame, random_runs, run

BUNDLED = [
    "fifo",
    "fcfs-bu",
    "local-changes",
    "local-changes-stochastic",
    "min-repair",
    "min-distance",
    "cpsat-scratch",
    "cpsat-warm",
    "backtracking",
    "min-conflicts",
    "mpaex",
]


def table_with(name):
    return leaderboard_table(hsbench.leaderboard(frame(run("i", name, 25, moves=15, seconds=2e-5))))


def printed(runs, bounds=None, **console):
    file = io.StringIO()
    print_leaderboard(
        runs, bounds=bounds, console=Console(file=file, color_system=None, height=50, **console)
    )
    return file.getvalue()


@pytest.mark.parametrize("name", [*HOSTILE, "[a](b) ![c](d) `e` *f* &amp; \\|"])
def test_markdown_renders_a_name_as_it_is(name):
    page = MarkdownIt().enable("table").render(formats.markdown(table_with(name)))
    assert re.findall("<td.*?>(.*)</td>", page) == [
        "1",
        escape(name),
        "100.0",
        "25.00",
        "120.0",
        "50.0",
        "20 µs",
    ]


def test_latex_escapes_every_special_character():
    lines = formats.latex(table_with("a_%&#${}~^\\<>")).splitlines()
    assert lines[2] == r"\# & Solver & Score & Ref\% & Size\% & RU\% & Time \\"
    assert lines[4] == (
        r"1 & a\_\%\&\#\$\{\}\textasciitilde{}\textasciicircum{}\textbackslash{}\textless{}\textgreater{}"
        r" & 100.0 & 25.00 & 120.0 & 50.0 & 20 $\mu$s \\"
    )


@pytest.mark.parametrize(
    ("name", "cell"), [("=1+1", "'=1+1"), ("@a", "'@a"), ("a\r=1", "a\r=1"), ('a,"b', 'a,"b')]
)
def test_csv_holds_no_formula(name, cell):
    (row,) = csv.DictReader(io.StringIO(formats.csv(table_with(name)), newline=""))
    assert (row["solver"], row["ref_pct"]) == (cell, "25")


def test_a_zero_has_no_sign():
    assert str(formats.number(-0.001, "+.2f", -0.5, 0.0)) == "0.00 [-0.50, 0.00]"


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize("bounded", [True, False])
def test_eleven_solvers_fit_80_columns(terminal, bounded):
    runs = random_runs(0, BUNDLED).assign(moves=9000, seconds=0.00123)
    bounds = pd.DataFrame({"instance_hash": ["hash-i0"], "bound": [0], "gap": [0]}) if bounded else None
    text = printed(runs, bounds, width=80, force_terminal=terminal)
    assert max(map(len, text.splitlines())) <= 80
    for row in hsbench.leaderboard(runs).itertuples():
        figures = rf" {row.solver} .* {row.ref_pct:.2f} .* {row.size_pct:.1f} +{row.ru_pct:.1f} +1.23 ms$"
        assert re.search(figures, text, re.MULTILINE)


def test_a_terminal_folds_names_rather_than_figures():
    runs = random_runs(0, [*BUNDLED, "x" * 90], failures=0.1).iloc[1:].assign(seconds=0.00123)
    text = printed(runs, width=80, force_terminal=True)
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("1.23 ms") == 12
    assert re.search("Ref% +Size% +RU% +Time +Failed +Missing", text)


def test_a_wide_terminal_shows_every_interval():
    assert "left out" in printed(random_runs(0), width=60)
    text = printed(random_runs(0), width=200)
    assert (text.count("["), "left out" in text) == (16, False)


def test_a_terminal_takes_no_name_for_markup_or_control():
    text = printed(frame(*(run("i", name) for name in [*HOSTILE, "\x1b[2Jwipe"])), width=200)
    assert all(name in text for name in HOSTILE)
    assert "\x1b" not in text


def test_eighteen_solvers_have_their_own_colours_and_sixty_their_own_styles():
    others = [f"mine-{index}" for index in range(49)]
    assert len({style.colour for style in styles_of(BUNDLED + others[:7]).values()}) == 18
    assert len({style[:2] for style in styles_of(BUNDLED + others).values()}) == 60


def test_a_solver_keeps_its_style_in_other_company():
    together = styles_of([*BUNDLED, "mine"])
    assert all(styles_of([name])[name] == style for name, style in together.items())
