"""The commands that take `--against published`, on published figures made for the test."""

import re
from random import Random

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.analysis.published import baselines
from hsbench.cli import main
from hsbench.harness.storage.results import read_table
from hsbench.sources.tiny import tiny_instance
from publishing.reproduce.tables import solver_table, write_figures
from tests.support.folders import write_folder
from tests.support.wandering import wander

INSTANCES = [replace(tiny_instance(n), meta={"scenario": "tiny"}) for n in range(3)]


def trying(tries):
    return lambda instance: wander(instance, Random(0), tries=tries)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's folder, whose solver answers as the published `twin` does."""
    monkeypatch.setattr(baselines, "FIGURES", tmp_path / "figures")
    suite = tmp_path / "figures/suite"
    for name, tries in (("fifo", 0), ("twin", 30)):
        folder = write_folder(
            tmp_path / name, INSTANCES, {name: trying(tries)}, lambda _: {"counters": {"messages": 1}}
        )
        write_figures(read_table(folder), solver_table(suite, name))
    baselines.INSTANCES.write(hsbench.load_results(folder), suite)
    return write_folder(tmp_path / "mine", INSTANCES, {"mine": trying(30)})


def output(command, folder, *options):
    result = CliRunner().invoke(main, [command, str(folder), "--against", "published", *options])
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def test_the_leaderboard_points_out_the_users_solver_and_time_breaks_no_tie(mine):
    text = output("leaderboard", mine)
    assert ("1 mine (yours)" in text, "1 twin ≈" in text, "3 fifo " in text) == (True, True, True)
    assert ("time does not rank" in text, "messages" in text, "twin (p" in text) == (True, False, False)


def test_the_users_solver_is_tested_against_each_published_one(mine):
    found = hsbench.differences(mine, against="published")
    assert set(zip(found["solver"], found["against"], strict=True)) == {("mine", "fifo"), ("mine", "twin")}
    assert "seconds" not in set(found["metric"])
    assert "| twin | 0.0 | 0/3/0 | 1 |" in output("differences", mine, "--format", "markdown")


def test_published_runs_without_times_have_no_time_ratio(mine):
    assert "seconds" not in set(hsbench.differences(hsbench.published_runs("suite"))["metric"])


def test_the_report_has_the_published_solvers_and_misses_no_traces_of_theirs(mine):
    output("report", mine)
    page = (mine / "report.html").read_text()
    for expected in (
        "mine is in place 1 of 3",
        "mine against the rest",
        "time does not rank",
        "figure-move-price",
    ):
        assert expected in page
    for unwanted in ("figure-profile-seconds", "is the fastest", "whose files are"):
        assert unwanted not in page
    chart = page[page.index('id="figure-move-price"') :].partition("</figure>")[0]
    assert re.search(r'aria-label="mine"[^>]*line mark[^>]*stroke="#000000" stroke-width="3.4"', chart)
