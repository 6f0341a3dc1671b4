"""What users made with release 0b7b3f8 gives the same figures today. Never regenerate the fixture."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import hsbench
from tests.support.play import decisions
from tests.support.shared import ROOT

RELEASE = ROOT / "tests/fixtures/release-0b7b3f8"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "release")


def figures(results):
    """The text of each column that the release wrote and that no clock affects, by run."""
    with (RELEASE / "results/runs.csv").open() as table:
        header = next(csv.reader(table))
    columns = [*header[: header.index("step_median")], "instance_hash"]
    with (results / "runs.csv").open() as table:
        return sorted([row[name] for name in columns] for row in csv.DictReader(table))


def answers(results):
    runs = hsbench.load_results(results)
    return {
        (run.instance, run.solver): decisions(hsbench.load_trace(results / run.trace))
        for run in runs.itertuples()
    }


def test_the_experiment_file_solvers_and_program_give_the_same_runs(folder):
    hsbench.run(folder / "experiment.toml", out=folder / "again", jobs=1)
    assert len(figures(folder / "again")) == 10
    assert figures(folder / "again") == figures(RELEASE / "results")
    assert answers(folder / "again") == answers(RELEASE / "results")


def test_the_stored_traces_are_judged_as_they_were(folder):
    hsbench.merge(folder / "results", out=folder / "judged")
    assert figures(folder / "judged") == figures(RELEASE / "results")


def test_the_script_prints_the_same(folder):
    printed = subprocess.run([sys.executable, "their_script.py"], cwd=folder, capture_output=True, check=True)
    assert json.loads(printed.stdout) == json.loads((RELEASE / "their_script.expected.json").read_text())
