import pytest
from msgspec.structs import replace

import hsbench
from hsbench.suites.names import is_training
from hsbench.suites.stored import write_manifest

GENERATED = ("quick", "thesis", "thesis-batch", "disruptions", "pathways", "outpatients", "scaling")
SUITES = {suite.name: suite for suite in hsbench.list_suites()}


@pytest.mark.parametrize("suite", GENERATED)
def test_each_generated_suite_has_training_instances_apart_from_its_own(suite):
    scenario = SUITES[suite].scenarios[0]
    (test,), (twin,) = map(hsbench.load_suite, (f"{suite}/{scenario}-00", f"{suite}-train/{scenario}-100000"))
    assert hsbench.training_instances(suite, 1) == [twin]
    assert (is_training(twin), is_training(test)) == (True, False)
    assert twin.meta["parameters"] == hsbench.generate(scenario).meta["parameters"]
    assert twin.steps != test.steps


def test_no_stored_instance_has_a_seed_that_is_kept_for_training():
    names = (file.name.removesuffix(".json.gz") for suite in GENERATED for file in SUITES[suite].files)
    assert max(int(name.rpartition("-")[2]) for name in names) < 200


def test_scenarios_take_turns_and_the_series_goes_on_where_it_stopped():
    series = hsbench.training_instances("pathways", 4)
    assert [each.meta["scenario"] for each in series] == ["workups", "courses", "mixed", "workups"]
    assert series[3].steps != series[0].steps
    assert hsbench.training_instances("pathways", 2, first=2) == series[2:]


def test_fresh_instances_are_neither_test_nor_training_instances():
    fresh = [each for seed in (0, 1) for each in hsbench.fresh_instances("thesis/online-n4", 2, seed=seed)]
    known = [*hsbench.load_suite("thesis/online-n4"), *hsbench.load_suite("thesis-train/online-n4")]
    assert not any(map(is_training, fresh))
    assert len({each.steps for each in fresh + known}) == 44


@pytest.mark.parametrize("count", [-1, 1.5, "2"])
def test_a_bad_count_is_named(count):
    with pytest.raises(hsbench.InputError, match="count: expected a whole number"):
        hsbench.training_instances("thesis", count)


def test_stored_training_instances_run_out(tmp_path, monkeypatch):
    monkeypatch.setenv("HSBENCH_DATA", str(tmp_path))
    for suite in ("radiotherapy", "radiotherapy-train"):
        files = [tmp_path / suite / name[0] / f"{name}.json" for name in ("a1", "a2", "a3", "b1")]
        for file in files:
            hsbench.save(replace(hsbench.generate("emergency"), name=file.stem), file)
        write_manifest(tmp_path / suite, "", files)
    assert [each.name for each in hsbench.training_instances("radiotherapy", 4)] == ["a1", "b1", "a2", "a3"]
    with pytest.raises(hsbench.InputError, match="has 4 training instances, and 5 were asked for"):
        hsbench.training_instances("radiotherapy", 3, first=2)
    with pytest.raises(hsbench.InputError, match="b: has 1 instances, and 2 were asked for"):
        hsbench.load_suite("radiotherapy", 2)
