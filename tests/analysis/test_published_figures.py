"""The figures in the package, held to today's solvers and instances."""

import json
from pathlib import Path

import msgspec
import pytest

import hsbench
from hsbench.analysis.published.baselines import instances_of, published_suites, with_best_known
from hsbench.harness.experiments.plan import instance_hash
from hsbench.suites.stored import FETCHABLE
from publishing.reproduce.roster import SUITES, roster
from publishing.reproduce.tables import TIMED_ON
from tests.support.play import BUNDLED, play

GENERATED = [suite for suite in published_suites() if suite not in FETCHABLE]
LARGE = ("hospital", "rescheduling")  # the clock may stop CP-SAT on them
FIGURES = ["cost", "lost", "moves", "busy_slots", "span_slots", "wait_slots"]
STALE = "the published figures are stale: python -m publishing.reproduce runs pages --solver {}"


@pytest.fixture(scope="module")
def runs():
    return {suite: hsbench.published_runs(suite) for suite in published_suites()}


def sample(runs, solver):
    """The quickest runs in which the solver had a choice to make: in a stream, and in one step."""
    for suite in GENERATED:
        own = (
            runs[suite]
            .query("solver == @solver and clock_stops == 0 and cost > 0")
            .sort_values("cpu_seconds")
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
    listed = instances_of(suite)
    files = next(each.files for each in hsbench.list_suites() if each.name == suite)
    assert list(listed["instance"]) == [file.name.removesuffix(".json.gz") for file in files]
    for each in listed.drop_duplicates("scenario").itertuples():
        instance = hsbench.load_instance(f"{suite}/{each.instance}")
        assert instance_hash(msgspec.json.encode(instance)) == each.instance_hash


@pytest.mark.parametrize("suite", SUITES)
def test_every_solver_has_all_its_runs(runs, suite):
    assert set(runs[suite]["status"]) == {"ok"}
    done = runs[suite].groupby("solver")["instance_hash"].agg(sorted).to_dict()
    wanted = dict.fromkeys(roster(suite), sorted(instances_of(suite)["instance_hash"]))
    assert done == wanted, "python -m publishing.reproduce runs pages --missing --solver NAME"


def test_every_run_had_the_default_limits_and_any_time_is_from_one_machine(runs):
    assert set(runs) <= set(SUITES)
    for suite, own in runs.items():
        limits = own[["seed", "time_limit", "threads", "patience"]].drop_duplicates()
        assert limits.to_numpy().tolist() == [[0, 1, 1, 1]]
        stopped = set(own.loc[own["clock_stops"] > 0, "solver"])
        assert stopped <= ({"cpsat-scratch", "cpsat-warm", "min-distance"} if suite in LARGE else set()), (
            suite
        )
        timed = own[own["seconds"].notna()]
        assert timed["cpu"].eq(TIMED_ON).all() and timed["jobs"].eq(1).all()


def test_the_tuned_rows_have_the_parameters_of_their_files(runs):
    files = {name: Path(spec) for name, spec in roster("hospital").items() if name != spec}
    assert "slot-prices-tuned" in files
    for own in runs.values():
        for run in own[own["solver"].isin(files)].itertuples():
            tuned = json.loads(files[run.solver].read_bytes())
            assert (run.parameters, run.trials) == (tuned["scenarios"][run.scenario], tuned["trials"])
            assert not run.tuned_on


def test_no_published_run_beats_a_bound(runs):
    for suite, own in runs.items():
        bounded = own.merge(with_best_known(instances_of(suite), own), on="instance_hash")
        assert bounded[["bound", "cost_bound"]].notna().all(axis=None), suite
        assert not (bounded["cost"] < bounded["cost_bound"]).any()
        assert not (bounded["lost"] < bounded["bound"]).any()
        assert (
            bounded.groupby("instance_hash")["cost"].min()
            == bounded.groupby("instance_hash")["best_cost"].max()
        ).all()
