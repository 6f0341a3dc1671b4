"""What users made with each release gives the same figures today. Never regenerate what a release wrote."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import hsbench
from tests.support.play import decisions
from tests.support.running import install
from tests.support.shared import ROOT

FIXTURES = ROOT / "tests/fixtures"
LATEST = FIXTURES / "release-0a4c811"
every_release = pytest.mark.parametrize("release", sorted(FIXTURES.glob("release-*")), ids=lambda x: x.name)


@pytest.fixture
def release():
    return LATEST


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(release, tmp_path / "release")


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def figures(results, release):
    """The text of each column that the release wrote and that no clock affects, by run."""
    written = table(release / "results/runs.csv")[0]
    clocked = {"seconds", "step_median", "step_p95", "step_max"}
    kept = {"instance", "instance_hash", "solver", "seed", "status", *hsbench.Metrics.__struct_fields__}
    columns = [name for name in written if name in kept - clocked]
    return sorted([row[name] for name in columns] for row in table(results / "runs.csv"))


def answers(results):
    runs = hsbench.load_results(results)
    return {
        (run.instance, run.solver): decisions(hsbench.load_trace(results / run.trace))
        for run in runs.itertuples()
    }


@every_release
def test_the_experiment_file_solvers_and_program_give_the_same_runs(release, folder):
    hsbench.run(folder / "experiment.toml", out=folder / "again", jobs=1)
    assert figures(folder / "again", release) == figures(release / "results", release) != []
    assert answers(folder / "again") == answers(release / "results")


@every_release
def test_the_stored_traces_are_judged_as_they_were(release, folder):
    hsbench.merge(folder / "results", out=folder / "judged")
    assert figures(folder / "judged", release) == figures(release / "results", release)


@every_release
def test_the_script_prints_the_same(release, folder):
    printed = subprocess.run([sys.executable, "their_script.py"], cwd=folder, capture_output=True, check=True)
    assert json.loads(printed.stdout) == json.loads((release / "their_script.expected.json").read_text())


def test_a_stored_folder_keeps_its_columns_own_metrics_bounds_and_paired_steps(folder):
    results = folder / "results"
    runs = hsbench.load_results(results)
    assert set(table(results / "runs.csv")[0]) - {"format"} <= set(runs)
    assert runs.groupby("solver")["largest_answer"].mean().to_dict() == {
        "fifo": 6.5,
        "program": 1.5,
        "shuffler": 6,
    }
    assert hsbench.bound(results).set_index("instance")["cost_bound"].to_dict() == {
        "annex": 1442,
        "ward": 1615,
    }
    assert (results / "bounds.csv").read_bytes() == (LATEST / "results/bounds.csv").read_bytes()
    hsbench.write_report(results)
    page = (results / "report.html").read_text()
    assert all(words in page for words in ("largest_answer", "Regret", "Optimal%"))


def test_another_experiment_in_a_stored_folder_loses_none_of_its_runs(folder):
    results = folder / "results"
    before = {(row["trace"], row["cost"]) for row in table(results / "runs.csv")}
    hsbench.run(folder / "ward.json", "local-changes", out=results)
    assert {(row["trace"], row["cost"]) for row in table(results / "earlier-runs.csv")} == before
    assert all((results / trace).exists() for trace, _ in before)


def test_a_stored_entry_keeps_its_figures_and_its_rerun(folder):
    entry = hsbench.verify(folder / "entry")
    claimed = json.loads((folder / "entry/entry.json").read_text())["runs"]
    assert (entry.status, list(entry.runs["cost"])) == ("rerun", [run["cost"] for run in claimed])
    assert "+490.2 [+15.4, +1,921.1]" in entry.evidence


def test_a_stored_suite_is_found_by_its_entry_point(folder, monkeypatch):
    install(folder / "site", "their_suites", "1", {})
    (folder / "site/their_suites.dist-info/entry_points.txt").write_text("[hsbench.suites]\nx = their_suites")
    shutil.copytree(folder / "suite", folder / "site/their_suites")
    monkeypatch.syspath_prepend(folder / "site")
    assert hsbench.load_suite("theirs") == [hsbench.load_instance(folder / "ward.json")]
