import sys
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench import InputError
from hsbench.cli import main
from tests.support.cases import arrive, clinic, patient

SOLVER = '''
from hsbench import Answer, Booking, Solver

class Fussy(Solver):
    """Admits fewer, the further its weight is from 0.3."""

    def __init__(self, weight: float = 0.9, wide: bool = True, rounds: int = 1):
        self.admitted = round(20 * (1 - abs(weight - 0.3))) if wide else 0
        self.clash = rounds > 5
        if rounds == 99:
            raise ValueError("too many rounds")

    def step(self, step, schedule):
        names = [each.id for each in step.arrivals[: self.admitted]]
        return Answer({name: Booking("room", 0 if self.clash else slot) for slot, name in enumerate(names)})
'''
QUEUE = clinic(arrive(*(patient(f"p{index}") for index in range(20))), horizon=20)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fussy.py").write_text(SOLVER)
    hsbench.save(QUEUE, "queue.json")
    return tmp_path


@pytest.mark.parametrize(("sampler", "jobs"), [("tpe", 1), ("cma-es", 2)])
def test_it_finds_the_best_weight_and_its_value_is_that_of_a_run(sampler, jobs):
    found = hsbench.tune(
        "fussy.py", {"weight": (0, 1), "rounds": (1, 5)}, QUEUE, trials=40, sampler=sampler, jobs=jobs
    )
    assert (found.value, found.default_value) == (0, 1200) and found.parameters["weight"] == pytest.approx(
        0.3, abs=0.03
    )
    assert hsbench.solve(QUEUE, found.solver).metrics.cost == 0


def test_it_resumes_until_the_solver_is_edited(folder):
    def new_trials(trials):
        seen = []
        found = hsbench.tune(
            "fussy.py", {"weight": "0:1"}, QUEUE, trials=trials, progress=lambda *n: seen.append(n[0])
        )
        assert found.trials["weight"].nunique() == len(found.trials) == trials
        return seen

    assert (new_trials(3), new_trials(5), new_trials(5)) == ([1, 2, 3], [4, 5], [])
    (folder / "fussy.py").write_text(SOLVER.replace("0.3)", "0.45)"))
    assert new_trials(2) == [1, 2]


def test_a_search_resumes_as_if_unbroken_and_until_a_file_that_it_read_changes(folder):
    (folder / "fussy.py").write_text(SOLVER.replace("0.3)", "float(open('be' + 'st').read()))"))
    (folder / "best").write_text("0.3")
    tune = partial(hsbench.tune, "fussy.py", {"weight": "0:1"}, QUEUE)
    tune(trials=2)
    assert tune(trials=4).trials.equals(tune(trials=4, out="unbroken").trials)
    (folder / "best").write_text("0.9")
    assert tune(trials=1).default_value == 0


def test_a_search_resumes_after_a_write_that_was_cut_off(folder):
    tune, seen = partial(hsbench.tune, "fussy.py", {"weight": "0:1"}, QUEUE), []
    tune(trials=2)
    (journal,) = folder.glob("tuning/*.journal")
    journal.write_bytes(journal.read_bytes() + b'{"op_')
    tune(trials=3, progress=lambda done, *_: seen.append(done))
    assert seen == [3]


def test_its_values_are_the_leaderboards_also_without_scenarios_and_for_a_random_solver(folder):
    chancy = SOLVER.replace("if wide else 0", "- random.randrange(4) - hash('text') % 4")
    (folder / "fussy.py").write_text("import random" + chancy)
    calm = replace(clinic(arrive(patient("a"))), name="calm")
    for metric in ("cost", "ref_pct"):
        found = hsbench.tune(
            "fussy.py:weight=1", {"weight": "0:0.6"}, [QUEUE, calm], trials=2, metric=metric, seed=5
        )
        hsbench.run([QUEUE, calm], [found.solver, "fussy.py:weight=1"], seeds=[5], out=metric)
        board = hsbench.leaderboard(metric).set_index("solver")[metric]
        assert (board[found.solver], board["fussy.py:weight=1"]) == (found.value, found.default_value)


def test_a_value_that_the_constructor_refuses_fails_its_trial_alone():
    instances = [replace(QUEUE, name=name) for name in "abc"]
    found = hsbench.tune("fussy.py", {"rounds": [1, 99]}, instances, trials=4, jobs=2, sampler="random")
    assert set(map(tuple, found.trials[["rounds", "failure"]].values)) == {(1, ""), (99, "too many rounds")}


def test_a_metric_is_improved_in_the_leaderboards_direction():
    assert (
        hsbench.tune("fussy.py:wide=false", {"wide": [True, False]}, QUEUE, trials=4, metric="placed").value
        == 8
    )


def test_the_untuned_solver_stays_unless_a_trial_beats_it_and_an_illegal_trial_fails_alone(
    folder, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    found = hsbench.tune("fussy.py:weight=0.3", {"rounds": (1, 9), "wide": [True, False]}, QUEUE, trials=12)
    assert (found.solver, found.value) == ("fussy.py:weight=0.3", 0)
    assert not (hsbench.run(QUEUE, found.solver)["trials"] > 0).any()
    failed = found.trials[found.trials["failure"] != ""]
    assert (
        len(failed) and all(failed["rounds"] > 5) and all(failed["failure"].str.contains("workplace-overlap"))
    )


def test_another_objective_is_another_search():
    tune = partial(hsbench.tune, "fussy.py", {"wide": [True, False]}, QUEUE, trials=6, maximise=True)
    assert [tune(objective=lambda metrics, by=by: by * metrics.lost).value for by in (1, 2)] == [20, 40]


def test_a_suite_stands_for_its_training_instances():
    found = hsbench.tune("fcfs-bu", {"weight_0": (0, 1)}, "thesis/online-n4", trials=1, count=2)
    training = hsbench.training_instances("thesis/online-n4", 2)
    assert found.default_value == sum(hsbench.solve(each, "fcfs-bu").metrics.cost for each in training) / 2


def test_a_weight_among_open_keywords_takes_fractions():
    found = hsbench.tune("fcfs-bu", {"weight_0": "0:1"}, QUEUE, trials=2)
    assert all(0 < weight < 1 for weight in found.trials["weight_0"])


def test_the_command_prints_the_solver_and_its_runs_are_marked(folder, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    arguments = ["tune", "queue.json", "-s", "fussy.py", "--range", "weight=0:1", "--trials", "8"]
    result = CliRunner().invoke(main, arguments)
    assert (
        result.exit_code == 0
        and "Trials: 8/8" in result.stderr
        and result.stdout.startswith("fussy.py:weight=0.")
    )
    runs = hsbench.run("queue.json", [result.stdout.strip(), "fussy.py"])
    assert list(runs["tuned_on"]) == [True, False]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({}, "at least one parameter"),
        ({"wieght": "0:1"}, "did you mean 'weight'"),
        ({"weight": "1:0"}, "1 must be below 0"),
        ({"weight": "0:1:log"}, "must begin above 0"),
        ({"weight": "0.5"}, "expected LOW:HIGH"),
        ({"weight": "a:b"}, "expected LOW:HIGH"),
        ({"rounds": "0.5:2"}, "takes a whole number"),
        ({"rounds": "6:9"}, "every trial failed"),
    ],
)
def test_a_bad_range_gets_one_message(ranges, message):
    with pytest.raises(InputError, match=message):
        hsbench.tune("fussy.py", ranges, QUEUE, trials=2)


MEASURES = """
import hsbench

def off_target(instance, trace):
    placed = hsbench.check(instance, trace).metrics.placed
    return abs(placed - 16) if placed and instance.name != "other" else None
"""


def test_an_own_metric_is_taken_on_the_same_instances_in_every_trial_until_it_is_edited(folder):
    (folder / "measures.py").write_text(MEASURES)
    instances, ranges = [QUEUE, replace(QUEUE, name="other")], {"weight": [0.3, 0.5], "wide": [True, False]}
    tune = partial(hsbench.tune, "fussy.py", ranges, instances, trials=10, metric="measures.py:off_target")
    found = tune()
    assert (found.parameters, found.value, found.default_value) == ({"weight": 0.5, "wide": True}, 0, 8)
    assert list(found.trials["failure"] == "") == list(found.trials["wide"])
    (folder / "measures.py").write_text(MEASURES.replace("16", "20") + "off_target.higher_is_better = True")
    assert tune(trials=1).default_value == 12 == tune(trials=3).value


def test_a_generator_stands_for_its_training_instances():
    seeds = []
    hsbench.tune("fussy.py", {"weight": (0, 1)}, lambda seed: seeds.append(seed) or QUEUE, trials=1, count=2)
    assert seeds == [100_000, 100_001]


PROGRAM = """
import json, sys
most = json.loads(input())["parameters"].get("most", 0)
print('{"type": "ready"}', flush=True)
input()
print(json.dumps({"book": {f"p{n}": {"workplace": "room", "start": n} for n in range(most)}}), flush=True)
sys.stdin.read()
"""


def test_a_program_is_tuned_through_its_parameters(folder):
    (folder / "program.py").write_text(PROGRAM)
    found = hsbench.tune(f"exec:{sys.executable} program.py", {"most": "19:20"}, QUEUE, trials=5)
    assert (found.parameters, found.value, found.default_value) == ({"most": 20}, 0, 2000)
    assert hsbench.solve(QUEUE, found.solver).metrics.cost == 0


def test_a_search_by_scenario_gives_one_solver_with_one_row(folder, monkeypatch):
    picky = SOLVER.replace(
        "self.admitted]", "self.admitted if self.clash == (len(step.arrivals) < 9) else 0]"
    )
    (folder / "fussy.py").write_text(picky.replace("0 if self.clash else slot", "slot"))
    few = clinic(arrive(*(patient(f"p{index}") for index in range(8))), horizon=20)
    instances = [
        replace(each, name=name, meta={"scenario": name}) for name, each in [("a", QUEUE), ("b", few)]
    ]
    found = hsbench.tune("fussy.py", {"rounds": [1, 9]}, instances, trials=5, by_scenario=True)
    assert (found.parameters, len(found.trials)) == ({"a": {}, "b": {"rounds": 9}}, 10)
    monkeypatch.chdir("tuning")
    runs = hsbench.run(instances, Path(found.solver).name)
    assert list(hsbench.leaderboard(runs)["cost"]) == [found.value] and found.value < found.default_value
    assert list(runs["trials"]) == [5, 5] and all(runs["tuned_on"])
