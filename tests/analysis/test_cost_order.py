from math import sqrt

import numpy as np
import pandas as pd
import pytest

import hsbench
from hsbench.analysis.ranking.cost import overall_cost
from hsbench.analysis.ranking.statistics import bootstrap_weights
from tests.support.frames import frame, random_runs, run


def board(*rows, **options):
    return hsbench.leaderboard(frame(*rows), **options).set_index("solver")


def priced(instance, solver, cost, scenario="only", **changes):
    return run(instance, solver, cost=cost, scenario=scenario, **changes)


def test_cost_is_the_shifted_geometric_mean_of_the_scenarios_means():
    found = board(
        priced("i", "a", 0, "light"),
        priced("i", "a", 200, "light", seed=1),
        priced("j", "a", 500, "light"),
        priced("k", "a", 9900, "heavy"),
    )
    assert found.loc["a", "cost"] == sqrt((300 + 100) * (9900 + 100)) - 100
    assert found.loc["a", "order"] == "cost"


def test_runs_without_a_cost_get_it_from_the_default_prices():
    assert board(run("i", "a", {0: 3, 1: 2, 7: 1}, moves=5)).loc["a", "cost"] == 300 + 800 + 6400 + 5


def test_neither_rivals_nor_time_change_a_cost_or_break_a_tie():
    runs = random_runs(0, instances=6)
    alone, together = (hsbench.leaderboard(each) for each in (runs[runs["solver"] == "a"], runs))
    figures = ["cost", "cost_low", "cost_high"]
    assert alone[figures].values.tolist() == together.query("solver == 'a'")[figures].values.tolist()
    assert list(board(run("i", "a", 1, seconds=9), run("i", "b", 1))["place"]) == [1, 1]


def test_an_overloaded_scenario_does_not_drown_the_others():
    costs = {"light": (100, 400), "heavy": (100_000, 90_000)}
    rows = [priced(name, *each, name) for name in costs for each in zip("ab", costs[name], strict=True)]
    assert list(board(*rows).index) == ["a", "b"]


def test_the_interval_shows_the_spread_within_scenarios_or_among_lone_instances():
    even = [
        priced(f"{name}{n}", "a", cost, name) for name, cost in (("x", 300), ("y", 9900)) for n in range(5)
    ]
    assert board(*even).loc["a", ["cost_low", "cost_high"]].tolist() == [1900, 1900]
    lone = board(*(priced(f"i{n}", "a", 100 * n, f"i{n}") for n in range(9))).loc["a"]
    assert lone["cost_low"] < lone["cost"] - 50 < lone["cost"] + 50 < lone["cost_high"]
    assert np.isnan(board(priced("i", "a", 5)).loc["a", "cost_low"])


def test_the_interval_is_wide_enough_for_many_small_scenarios():
    """Drawing both instances of each scenario would cover the truth about 82 times in 100."""
    scenario_of = np.arange(40) // 2
    pooled = overall_cost(np.random.default_rng(0).normal(1000, 30, (40, 400)), scenario_of)
    low, high = np.quantile(pooled.weighted(bootstrap_weights(scenario_of, 500, 0)), [0.025, 0.975], axis=0)
    assert 0.9 < np.mean((low < 1000) & (high > 1000)) < 0.98


def test_differences_test_cost():
    rows = [priced(f"i{n}", solver, 1000 + n * by) for n in range(8) for solver, by in (("a", 0), ("b", 10))]
    (row,) = hsbench.differences(frame(*rows), against="b").query("metric == 'cost'").itertuples()
    assert (row.estimate, row.wins, row.ties, row.losses, row.p) == (-35, 7, 1, 0, 2 / 128)
    assert -70 < row.low < -35 < row.high < 0


def test_regret_on_cost_covers_only_instances_with_a_bound():
    bounds = pd.DataFrame([{"instance_hash": "hash-i", "bound": 0, "gap": 0, "cost_bound": 250}])
    found = board(priced("i", "a", 300), priced("j", "a", 9000), bounds=bounds).loc["a"]
    assert found[["cost_regret", "cost_bounded_instances"]].tolist() == [50, 1]


def test_service_metrics_appear_only_where_they_apply():
    plain = board(run("i", "a", with_due=0, late_days=0, min_service_level=1.0)).loc["a"]
    assert plain[["late_days", "min_service_level"]].isna().all()
    shared = {"with_due": 10, "patients_by_priority": {2: 1, 1: 1, 0: 1}, "min_service_level": 0.5}
    found = board(run("i", "a", {1: 2}, late_days=30, **shared), run("j", "a", 4, late_days=0, **shared))
    assert found.loc["a", ["late_days", "mean_late_days", "min_service_level"]].tolist() == [15, 1.5, 0.5]
    assert found.loc["a", "lost_by_priority"] == {2: 0, 1: 1, 0: 2}


@pytest.mark.parametrize(("order", "first"), [("messages", "b"), ("min_service_level", "a"), ("mine", "b")])
def test_any_metric_or_counter_is_an_order(order, first):
    rows = [
        run("i", solver, counters={"messages": n}, min_service_level=n / 10, mine=n)
        for solver, n in (("a", 9), ("b", 1))
    ]
    assert board(*rows, order=order).index[0] == first
