"""Choosing the rivals and the labels of a table."""

from random import Random

import pandas as pd
import pytest
from click.testing import CliRunner

import hsbench
from hsbench.analysis.published.baselines import rows_on
from hsbench.cli import main
from hsbench.harness.storage.results import as_frame
from hsbench.report.differences_table import differences_table, mine_table
from hsbench.report.latex import latex
from hsbench.report.leaderboard_table import leaderboard_table
from hsbench.sources.tiny import tiny_instance
from tests.support.folders import write_folder
from tests.support.frames import frame, run
from tests.support.wandering import wander

MINE = "mine.py:depth=3,weight=0.25"
RUNS = frame(*(run(f"i{n}", x, n + k) for n in range(8) for k, x in enumerate([MINE, "fifo", "a", "b"])))


@pytest.fixture(scope="module")
def beside_published():
    runs = as_frame(rows_on(set(hsbench.published_instances("thesis/online-n2")["instance_hash"])))
    return runs[runs["solver"] == "mpaf"].assign(solver=MINE, base_solver=MINE)


def test_only_the_chosen_are_shown_and_tested_and_the_table_says_so():
    board = hsbench.leaderboard(RUNS, rivals=["fifo"], labels={"mine.py": "Ours"})
    assert board[["solver", "comparisons"]].values.tolist() == [["Ours", 1], ["fifo", 1]]
    assert "2 of the 4 solvers were left out, also of the tests." in leaderboard_table(board).notes


@pytest.mark.parametrize("name", [MINE, "mine.py", "Ours"])
def test_a_solver_goes_by_its_name_with_or_without_parameters_or_by_its_label(name):
    found = hsbench.differences(RUNS, mine=name, rivals="a", labels={MINE: "Ours"})
    assert set(zip(found["solver"], found["against"], strict=True)) == {("Ours", "a")}


def test_a_programs_parameters_may_be_left_out_too():
    board = hsbench.leaderboard(frame(run("i", "exec:java Mine :delay=2")), labels={"exec:java Mine": "Ours"})
    assert list(board["solver"]) == ["Ours"]


def test_labels_may_swap_names():
    board = hsbench.leaderboard(RUNS, labels={"a": "b", "b": "a"})
    assert list(board["solver"]) == [MINE, "fifo", "b", "a"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"rivals": ["fif"]}, "did you mean 'fifo'"),
        ({"labels": {"a": "fifo"}}, "no other solver has"),
        ({"labels": {"a": " "}}, "no other solver has"),
        ({"labels": {"mine.py": "Ours"}}, "could be any of"),
    ],
)
def test_a_bad_choice_is_named(choice, message):
    with pytest.raises(hsbench.InputError, match=message):
        hsbench.leaderboard(RUNS.replace({"solver": {"b": "mine.py:depth=4"}}), **choice)


def test_among_published_rivals_the_users_solver_stays(beside_published):
    board = hsbench.leaderboard(beside_published, against="published", rivals=["fifo", "min-repair"])
    assert set(board["solver"]) == {MINE, "fifo", "min-repair"}
    found = hsbench.differences(beside_published, against="published", rivals=["fifo"], labels={MINE: "Ours"})
    assert set(zip(found["solver"], found["against"], strict=True)) == {("Ours", "fifo")}


@pytest.mark.parametrize("width", ["column", "page"])
def test_two_metrics_make_one_float_with_one_tabular(beside_published, width):
    two = ["cost", "ref_pct"]
    tests = hsbench.differences(beside_published, against="published").query("metric in @two")
    few = hsbench.differences(RUNS, labels={MINE: "Ours"}).query("metric in @two")
    board = leaderboard_table(hsbench.leaderboard(beside_published, against="published"), two)
    for table in (board, mine_table(tests), differences_table(few)):
        text = latex(table, width)
        assert (text.count(r"\caption"), text.count(r"\toprule"), "yours" in text) == (1, 1, False), (
            table.title
        )


def test_a_row_says_in_how_many_trials_it_was_tuned():
    table = leaderboard_table(hsbench.leaderboard(frame(run("i", "a", trials=40), run("i", "b", 1))))
    assert list(map(str, table.column("Solver"))) == ["a (tuned, 40 trials)", "b ≈"]


def test_the_commands_take_rivals_and_labels_and_the_report_reads_format_3(tmp_path):
    instances = [tiny_instance(n, live=True) for n in range(12)]
    names = [MINE, "fifo", "unwanted"]
    solvers = {
        name: lambda each, n=n: wander(each, Random(0), tries=30 - 9 * n) for n, name in enumerate(names)
    }
    write_folder(tmp_path, instances, solvers)
    choice = [str(tmp_path), "--rival", "fifo", "--label", "mine.py", "Ours (k=2)"]
    shown = [
        CliRunner().invoke(main, [x, *choice, "--format", "markdown"]) for x in ("leaderboard", "differences")
    ]
    assert CliRunner().invoke(main, ["report", *choice]).exit_code == 0
    page = (tmp_path / "report.html").read_text()
    for text in (*(each.output for each in shown), page):
        assert ("Ours (k=2)" in text, "fifo" in text, "unwanted" in text, MINE in text) == (
            True,
            True,
            False,
            False,
        )
    for header in ("Overruns", "No-shows", "Deferrals", "Charges"):
        assert header in shown[0].output and header in page
    assert "whose files are" not in page


def test_a_rival_that_the_user_ran_too_does_not_push_out_the_users_solver(beside_published):
    runs = pd.concat([beside_published, beside_published.assign(solver="fifo")], ignore_index=True)
    assert set(hsbench.leaderboard(runs, against="published", rivals=["fifo"])["solver"]) == {MINE, "fifo"}
