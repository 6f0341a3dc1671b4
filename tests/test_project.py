"""Lists that are kept by hand, held to the code."""

import csv
import re
import runpy
import tomllib
from pathlib import Path

import jupytext
import pytest

from tests.support.play import BUNDLED

ROOT = Path(__file__).resolve().parents[1]


def test_every_bundled_solver_is_tracked_under_a_work_budget():
    tracked = tomllib.loads((ROOT / "benchmarks/asv/budgets.toml").read_text())["solvers"]
    assert {each["name"] for each in tracked} == set(BUNDLED)
    for each in tracked:
        assert re.match(rf"{each['name']}:max_(nodes|work|dead_ends)=0*\.?0*[1-9]", each["solver"])


@pytest.mark.parametrize(
    ("pattern", "factors"), [("Files", [1.4]), ("loss", [1.000001]), ("fifo", [1.000001, 1.4])]
)
def test_asv_is_asked_only_for_kinds_of_benchmark_that_are_selected(pattern, factors, monkeypatch):
    monkeypatch.chdir(ROOT)
    selections = runpy.run_path("scripts/asv_continuous.py")["selections"]
    assert list(selections(pattern).values()) == factors


def test_the_reference_holds_every_bundled_solver_at_its_defaults():
    experiment = tomllib.loads((ROOT / "tests/reference/experiment.toml").read_text())
    assert not {"solvers", "time_limit"} & set(experiment)
    with (ROOT / "tests/reference/runs.csv").open() as file:
        assert {row["solver"] for row in csv.DictReader(file)} == set(BUNDLED)


def test_the_notebook_is_the_tutorial():
    def cells(name):
        return [(cell.cell_type, cell.source) for cell in jupytext.read(ROOT / "docs" / name).cells]

    assert cells("tutorial.ipynb") == cells("tutorial.md"), "run: make notebook"


def test_the_architecture_page_has_the_layout():
    listed = set(re.findall(r"^\| `(\S+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE))
    packages = {f"hsbench/{path.parent.name}/" for path in ROOT.glob("hsbench/*/__init__.py")}
    assert packages <= listed
    assert [name for name in listed if not (ROOT / name).exists()] == []
