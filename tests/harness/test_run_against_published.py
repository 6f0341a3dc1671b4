"""`hsbench run --against published`, on figures that are published here."""

from pathlib import Path

import pytest
from click.testing import CliRunner

import hsbench
from hsbench.analysis.published import baselines
from hsbench.cli import main
from hsbench.harness.storage.results import read_table
from publishing.reproduce.tables import solver_table, write_figures
from tests.support.running import exec_solver, save_instances


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(save_instances(tmp_path, "a", "trap", "other"))
    monkeypatch.setattr(baselines, "FIGURES", tmp_path / "figures")
    refuser = exec_solver(Path("refuser.py"), "print('{}', flush=True); continue")
    Path("e.toml").write_text(f'[[solvers]]\nname = "baseline"\nsolver = "{refuser}"')
    runs = hsbench.run(["e.toml", "a.json", "trap.json"], patience=30, out="published")
    baselines.INSTANCES.write(runs, tmp_path / "figures/suite")
    write_figures(read_table("published"), solver_table(Path("figures/suite"), "baseline"))
    options = ["--solver", exec_solver(Path("mine.py")), "--against", "published", "--patience=30"]
    return lambda *targets: CliRunner().invoke(main, ["run", *targets, *options])


def test_only_the_user_s_solver_runs_and_it_is_tested_against_the_published_one(run):
    result = run("a.json", "trap.json")
    board, _, tests = result.stdout.partition("against the rest")
    assert result.exit_code == 0 and board.index("mine.py") < board.index("baseline") and "baseline" in tests
    assert len(hsbench.load_results("runs")) == 2


def test_instances_without_published_runs_stop_the_command_before_any_run(run):
    result = run("other.json")
    assert result.exit_code == 2 and "none of these instances has published runs" in result.stderr
    assert not Path("runs").exists()
    assert run("other.json", "a.json").exit_code == 0
