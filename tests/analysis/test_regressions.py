import shutil

import pytest
from click.testing import CliRunner
from msgspec.structs import asdict, replace

import hsbench
from hsbench import Appointment, Booking, Charge, Patient, Trace, TraceStep
from hsbench.cli import main
from hsbench.harness.storage.results import Row, format_table
from tests.support.cases import arrive, clinic, patient

INSTANCE = clinic(arrive(patient("a")), arrive(patient("b", priority=1)), arrive(patient("c")))
GOOD = ({"a": 0}, {"b": 1}, {"c": 2})
REFUSES = ({"a": 0}, {"b": 1}, {})
REFUSES_URGENT = ({"a": 0}, {}, {"c": 2})
REFUSES_TWO = ({}, {"b": 1}, {})
MOVES = ({"a": 0}, {"a": 3, "b": 1}, {"c": 2})


def run(starts=GOOD, seconds=0.2, case=INSTANCE, **fields):
    steps = [{name: Booking("room", start) for name, start in each.items()} for each in starts]
    trace = Trace(
        instance="case", solver="s", steps=tuple(TraceStep(book, seconds=seconds) for book in steps)
    )
    named = {
        "instance": "case",
        "instance_hash": "1",
        "solver": "s",
        "seed": 0,
        "machine": "m",
        "status": "ok",
    }
    row = Row(**named | fields)
    if row.status == "ok":
        row = replace(row, metrics=asdict(hsbench.check(case, trace).metrics))
    return row, trace


@pytest.fixture
def folders(tmp_path):
    def write(old, new):
        for name, runs in (("old", old), ("new", new)):
            (tmp_path / name).mkdir()
            rows = [replace(row, trace=f"traces/{index}.json") for index, (row, _) in enumerate(runs)]
            for row, (_, trace) in zip(rows, runs, strict=True):
                hsbench.save(trace, tmp_path / name / row.trace)
            (tmp_path / name / "runs.csv").write_bytes(format_table(rows))
        return tmp_path / "old", tmp_path / "new"

    return write


def found(changes):
    return [(change.kind, change.step) for change in changes]


def command(*arguments):
    return CliRunner().invoke(main, ["compare", *map(str, arguments)])


@pytest.mark.parametrize(
    ("old", "new", "worse", "better", "neutral"),
    [
        (GOOD, GOOD, [], [], []),
        (GOOD, REFUSES, [("loss", 2)], [], []),
        (REFUSES, GOOD, [], [("loss", 2)], []),
        (GOOD, MOVES, [("moves", 1)], [], []),
        (MOVES, GOOD, [], [("moves", 1)], []),
        (REFUSES, REFUSES_URGENT, [("loss", 1)], [], []),
        (REFUSES_URGENT, REFUSES, [], [("loss", 1)], []),
        (REFUSES_URGENT, REFUSES_TWO, [("loss", 0)], [], []),
        (REFUSES, MOVES, [("moves", 1)], [], []),
        (GOOD, ({"a": 0}, {"b": 5}, {"c": 2}), [], [], [("answers", 1)]),
        (GOOD, ({"a": 0}, {"a": 0, "b": 1}, {"c": 2}), [], [], []),
    ],
)
def test_quality(folders, old, new, worse, better, neutral):
    paths = folders([run(old)], [run(new)])
    result = hsbench.compare(*paths)
    assert [*map(found, (result.regressions, result.improvements, result.neutral))] == [
        worse,
        better,
        neutral,
    ]
    assert command(*paths).exit_code == bool(worse)


@pytest.mark.parametrize(
    ("old", "detail"),
    [(GOOD, "overtime_slots 0 → 1; cost 0 → 10"), (REFUSES, "overtime_slots 0 → 1; cost 100 → 10")],
)
def test_dearer_bookings_are_a_regression_that_less_loss_does_not_hide(folders, old, detail):
    case = replace(INSTANCE, workplaces=(replace(INSTANCE.workplaces[0], overtime=((5, 6),)),))
    cheap, dear = folders([run(old, case=case)], [run(({"a": 0}, {"b": 1}, {"c": 5}), case=case)])
    (change,) = hsbench.compare(cheap, dear).regressions
    assert (change.kind, change.step, change.detail.endswith(detail)) == ("cost", 2, True)
    assert hsbench.compare(dear, cheap).passed == (old == GOOD)


def test_a_charge_is_a_regression_that_less_loss_does_not_hide(folders):
    charged = Patient("c", (Appointment("c", "visit", charges=(Charge(7),)),))
    case = replace(INSTANCE, steps=(*INSTANCE.steps[:2], arrive(charged)))
    (change,) = hsbench.compare(*folders([run(REFUSES, case=case)], [run(case=case)])).regressions
    assert (change.kind, change.detail.endswith("cost_charges 0 → 7; cost 100 → 7")) == ("cost", True)


def test_traces_part_where_one_defers(folders):
    case = clinic(arrive(patient("a", decide_by=2)))
    row, _ = refusing = run(({},), case=case)
    deferring = Trace(instance="case", solver="s", steps=(TraceStep(defer={"a": 1}), TraceStep()))
    assert found(hsbench.compare(*folders([refusing], [(row, deferring)])).neutral) == [("answers", 0)]


@pytest.mark.parametrize(
    ("old", "new", "passed"),
    [("ok", "crash", False), ("crash", "ok", True), ("crash", "crash", True), ("timeout", "invalid", False)],
)
def test_failures(folders, old, new, passed):
    sides = ([run(GOOD if status == "ok" else GOOD[:1], status=status)] for status in (old, new))
    assert hsbench.compare(*folders(*sides)).passed == passed


def test_a_new_failure_is_told_with_its_step_and_reason(folders):
    failed = run(GOOD[:1], status="crash", failed_step=1, reason="raised KeyError")
    printed = command(*folders([run()], [failed])).output
    assert "s on case, seed 0: crash at step 1: raised KeyError; the traces part at step 1" in printed


@pytest.mark.parametrize("other", [{"seed": 1}, {"solver": "t"}, {"instance": "x", "instance_hash": "2"}])
def test_a_missing_run(folders, other):
    old, new = folders([run(), run(**other)], [run()])
    assert found(hsbench.compare(old, new).regressions) == [("missing", None)]
    assert hsbench.compare(new, old).passed


def test_an_added_run_counts_only_if_it_fails(folders):
    result = hsbench.compare(*folders([run()], [run(), run(solver="t"), run(solver="u", status="memory")]))
    assert [(change.kind, change.solver) for change in result.regressions] == [("failure", "u")]
    assert result.notes == ("Runs only in NEW: 2 (t, u).",)


def test_runs_pair_by_content_and_not_by_order_or_name(folders):
    old = [run(), run(REFUSES, seed=1)]
    result = hsbench.compare(*folders(old, [run(REFUSES, seed=1), run(instance="renamed")]))
    assert (result.paired, result.passed, result.improvements) == (2, True, ())


def test_an_edited_instance_is_not_paired(folders):
    (change,) = hsbench.compare(*folders([run()], [run(instance_hash="2")])).regressions
    assert (change.kind, change.detail) == ("missing", "the instance has changed")


def test_a_slowdown(folders):
    paths = folders([run()], [run(seconds=0.4)])
    assert "time: s on case: 2.00 times as slow" in command(*paths).output
    options = ([], ["--threshold", "2.5"], ["--no-times"])
    assert [command(*paths, *each).exit_code for each in options] == [1, 0, 0]


@pytest.mark.parametrize(("python", "passed"), [("3.11.7", True), ("3.13.0", False)])
def test_the_machines_pace_excuses_a_slowdown_under_the_same_python(folders, python, passed):
    old = run(pace=1e-6, versions={"python": "3.11.7"})
    new = run(seconds=0.33, pace=1.65e-6, versions={"python": python})
    assert hsbench.compare(*folders([old], [new])).passed == passed


@pytest.mark.parametrize("machines", [("m", "other"), ("", "")])
def test_other_machines_are_judged_by_their_answers_alone(folders, machines):
    result = hsbench.compare(*folders([run(machine=machines[0])], [run(MOVES, 9.0, machine=machines[1])]))
    assert (found(result.regressions), result.timings) == ([("moves", 1)], ())
    assert "different or unknown machines" in result.notes[0]


def test_other_limits_and_the_clock_are_pointed_out(folders):
    result = hsbench.compare(*folders([run(time_limit=1)], [run(REFUSES, time_limit=2, clock_stops=1)]))
    assert "time_limit" in result.notes[0]
    assert "the clock cut a search short" in result.regressions[0].detail


def test_the_table_alone_gives_a_verdict(folders):
    old, new = folders([run()], [run(REFUSES, seconds=0.4)])
    shutil.rmtree(old / "traces")
    result = hsbench.compare(old / "runs.csv", new)
    assert found(result.regressions) == [("loss", None), ("time", None)]
    assert "cannot be read" in result.notes[0]


def test_markdown_keeps_names_as_text(folders):
    name = "<script>|*a*\n\x1b[2J"
    paths = folders([run(solver=name)], [run(REFUSES, solver=name)])
    printed = command(*paths, "--format", "markdown")
    assert printed.exit_code == 1
    assert printed.output.startswith("**1 regression; 1 run paired.**")
    assert (
        r"| &lt;script&gt;\|\*a\*\\n\\x1b[2J | case | 0 | loss | lost 0 → 1; moves 0 → 0 | 2 |"
        in printed.output
    )
    assert r"\n\x1b[2J on case" in command(*paths).output


def test_markdown_stays_short(folders):
    printed = command(*folders([run(seed=seed) for seed in range(60)], []), "--format", "markdown").output
    assert (printed.count("| missing |"), "And 10 more." in printed) == (50, True)


@pytest.mark.parametrize(
    ("old", "options", "cause"),
    [
        ([], [], "holds no run"),
        ([run(), run()], [], "listed twice"),
        ([(replace(run()[0], metrics={}), run()[1])], [], "`lost` or `moves` is empty"),
        ([run()], ["--threshold", "0.2"], "above 1"),
        ([run()], ["--threshold", "nan"], "above 1"),
    ],
)
def test_bad_input(folders, old, options, cause):
    printed = command(*folders(old, [run()]), *options)
    assert (printed.exit_code, cause in printed.output) == (2, True)


def test_a_folder_without_results(tmp_path):
    printed = command(tmp_path, tmp_path)
    assert (printed.exit_code, "no runs.csv here" in printed.output) == (2, True)


def test_real_runs_of_an_edited_solver(tmp_path):
    solver = tmp_path / "mine.py"
    source = (
        "from hsbench import Answer, Booking, Solver\n"
        "class Mine(Solver):\n"
        "    def step(self, step, schedule):\n"
        "        name = step.arrivals[0].id\n"
        "        return Answer({name: Booking('room', 'abc'.index(name))} if name in %r else {})\n"
    )
    for out, admitted in (("old", "abc"), ("new", "ac")):
        solver.write_text(source % admitted)
        hsbench.run(INSTANCE, solver, out=tmp_path / out)
    (change,) = hsbench.compare(tmp_path / "old", tmp_path / "new", times=False).regressions
    assert (change.instances, change.step) == (("case",), 1)
    assert change.detail == "lost 0 → 1; moves 0 → 0"
