"""The figures in the package, held to today's solvers and instances."""

import msgspec
import pytest

import hsbench
from hsbench.analysis.published.baselines import published_suites
from hsbench.harness.experiments.plan import instance_hash
from tests.support.play import BUNDLED, play

GENERATED = ("thesis", "thesis-batch", "disruptions", "pathways", "outpatients")
FIGURES = ["cost", "lost", "moves", "busy_slots", "span_slots", "wait_slots"]
STALE = "the published figures are stale: python -m publishing.reproduce runs pages --solver {}"


@pytest.fixture(scope="module")
def runs():
    return {suite: hsbench.published_runs(suite) for suite in published_suites()}


def sample(runs, solver):
    """The quickest runs in which the solver had a choice to make: in a stream, and in one step."""
    for suite in GENERATED:
        own = (
            runs[suite].query("solver == @solver and status == 'ok' and cost > 0").sort_values("cpu_seconds")
        )
        own = own[own["steps"] > 1] if suite == "thesis" else own[own["cpu_seconds"] < 0.15]
        yield from ((suite, run) for run in own.head(1).itertuples())


@pytest.mark.parametrize("solver", BUNDLED)
def test_a_sample_of_the_figures_is_what_the_solver_gives_today(runs, solver):
    chosen = list(sample(runs, solver))
    assert chosen, f"{STALE.format(solver)} --missing"
    for suite, run in chosen:
        instance = hsbench.load_instance(f"{suite}/{run.instance}")
        metrics = hsbench.check(instance, play(instance, solver, patience=1000)).metrics
        today, published = ([getattr(each, name) for name in FIGURES] for each in (metrics, run))
        assert today == published, f"on {run.instance}, {STALE.format(solver)}"


@pytest.mark.parametrize("suite", GENERATED)
def test_the_published_instances_are_those_of_the_suite(suite):
    listed = hsbench.published_instances(suite)
    files = next(each.files for each in hsbench.list_suites() if each.name == suite)
    assert list(listed["instance"]) == [file.name.removesuffix(".json.gz") for file in files]
    for each in listed.drop_duplicates("scenario").itertuples():
        instance = hsbench.load_instance(f"{suite}/{each.instance}")
        assert instance_hash(msgspec.json.encode(instance)) == each.instance_hash


def test_every_solver_has_finished_every_instance_and_each_has_its_bounds(runs):
    for suite, own in runs.items():
        instances = hsbench.published_instances(suite)
        finished = own.query("status == 'ok'").groupby("solver")["instance_hash"].agg(sorted)
        for solver in BUNDLED:
            assert finished.get(solver) == sorted(instances["instance_hash"]), (
                f"on {suite}, {STALE.format(solver)} --missing"
            )
        assert instances[["bound", "cost_bound"]].notna().all(axis=None), suite


def test_every_run_had_the_default_budget_and_no_clock_stop(runs):
    assert set(runs) == {*GENERATED, "radiotherapy"}
    for own in runs.values():
        assert set(own["solver"]) <= set(BUNDLED)
        assert own[["seed", "time_limit", "threads"]].drop_duplicates().to_numpy().tolist() == [[0, 1, 1]]
        assert not own["clock_stops"].any()
        assert own["seconds"].isna().all()


def test_no_published_run_beats_a_bound(runs):
    for suite, own in runs.items():
        bounded = own.merge(hsbench.published_instances(suite), on="instance_hash")
        assert not (bounded["cost"] < bounded["cost_bound"]).any()
        assert not (bounded["lost"] < bounded["bound"]).any()
        assert (
            bounded.groupby("instance_hash")["cost"].min()
            == bounded.groupby("instance_hash")["best_cost"].max()
        ).all()
