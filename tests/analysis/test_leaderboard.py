from random import Random

import pandas as pd
import pytest

import hsbench
from hsbench.analysis.ranking.grid import full_grid
from hsbench.analysis.ranking.measures import Pooling
from hsbench.analysis.ranking.orders import ORDERS
from hsbench.analysis.ranking.profiles import performance_profile
from hsbench.harness.storage.results import as_frame
from tests.support.frames import frame, random_runs, run, stored


def board(*rows, **options):
    return hsbench.leaderboard(frame(*rows), **options).set_index("solver")


def pair(runs, metric, **options):
    (row,) = hsbench.differences(runs, against="b", **options).query("metric == @metric").itertuples()
    return row


def test_equals_share_a_place():
    assert list(board(run("i", "a"), run("i", "b", seconds=2), run("i", "c", 1))["place"]) == [1, 1, 3]


def test_pools_numerators_and_denominators():
    found = board(run("i", "a", 1, requested=10, moves=9), run("j", "a", 90, busy=70, moves=10)).loc["a"]
    assert found[["ref_pct", "size_pct", "ru_pct"]].tolist() == pytest.approx([9100 / 110, 200, 60])


def test_seeds_are_not_extra_samples():
    once = [run(f"i{index}", solver, index * (solver == "a")) for index in range(6) for solver in "ab"]
    repeated = once + [row | {"seed": seed} for row in once[:4] for seed in range(1, 20)]
    for analysis in (hsbench.leaderboard, hsbench.differences):
        one, other = (
            analysis(frame(*rows)).drop(columns="runs", errors="ignore") for rows in (once, repeated)
        )
        pd.testing.assert_frame_equal(one, other)


def test_each_scenario_has_its_own_order():
    rows = (run(name, solver, int(name == solver), scenario=name) for name in "ab" for solver in "ab")
    found = hsbench.leaderboard(frame(*rows), per_scenario=True)
    assert found[["scenario", "solver"]].values.tolist() == [["a", "b"], ["a", "a"], ["b", "a"], ["b", "b"]]


@pytest.mark.parametrize("order", ORDERS)
def test_a_failed_or_missing_run_never_improves_a_place(order):
    def place(runs, solver):
        return hsbench.leaderboard(runs, order=order, resamples=2).set_index("solver").loc[solver, "place"]

    for seed in range(3):
        runs = random_runs(f"{order}{seed}", instances=2, failures=0.1 * seed)
        solver = Random(seed).choice("abcd")
        worst = runs.loc[runs["solver"] == solver, "lost"].astype(float).idxmax()  # the one worth hiding
        failed = runs.assign(status=runs["status"].mask(runs.index == worst, "timeout"))
        assert place(failed, solver) == place(runs.drop(worst), solver) >= place(runs, solver)


@pytest.mark.parametrize("order", ORDERS)
def test_skipping_the_hard_instance_does_not_win(order):
    rows = run("easy", "a", 1), run("hard", "a", 50, moves=9, busy=1, seconds=9), run("easy", "b", 1)
    found = board(*rows, order=order)
    assert found[["place", "missing", "complete"]].values.tolist() == [[1, 0, True], [2, 1, False]]


def test_a_solver_that_always_fails_is_shown_last():
    found = board(run("i", "a", status="crash"), run("i", "b", 99))
    assert found[["place", "failed"]].values.tolist() == [[1, 0], [2, 1]]


@pytest.mark.parametrize(
    ("changes", "comparable"),
    [
        ({}, True),
        ({"machine": "other"}, False),
        ({"jobs": 2}, False),
        ({"machine": "", "jobs": None}, True),
        ({"machine": "other", "jobs": 2, "status": "crash"}, True),
    ],
)
def test_the_table_and_the_leaderboard_agree_on_whether_times_compare(changes, comparable):
    runs = as_frame([stored("i", "a", jobs=1), stored("i", "b", **{"jobs": 1} | changes)])
    assert set(runs["times_comparable"]) == set(hsbench.leaderboard(runs)["times_comparable"]) == {comparable}


def test_times_from_different_machines_decide_nothing():
    rows = run("i", "a", seconds=1), run("i", "b", seconds=9, machine="other")
    assert board(*rows)[["place", "times_comparable"]].values.tolist() == [[1, False]] * 2
    assert "seconds" not in set(hsbench.differences(frame(*rows))["metric"])
    with pytest.raises(hsbench.InputError, match="different machines"):
        board(*rows, order="time")


def test_regret_covers_only_instances_with_a_bound():
    bounds = pd.DataFrame({"instance_hash": ["hash-i", "hash-j"], "bound": [4, 6], "gap": [0, 2]})
    found = board(run("i", "a", 10), run("j", "a", 10), run("k", "a", 99), bounds=bounds).loc["a"]
    assert found[["regret", "bounded_instances", "closed_bounds"]].tolist() == [5, 2, 1]


def test_differences_on_paper():
    rows = [run(f"i{n}", "a", 10, moves=3, seconds=1) for n in range(7)]
    runs = frame(*rows, *(run(f"i{n}", "b", 10 + n, busy=45, seconds=4) for n in range(7)))
    loss = pair(runs, "ref_pct")
    assert (loss.estimate, loss.wins, loss.ties, loss.losses, loss.p) == (-3, 6, 1, 0, 2 / 64)
    assert -6 <= loss.low < -3 < loss.high < 0
    assert [pair(runs, each).estimate for each in ("moves", "ru_pct", "seconds")] == [3, 5, 0.25]
    assert [pair(runs, each).wins for each in ("moves", "ru_pct", "seconds")] == [0, 7, 7]


def test_holm_covers_the_pairs_of_one_metric():
    runs = frame(
        *(run(f"i{n}", solver, lost * (n + 1)) for n in range(8) for lost, solver in enumerate("abc"))
    )
    assert list(hsbench.differences(runs).query("metric == 'ref_pct'")["p_holm"]) == [3 * 2 / 256] * 3


def test_a_failure_is_a_loss_in_every_test():
    runs = frame(run("i", "a", status="crash"), run("i", "b", 50), run("j", "a", 1), run("j", "b", 3))
    assert (hsbench.differences(runs, against="b")["losses"] == 1).all()
    assert (pair(runs, "ref_pct").estimate, pair(runs, "ref_pct").unfinished) == (-2, 1)


def test_performance_profile_on_paper():
    runs = frame(run("i", "a", 0), run("i", "b", 2), run("j", "a", status="crash"), run("j", "b", 5))
    profile = performance_profile(Pooling(full_grid(runs)), "lost").pivot(
        index="x", columns="solver", values="y"
    )
    assert profile.loc[[1, 3]].values.tolist() == [[50, 50], [50, 100]]


def test_bad_requests_are_named():
    with pytest.raises(hsbench.InputError, match="did you mean 'moves'"):
        board(run("i", "a"), order="movs")
    with pytest.raises(hsbench.InputError, match="did you mean 'fifo'"):
        hsbench.differences(frame(run("i", "fifo")), against="fif")
    with pytest.raises(hsbench.InputError, match="two runs"):
        board(run("i", "a"), run("i", "a"))
