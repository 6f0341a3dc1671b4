import pandas as pd
import pytest

import hsbench
from hsbench.analysis.published import baselines
from hsbench.analysis.published.against import with_published, with_published_bounds
from hsbench.analysis.stored import BOUNDS
from hsbench.harness.storage.results import as_frame
from hsbench.report.leaderboard_table import leaderboard_table
from publishing.reproduce.tables import TIMED_ON, solver_table, write_figures
from tests.support.frames import stored

INSTANCES = [f"i{number}" for number in range(8)]


def row(instance, solver, lost, **changes):
    priced = {"cost": 100 * lost, "cost_lost": 100 * lost, "cost_moves": 0}
    return stored(instance, solver, lost, **{"time_limit": 1.0, "threads": 1} | changes | priced)


def mine(instances=INSTANCES, solver="mine", **changes):
    return as_frame([row(each, solver, 2, **changes) for each in instances])


def bounds(**by_instance):
    rows = [
        dict.fromkeys(BOUNDS.types, 0)
        | {"instance": name, "instance_hash": f"hash-{name}", "bound": lost, "cost_bound": cost}
        for name, (lost, cost) in by_instance.items()
    ]
    return pd.DataFrame(rows)


@pytest.fixture(autouse=True)
def figures(tmp_path, monkeypatch):
    """`good` loses 1 and `bad` 3 on every instance. `bad` is three times as slow, and timed on six."""
    monkeypatch.setattr(baselines, "FIGURES", tmp_path)
    folder = tmp_path / "suite"
    baselines.INSTANCES.write(mine(), folder)
    BOUNDS.write(bounds(i0=(0, 0), i2=(1, 50)), folder)
    for solver, lost in (("good", 1), ("bad", 3)):
        timed = INSTANCES if solver == "good" else INSTANCES[:6]
        rows = [
            row(each, solver, lost, seconds=lost * (1 + n), cpu=TIMED_ON, jobs=1 if each in timed else 2)
            for n, each in enumerate(INSTANCES)
        ]
        write_figures(rows, solver_table(folder, solver))


def test_a_solver_is_placed_among_the_published_ones_on_its_own_instances():
    board = hsbench.leaderboard(with_published(mine(INSTANCES[:3])))
    assert dict(zip(board["solver"], board["cost"], strict=True)) == {"good": 100, "mine": 200, "bad": 300}
    assert board["complete"].all() and set(board["instances"]) == {3}


def test_published_times_compare_over_the_instances_that_are_timed_for_all():
    runs = hsbench.published_runs("suite")
    table = leaderboard_table(hsbench.leaderboard(runs, order="time"))
    assert list(map(str, table.column("Time"))) == ["3.5 s", "10.5 s"]
    assert "Time leaves out 2 of 8 instances, and is over the 6" in " ".join(table.notes)
    assert list(hsbench.differences(runs, mine="bad").query("metric == 'seconds'")["estimate"]) == [3]


def test_time_does_not_rank():
    joined = with_published(as_frame([row(each, "mine", 1, seconds=99.0) for each in INSTANCES]))
    assert list(hsbench.leaderboard(joined)["place"]) == [1, 1, 3]
    assert "seconds" not in set(hsbench.differences(joined)["metric"])
    times = leaderboard_table(hsbench.leaderboard(joined)).column("Time")
    assert [(cell.text, cell.best) for cell in times] == [(f"({x} s)", False) for x in (3.5, 99, 10.5)]
    with pytest.raises(hsbench.InputError, match="cannot order by time"):
        hsbench.leaderboard(joined, order="time")


def test_time_does_not_rank_either_when_only_published_runs_finished():
    with pytest.raises(hsbench.InputError, match="cannot order by time"):
        hsbench.leaderboard(with_published(mine(status="crash")), order="time")


def test_other_seeds_limits_names_and_instances_are_handled_and_named():
    own = pd.concat(mine([*INSTANCES, "own"], "good", seed=seed, time_limit=5.0) for seed in (3, 4))
    joined = with_published(own)
    board = hsbench.leaderboard(joined)
    assert list(board["solver"]) == ["good (published)", "good", "bad"]
    assert board["complete"].all() and set(board["instances"]) == {8}
    for words in ("Only 8 of your 9 instances", "have seed 0", "time limit of 1 s"):
        assert words in " ".join(joined.attrs["notes"])


@pytest.mark.parametrize("limit", [{"patience": 1000.0}, {"time_limit": 5.0}, {"threads": 8}])
def test_runs_under_other_limits_take_no_place_and_cannot_lead(limit):
    runs = as_frame([row(each, "mine", 0, **limit) for each in INSTANCES])
    table = leaderboard_table(hsbench.leaderboard(runs, against="published"))
    assert [[str(place), str(name), cost.best] for place, name, cost, *_ in table.rows] == [
        ["-", "mine ¶ (yours)", False],
        ["1", "good", True],
        ["2", "bad", False],
    ]
    assert table.verdict.startswith("The lead of good in Cost is real")


def test_instances_of_no_published_suite_are_refused():
    with pytest.raises(hsbench.InputError, match="the suites that have are suite"):
        with_published(mine(["own"]))
    with pytest.raises(hsbench.InputError, match="did you mean 'suite'"):
        hsbench.published_runs("suit")
    with pytest.raises(hsbench.InputError, match="no scenario 'one'"):
        hsbench.published_instances("suite/one")


def test_each_instance_has_its_best_cost_and_its_bound():
    known = hsbench.published_instances("suite/only").set_index("instance")
    assert list(known.loc["i0", ["best_cost", "best_solver", "cost_bound"]]) == [100, "good", 0]
    assert list(known.loc["i2", ["best_cost", "best_solver", "cost_bound"]]) == [100, "good", 50]
    assert pd.isna(known.loc["i3", "cost_bound"])


def test_the_higher_of_two_bounds_counts():
    both = with_published_bounds(bounds(i2=(0, 70), i5=(1, 100))).set_index("instance")
    assert both[["bound", "cost_bound"]].T.to_dict("list") == {"i0": [0, 0], "i2": [1, 70], "i5": [1, 100]}
