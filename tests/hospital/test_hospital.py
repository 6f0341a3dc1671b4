"""What every scenario of `hospital` promises, and the tricks that must not pay on it."""

import json
from collections import Counter
from functools import cache

import numpy as np
import pytest

import hsbench
from hsbench.sources.scenarios import HOSPITAL
from publishing.findings.hospital_attacks import attacks, ratio
from publishing.findings.hospital_saure import Myopic
from publishing.findings.hospital_tuning import RANGES, ROOT, TRIALS
from publishing.findings.playing import played


@cache
def training(scenario, count):
    return [hsbench.generate(scenario, seed=100_000 + seed) for seed in range(count)]


def arrivals(steps):
    return [each for step in steps for each in step.arrivals]


def test_a_scenario_has_a_short_name_within_the_suite_and_its_own_in_results():
    (instance,) = hsbench.load_suite("hospital/imaging", 1)
    assert (instance.name, instance.meta["scenario"]) == ("hospital-imaging-00", "hospital-imaging")
    assert hsbench.training_instances("hospital/imaging", 1)[0].name == "hospital-imaging-100000"


@pytest.mark.parametrize("scenario", HOSPITAL)
def test_it_starts_full_and_weighs_losses_and_moves_by_length(scenario):
    (instance,) = hsbench.load_suite(f"hospital/{scenario}-00")
    assert instance.booked
    assert len(arrivals(instance.history)) > 50
    assert instance.prices.shift > 0
    wanted = [each for patient in arrivals(instance.steps) for each in patient.appointments]
    assert all(each.weight == each.duration for each in wanted if each.duration)
    assert len({each.weight for each in wanted}) > 1
    assert played(instance, hsbench.make_solver("fifo")).metrics().ref_pct < 25


def test_demand_is_poisson_and_every_day_is_as_likely_to_be_the_last():
    instances, recipe = hsbench.load_suite("hospital/waiting-list"), HOSPITAL["hospital-waiting-list"]
    assert len({each.horizon for each in instances}) == 1
    by_day = [
        Counter(step.time // each.slots_per_day for step in each.steps for _ in step.arrivals)
        for each in instances
    ]
    counts = np.array([count for own in by_day for count in own.values()])
    assert counts.var() == pytest.approx(counts.mean(), rel=0.1)
    days = np.array([len(own) for own in by_day])
    for passed in (0, 20, 40):
        assert (days[days > passed] - passed).mean() == pytest.approx(recipe.mean_days, rel=0.2)


@pytest.mark.parametrize(
    ("scenario", "attack"),
    [
        ("hospital-waiting-list", "stop keeping room"),
        ("hospital-diagnostics", "refuse long treatments"),
        ("hospital-theatres", "refuse long treatments"),
        ("hospital-imaging", "refuse the routine"),
        ("hospital-theatres", "book late, move forward"),
    ],
)
def test_a_trick_does_not_pay(scenario, attack):
    instances = training(scenario, 6)
    assert ratio(*attacks(instances[0])[attack], instances) > 0.99  # three instances tell no finer


def test_deferring_pays_but_nobody_is_kept_waiting_for_an_answer_until_their_target():
    instances = training("hospital-waiting-list", 6)
    assert ratio(*attacks(instances[0])["defer to the last moment"], instances) < 1
    for each in arrivals(instances[0].steps):
        assert each.decide_by // instances[0].slots_per_day == each.appointments[0].due - 2


def test_the_myopic_rule_waits_rather_than_pay_for_overtime_in_saures_problem():
    instance = hsbench.generate("saure", days=20, per_day=30)
    metrics = played(instance, Myopic()).metrics()
    assert metrics.lost == 0
    assert 0 < metrics.cost_overtime < metrics.cost_late
    assert instance.notice == instance.horizon


@pytest.mark.parametrize("solver", RANGES)
def test_a_tuned_baseline_has_the_stated_trials_and_parameters_that_its_solver_takes(solver):
    tuned = json.loads((ROOT / f"results/tuned/{solver}.tuned.json").read_text())
    assert (tuned["solver"], tuned["trials"], set(tuned["scenarios"])) == (solver, TRIALS, set(HOSPITAL))
    for parameters in tuned["scenarios"].values():
        assert isinstance(hsbench.make_solver(solver, **parameters), hsbench.Solver)
