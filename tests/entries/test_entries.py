import gzip
import json
import shutil

import msgspec
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench.cli import main
from hsbench.entries.files import (
    MANIFEST,
    RERUN,
    TRACES,
    Gap,
    Manifest,
    Rerun,
    checksum,
    read_sealed,
    write_sealed,
)
from hsbench.harness.storage.results import format_table, read_table
from tests.support.running import FIRST_FIT

CREDITS = {"name": "first-fit", "source": "https://example.org/code", "citation": "First fit, an example."}
# Books as first fit does in the instances that it knows by heart, and nobody elsewhere.
CHOOSY = f"""
import runpy
import hsbench
class Choosy(runpy.run_path({FIRST_FIT!r})["FirstFit"]):
    def __init__(self, by_heart: bool = False):
        self.known = [each.steps[0] for each in hsbench.load_suite("quick")] if by_heart else []
    def step(self, step, schedule):
        if not schedule.history:
            self.books = step in self.known
        return super().step(step, schedule) if self.books else schedule.draft().answer()
"""
LAZY = f"""
import runpy
class Lazy(runpy.run_path({FIRST_FIT!r})["FirstFit"]):
    def __init__(self, every: int = 1):
        self.every = every
    def step(self, step, schedule):
        rests = len(schedule.history) % self.every
        return schedule.draft().answer() if rests else super().step(step, schedule)
"""


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packed")
    hsbench.run("quick", FIRST_FIT, out=folder / "runs")
    hsbench.submit(folder / "runs", out=folder / "entry", **CREDITS)
    return folder


@pytest.fixture
def runs(packed, tmp_path):
    return shutil.copytree(packed / "runs", tmp_path / "runs")


@pytest.fixture
def entry(packed, tmp_path):
    return shutil.copytree(packed / "entry", tmp_path / "board/quick/first-fit")


def command(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    return result.exit_code, result.output


def edit_traces(entry, edit, *, reseal):
    """With `reseal`, as someone would who knows how the checksums are made."""
    traces = [json.loads(line) for line in gzip.decompress((entry / TRACES).read_bytes()).splitlines()]
    edit(traces)
    lines = list(map(msgspec.json.encode, traces))
    (entry / TRACES).write_bytes(gzip.compress(b"\n".join(lines)))
    if reseal:
        manifest = read_sealed(entry / MANIFEST, Manifest)
        claims = [
            replace(run, trace_sha256=checksum(x)) for run, x in zip(manifest.runs, lines, strict=False)
        ]
        write_sealed(replace(manifest, runs=claims), entry / MANIFEST)


def first_step(**changes):
    return lambda traces: traces[0]["steps"][0].update(changes)


def double_book(traces):
    first, second = (next(iter(step["book"].values())) for step in traces[0]["steps"][:2])
    second.update(first)


def test_an_entry_has_the_figures_of_its_runs_and_no_local_path(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = (word for name, value in CREDITS.items() for word in (f"--{name}", value))
    assert command("submit", runs, *options)[0] == 0
    entry = hsbench.verify("submissions/quick/first-fit")
    assert (entry.name, entry.suite, entry.status) == ("first-fit", "quick", "checked")
    figures = ["instance", "cost", "lost", "moves", "ru_pct"]
    assert entry.runs[figures].equals(hsbench.load_results(runs)[figures])
    written = gzip.decompress((entry.folder / TRACES).read_bytes()) + (entry.folder / MANIFEST).read_bytes()
    assert FIRST_FIT.encode() not in written
    assert command("verify", "submissions")[0] == 0


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda rows: rows[:-1], "no run on 1 of the 7 instances of quick, such as mixed-00"),
        (
            lambda rows: [*rows[:-1], replace(rows[-1], status="crash")],
            "mixed-00: an entry has no failed run",
        ),
        (lambda rows: [*rows[:-1], replace(rows[-1], time_limit=9.0)], "differ in the solver's source or in"),
        (lambda rows: [*rows, replace(rows[0], solver="other")], "holds several solvers"),
        (lambda rows: [replace(row, seed=1) for row in rows], "runs of seed 0"),
        (lambda rows: [replace(row, metrics=row.metrics | {"cost": 1}) for row in rows], "is stated as 1"),
    ],
)
def test_runs_that_make_no_entry_are_refused_and_nothing_is_written(runs, tmp_path, edit, message):
    (runs / "runs.csv").write_bytes(format_table(edit(read_table(runs))))
    with pytest.raises(hsbench.InputError, match=message):
        hsbench.submit(runs, out=tmp_path / "entry", **CREDITS)
    assert not (tmp_path / "entry").exists()


@pytest.mark.parametrize(
    "wrong",
    [{"name": "../up"}, {"name": "FIFO"}, {"source": " "}, {"citation": "\x1b[2J"}, {"suite": "quick-train"}],
)
def test_bad_credits_are_refused(packed, tmp_path, wrong):
    with pytest.raises(hsbench.InputError, match=f"{next(iter(wrong))}: "):
        hsbench.submit(packed / "runs", out=tmp_path, **CREDITS | wrong)


@pytest.mark.parametrize(
    ("edit", "reseal", "message"),
    [
        (list.pop, False, "holds 6 traces, but the entry has 7"),
        (list.pop, True, "is partial: it lacks 1 of the 7 instances"),
        (first_step(seconds=0.0), False, "offline-50-00: the trace has been changed"),
        (first_step(book={}), True, "cost: is stated as .*, but the referee finds"),
        (first_step(seconds=60), True, "past the time limit"),
        (first_step(seconds=None), True, "a step has no time"),
        (double_book, True, "offline-50-00: step 1: "),
        (lambda traces: traces[0]["steps"].pop(), True, "the trace has 49 steps"),
    ],
)
def test_a_partial_or_altered_entry_is_refused(entry, edit, reseal, message):
    edit_traces(entry, edit, reseal=reseal)
    with pytest.raises(hsbench.InputError, match=message):
        hsbench.verify(entry)


def test_verify_names_every_entry_that_it_refuses(entry):
    twin, renamed, half, cut = (shutil.copytree(entry, entry.with_name(name)) for name in "wxyz")
    (renamed / MANIFEST).write_text((entry / MANIFEST).read_text().replace("first-fit", "best-fit"))
    (half / MANIFEST).unlink()
    (cut / TRACES).write_bytes((entry / TRACES).read_bytes()[:-40])
    status, output = command("verify", entry.parents[1])
    assert status == 1
    assert "1 accepted, 4 refused" in output
    for words in (f"{twin}: has the same name", "has been changed", str(half / MANIFEST), "cut short"):
        assert words in output


def test_a_rerun_is_recorded_for_that_entry_alone(entry, packed, tmp_path):
    status, output = command("rerun", entry, "--solver", FIRST_FIT, "--seed", 7, "--out", packed / "again")
    assert (status, hsbench.verify(entry).status) == (0, "rerun")
    assert "repeats its cost on 7 of 7 instances" in output
    fresh = hsbench.load_results(packed / "again/solver-fresh")["instance_hash"]
    assert len(set(fresh) - set(hsbench.verify(entry).runs["instance_hash"])) == 7
    other = hsbench.submit(packed / "runs", out=tmp_path / "other", **CREDITS | {"name": "other"}).folder
    shutil.copy(entry / RERUN, other)
    with pytest.raises(hsbench.InputError, match="is the rerun of another entry"):
        hsbench.verify(other)
    assert hsbench.submit(packed / "runs", out=entry, **CREDITS).status == "checked"


@pytest.fixture
def choosy(tmp_path):
    (tmp_path / "choosy.py").write_text(CHOOSY)
    return f"{tmp_path / 'choosy.py'}:Choosy"


def test_a_rerun_has_the_entrys_parameters_and_finds_out_a_solver_that_knew_the_suite(choosy, tmp_path):
    hsbench.run("quick", f"{choosy}:by_heart=true", out=tmp_path / "runs")
    entry = hsbench.submit(tmp_path / "runs", out=tmp_path / "entry", **CREDITS)
    assert hsbench.rerun(entry.folder, choosy, seed=7, out=tmp_path / "again").status == "worse when rerun"


def test_a_solver_that_does_not_repeat_the_entry_is_refused_whether_worse_or_better(entry, choosy, tmp_path):
    for solver in (choosy, "local-changes"):
        with pytest.raises(hsbench.InputError, match="does not repeat the entry"):
            hsbench.rerun(entry, solver, seed=7, out=tmp_path / "again")
    assert not (entry / RERUN).exists()


def test_a_stored_rerun_that_did_not_repeat_the_entry_certifies_nothing(entry):
    seal, none = read_sealed(entry / MANIFEST, Manifest).seal, Gap(0.0, 0.0, 0.0)
    gaps = {"again": Gap(-5.0, -9.0, -1.0), "on_suite": none, "on_fresh": none}
    write_sealed(Rerun(entry_seal=seal, fresh_seed=1, repeated=2, baseline="fifo", **gaps), entry / RERUN)
    assert hsbench.verify(entry).status == "checked"


def test_an_entry_that_names_a_generator_as_its_suite_is_refused_and_nothing_runs(entry, monkeypatch):
    monkeypatch.chdir(entry)
    (entry / "ward.py").write_text("open('ran', 'w').close()")
    write_sealed(replace(read_sealed(entry / MANIFEST, Manifest), suite="ward.py:ward"), entry / MANIFEST)
    with pytest.raises(hsbench.InputError, match="a whole test suite"):
        hsbench.verify(entry)
    assert not (entry / "ran").exists()


def test_a_solver_tuned_by_scenario_keeps_its_trials_and_can_be_rerun(tmp_path):
    (tmp_path / "lazy.py").write_text(LAZY)
    scenarios = {
        each.meta["scenario"]: {"every": 2 + n} for n, each in enumerate(hsbench.load_suite("quick"))
    }
    tuned = tmp_path / "lazy.tuned.json"
    tuned.write_text(json.dumps({"solver": "lazy.py:Lazy", "trials": 9, "scenarios": scenarios}))
    hsbench.run("quick", str(tuned), out=tmp_path / "runs")
    entry = hsbench.submit(tmp_path / "runs", out=tmp_path / "entry", **CREDITS)
    assert set(entry.runs["trials"]) == {9}
    assert hsbench.rerun(entry.folder, tuned, seed=7, out=tmp_path / "again").status == "rerun"
