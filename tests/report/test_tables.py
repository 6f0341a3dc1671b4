import csv
import io
import re
from html import escape
from importlib.resources import files

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from rich.console import Console

import hsbench
from hsbench.analysis.stored import csv_text
from hsbench.report import formats
from hsbench.report.differences_table import differences_table, mine_table
from hsbench.report.latex import latex
from hsbench.report.leaderboard_table import leaderboard_table
from hsbench.report.styles import styles_of
from hsbench.report.terminal import print_board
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
    console = Console(file=file, color_system=None, height=50, **console)
    print_board(hsbench.leaderboard(runs, bounds=bounds), console=console)
    return file.getvalue()


@pytest.mark.parametrize("name", [*HOSTILE, "[a](b) ![c](d) `e` *f* &amp; \\|"])
def test_markdown_renders_a_name_as_it_is(name):
    page = MarkdownIt().enable("table").render(formats.markdown(table_with(name)))
    assert re.findall("<td.*?>(.*)</td>", page) == [
        "1",
        escape(name),
        "2,515.0",
        "25.00",
        "120.0",
        "50.0",
        "20 µs",
    ]


@pytest.mark.parametrize(
    ("name", "cell"), [("=1+1", "'=1+1"), ("@a", "'@a"), ("a\r=1", "a\r=1"), ('a,"b', 'a,"b')]
)
def test_csv_holds_no_formula(name, cell):
    (row,) = csv.DictReader(io.StringIO(csv_text(table_with(name).data), newline=""))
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
        figures = rf" {row.solver} .* {row.ref_pct:.2f} .* {row.size_pct:.1f} +{row.ru_pct:.1f} +1.23 ms"
        assert re.search(figures, text, re.MULTILINE)


def test_a_terminal_folds_names_rather_than_figures():
    runs = random_runs(0, [*BUNDLED, "x" * 90], failures=0.1).iloc[1:].assign(seconds=0.00123)
    text = printed(runs, width=80, force_terminal=True)
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("1.23 ms") == 12
    assert re.search("Cost +Ref% +Size% +RU% +Time.*Failed.*Missing", text, re.DOTALL)


def test_a_wide_terminal_shows_every_interval():
    assert "left out" in printed(random_runs(0, instances=6), width=60)
    text = printed(random_runs(0, instances=6), width=200)
    assert (text.count("["), "left out" in text) == (16, False)


def test_a_terminal_takes_no_name_for_markup_or_control():
    text = printed(frame(*(run("i", name) for name in [*HOSTILE, "\x1b[2Jwipe"])), width=200)
    assert all(name in text for name in HOSTILE)
    assert "\x1b" not in text


def test_twenty_five_solvers_have_their_own_colours_and_sixty_their_own_styles():
    others = [f"mine-{index}" for index in range(49)]
    assert len({style.colour for style in styles_of(BUNDLED + others[:14]).values()}) == 25
    assert len({style[:2] for style in styles_of(BUNDLED + others).values()}) == 60


def test_a_solver_keeps_its_style_in_other_company():
    together = styles_of([*BUNDLED, "mine"])
    assert all(styles_of([name])[name] == style for name, style in together.items())


def test_the_best_value_is_marked_unless_it_has_failures_or_no_rival():
    rows = run("i", "few", 1, busy=10), run("i", "dense", 9, busy=90), run("i", "lucky", 0, busy=99)
    more = run("j", "few", 1, busy=10), run("j", "dense", 9, busy=90), run("j", "lucky", status="crash")
    table = leaderboard_table(hsbench.leaderboard(frame(*rows, *more)))
    best = {(row[1].text, table.headers[n]) for row in table.rows for n, cell in enumerate(row) if cell.best}
    assert best == {("few", "Cost"), ("few", "Ref%"), ("dense", "RU%")}
    assert "| **100.0** |" in formats.markdown(table)
    assert r"\textbf{\boldmath 100.0}" in latex(table)


def test_the_leaderboard_shows_who_is_served_where_that_applies():
    assert not re.search("Lost|Late|Lowest|Short", printed(frame(run("i", "a", 1)), width=200))
    served = {"patients_by_priority": {1: 5, 0: 5}, "min_service_level": 0.6, "short_notice_moves": 4}
    table = leaderboard_table(hsbench.leaderboard(frame(run("i", "a", 2, with_due=4, late_days=6, **served))))
    shown = dict(zip(table.headers, map(str, table.rows[0]), strict=True))
    expected = {"Lost P1": "0.0", "Lost P0": "2.0", "Late days": "6.0", "Lowest service": "0.600"}
    assert shown | expected | {"Short notice": "4.0"} == shown


def test_thousands_of_priorities_make_five_columns():
    table = leaderboard_table(hsbench.leaderboard(frame(run("i", "a", dict.fromkeys(range(9000), 1)))))
    assert sum(header.startswith("Lost") for header in table.headers) == 5
    assert table.column("Lost below")[0].value == 8996


def test_partial_steps_tuning_and_counters_are_shown():
    runs = frame(
        run("i", "scratch", counters={"partial_steps": 2}, training=True, tuned_on=False),
        run("i", "tuned", counters={"messages": 1500}, training=True, tuned_on=True),
    )
    text = " ".join(printed(runs, width=200).split())
    for expected in (
        "scratch †",
        "† In some steps",
        "tuned ‡",
        "training instances",
        "tuned ‡ messages 1,500",
    ):
        assert expected in text
    for table in (
        differences_table(hsbench.differences(runs)),
        mine_table(hsbench.differences(runs, mine="tuned")),
        mine_table(hsbench.differences(runs, mine="scratch")),
    ):
        assert "scratch †" in formats.markdown(table)
        assert "† In some steps" in formats.markdown(table)


def test_mine_against_the_rest_has_a_row_for_each_rival_and_marks_what_is_significant():
    losses = {"mine": lambda n: 5, "worse": lambda n: 6 + n, "alike": lambda n: 4 + 2 * (n % 2)}
    runs = frame(*(run(f"i{n}", name, lost(n)) for n in range(8) for name, lost in losses.items()))
    table = mine_table(hsbench.differences(runs, mine="mine"))
    rows = [(row[0].text, row[1].text, row[1].best, row[2].text) for row in table.rows]
    assert rows == [("alike", "0.0", False, "4/0/4"), ("worse", "-450.0", True, "8/0/0")]


def test_published_results_stand_below_ours_as_quoted():
    published = pd.read_csv(files("hsbench.sources.radiotherapy") / "quoted.csv", comment="#", dtype=str)
    real = published.query("with_due == '1950'")["instance_hash"].iloc[0]
    ours = run("real", "ours", instance_hash=real, with_due=1950, late_days=30_000, wait_days=60_000)
    table = leaderboard_table(hsbench.leaderboard(frame(ours)))
    assert re.search(r"\| - \| greedy \(quoted\) \|.* 34,703.0 \| 17.80 \| 33.02 \|", formats.markdown(table))
    assert "Pham" in " ".join(table.notes)
    beaten = leaderboard_table(hsbench.leaderboard(frame(ours | {"late_days": 34_600})))
    assert [cell.text for cell in beaten.column("Late days") if cell.best] == ["34,497.0"]
    assert "greedy" in csv_text(table.data)
    other = run("other", "ours", with_due=5, late_days=1)
    assert "greedy" not in formats.markdown(leaderboard_table(hsbench.leaderboard(frame(ours, other))))
