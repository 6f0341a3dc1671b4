"""`run` on a user's generator, and with parameters by scenario."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import hsbench
from hsbench import InputError
from hsbench.cli import main
from hsbench.harness.identity.tuning import hash_of, remember_tuning
from hsbench.solver.spec import SolverSpec
from tests.support.running import exec_solver, python_solver, three_arrivals

WARD = """
from tests.support.cases import arrive, clinic, patient

def ward(seed, patients=2):
    return clinic(*(arrive(patient(f"p{time}-{seed}"), time=time) for time in range(patients)))
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_generator_is_counted_and_swept_on_the_command_line_in_a_file_and_in_python():
    solver = exec_solver(Path("study/s.py").absolute())
    Path("study/ward.py").write_text(WARD)
    result = CliRunner().invoke(main, ["run", "study/ward.py:ward", "--count", "3", "-s", solver, "-o", "a"])
    assert result.exit_code == 0 and list(hsbench.load_results("a")["requested"]) == [2, 2, 2]
    Path("study/e.toml").write_text('suites = ["ward.py:ward"]\ncount = 2\n[sweep]\npatients = [1, 3]')
    from_file = hsbench.run("study/e.toml", solver, out="b")
    assert list(from_file["requested"]) == list(from_file["patients"]) == [1, 3, 1, 3]
    exec(WARD, names := {})
    given = hsbench.run(names["ward"], solver, count=2, sweep={"patients": [1, 3]}, out="c")
    assert given["instance_hash"].equals(from_file["instance_hash"])


def tuned_file(**changes):
    python_solver(Path("s.py"), "print(self.weight)")
    scenarios = {"a": {"weight": 2}, "b": {"weight": 3}}
    fields = {
        "format": "hsbench-tuned/1",
        "solver": "s.py",
        "folder": "..",
        "trials": 7,
        "scenarios": scenarios,
    }
    Path("tuning").mkdir(exist_ok=True)
    Path("tuning/s.tuned.json").write_text(json.dumps(fields | changes))
    return "tuning/s.tuned.json"


def test_a_tuned_file_is_one_solver_with_each_scenario_s_parameters():
    instances = [three_arrivals(name, trapped=True) for name in "ab"]
    solver = tuned_file(tuned_on=[hash_of(instances[1])])
    runs = hsbench.run(instances, solver, out="out")
    assert [Path("out", log).read_text() for log in runs["log"]] == ["2\n", "3\n"]
    assert runs[["weight", "trials", "tuned_on"]].to_numpy().tolist() == [[2, 7, False], [3, 7, True]]
    assert list(hsbench.leaderboard(hsbench.merge("out", out="joined"))["solver"]) == [solver]
    assert hsbench.solve(instances[1], solver).log == "3\n"
    edited = hsbench.run(instances[0], tuned_file(scenarios={"a": {"weight": 4}}), out="out")
    assert Path("out", edited["log"][0]).read_text() == "4\n"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scenarios": {"a": {}}}, "no parameters for the scenario 'b', only for a"),
        ({"scenarios": {"a": {"wieght": 1}, "b": {}}}, "no parameter 'wieght'"),
        ({"scenarios": {}}, "s.tuned.json"),
        ({"format": "hsbench-tuned/2"}, "format"),
    ],
)
def test_a_faulty_tuned_file_stops_the_command_before_any_run(changes, message):
    with pytest.raises(InputError, match=message):
        hsbench.run([three_arrivals(name) for name in "ab"], tuned_file(**changes), out="out")
    assert not Path("out").exists()


def test_a_command_that_would_ignore_the_scenarios_refuses_the_file():
    with pytest.raises(InputError, match="parameters by scenario"):
        hsbench.check_solver(tuned_file())


def test_the_trials_of_a_search_are_remembered_for_its_result_alone():
    solver = exec_solver(Path("s.py").absolute())
    remember_tuning(SolverSpec.parse(f"{solver} :delay=2"), [], 12)
    runs = hsbench.run(three_arrivals(), [f"{solver} :delay=2", f"{solver} :delay=3"])
    assert list(runs["trials"].fillna(0)) == [12, 0]
