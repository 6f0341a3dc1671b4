import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.analysis.paired.steps import _samples, judge
from hsbench.analysis.paired.summary import PAIRED
from hsbench.analysis.paired.trials import Trial
from hsbench.cli import main
from hsbench.referee.outcome import StepCost
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, patient
from tests.support.play import turns

# `a` fits, `b` needs it moved, and `c` finds no room.
THREE_KINDS = clinic(arrive(patient("a", (0, 2))), arrive(patient("b", (0, 1))), arrive(patient("c", (0, 2))))
SCRIPT = """
import json, sys, time
for line in sys.stdin:
    message = json.loads(line)
    if message["type"] == "start":
        time.sleep({load})
        print(json.dumps(dict(type="ready")), flush=True)
    else:
        print(json.dumps({answer}), flush=True)
"""


def program(folder, answer="{}", load=0):
    path = Path(folder, "solver.py")
    path.write_text(SCRIPT.format(answer=answer, load=load))
    return f"exec:{sys.executable} {path}"


def test_the_three_kinds_of_step_on_paper(tmp_path):
    result = hsbench.paired(THREE_KINDS, "fifo", time_limit=20, out=tmp_path)
    assert list(result.steps.query("solver == 'fifo'")["kind"]) == ["fit", "repair", "loss"]
    summary = result.summary().set_index(["solver", "kind"])
    assert summary.loc["fifo", "optimal_pct"].to_dict() == {
        "fit": 100,
        "repair": 0,
        "loss": 100,
        "repair + loss": 50,
    }
    assert summary.loc["fifo", "loses_more"]["repair"] == 1
    assert (summary.loc["min-distance", ["total_time_ratio", "median_time_ratio"]] == 1).all(axis=None)
    pd.testing.assert_frame_equal(PAIRED.read(tmp_path), result.steps)


def test_a_solver_repeats_its_own_run_from_the_snapshots_of_a_sample():
    instances = [tiny_instance(seed, scale=2) for seed in range(6)]
    steps = hsbench.paired(instances, "fifo", reference="fifo", time_limit=20, every=3, jobs=2).steps
    own = {
        (instance.name, index): referee.cost(answer)
        for instance in instances
        for index, (referee, _, answer) in enumerate(turns(instance, "fifo", time_limit=20))
    }
    assert 36 <= len(steps) <= 42
    assert steps["at_best"].all()
    for row in steps.itertuples():
        cost = own[row.instance, row.step]
        assert (row.lost, row.dropped, row.moves) == (sum(dict(cost.lost).values()), cost.dropped, cost.price)


def test_a_sample_favours_no_step():
    instances = [replace(THREE_KINDS, name=str(index)) for index in range(400)]
    counts = Counter(step for _, steps in _samples(instances, 4, seed=0) for step in steps)
    assert len(counts) == 3
    assert all(70 < count < 130 for count in counts.values())


def test_excess_moves_count_only_at_equal_loss():
    answers = {
        "exact": Trial("ok", StepCost((), 0, 1), claims_optimal=True, moves=1),
        "restless": Trial("ok", StepCost((), 0, 4), moves=4),
        "refuser": Trial("ok", StepCost(((0, 1),), 0, 0)),
        "broken": Trial("crash"),
    }
    rows = [(row["at_best"], row.get("excess_moves")) for row in judge(answers, "exact", None)]
    assert rows == [(True, 0), (False, 3), (False, None), (False, None)]


@pytest.mark.parametrize(
    ("claims", "others_moves", "proof"),
    [
        (True, 2, "proven"),
        (True, 1, "refuted"),
        (False, 1, "unproven"),
        (False, 0, "proven"),
        (True, 0, "refuted"),
    ],
)
def test_only_the_reference_or_a_cost_of_nothing_proves_an_optimum(claims, others_moves, proof):
    answers = {
        "reference": Trial("ok", StepCost((), 0, 2), claims_optimal=claims),
        "boaster": Trial("ok", StepCost((), 0, others_moves), claims_optimal=True),
    }
    assert {row["proof"] for row in judge(answers, "reference", None)} == {proof}


def test_loading_the_state_is_not_timed(tmp_path):
    slow_start = program(tmp_path, load=1)
    steps = hsbench.paired(
        clinic(arrive(patient("a"))), slow_start, reference=slow_start, time_limit=20
    ).steps
    assert steps["seconds"].max() < 1


def test_an_illegal_answer_misses_the_optimum_and_exits_with_1(tmp_path):
    hsbench.save(THREE_KINDS, tmp_path / "case.json")
    cheat = program(tmp_path, answer='dict(drop=["nobody"])')
    options = ["--solver", cheat, "--reference", "fifo", "--time-limit", "20", "--out", str(tmp_path)]
    result = CliRunner().invoke(main, ["paired", str(tmp_path / "case.json"), *options])
    assert result.exit_code == 1
    assert "first failed at step 0" in " ".join(result.output.split())
    rows = PAIRED.read(tmp_path).query("solver != 'fifo'")
    assert rows[["status", "at_best"]].values.tolist() == [["invalid", False]] * 3


def test_steps_end_where_the_followed_solver_fails(tmp_path):
    cheat = program(tmp_path, answer='dict(drop=["x"] * (message["step"]["arrivals"][0]["id"] == "b"))')
    steps = hsbench.paired(THREE_KINDS, cheat, reference=cheat, time_limit=20).steps
    assert steps[["status", "kind"]].values.tolist() == [["ok", "loss"], ["invalid", "unknown"]]


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        (clinic(), {}, "no steps"),
        (THREE_KINDS, {"every": 10**6}, "one in 1000000"),
        (THREE_KINDS, {"every": 0}, "every"),
        ([THREE_KINDS] * 2, {}, "two instances"),
        (THREE_KINDS, {"follow": "fif"}, "did you mean 'fifo'"),
    ],
)
def test_bad_requests_are_named(targets, options, message):
    with pytest.raises(hsbench.InputError, match=message):
        hsbench.paired(targets, "fifo", **options)


def test_the_steps_that_a_run_causes_are_paired_too():
    instances = [tiny_instance(seed, live=True) for seed in range(2)]
    followed, options = "batch:solver=backtracking", {"time_limit": 0.2, "patience": 300}
    steps = hsbench.paired(
        instances, "backtracking", follow=followed, reference="backtracking", **options
    ).steps
    assert set(steps["status"]) == {"ok"}
    for each in instances:
        count = len(hsbench.solve(each, followed, **options).trace.steps)
        assert steps.loc[steps["instance"] == each.name, "step"].nunique() == count > len(each.steps)
