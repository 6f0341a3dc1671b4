"""Whatever a solver does costs it one run, with a true account of why."""

import json
import sys

import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Settings
from hsbench.harness.isolation import process as process_module
from hsbench.harness.isolation.channel import LOG_LIMIT
from hsbench.harness.limits import Limits
from hsbench.harness.solve import isolate, play
from hsbench.solver.spec import SolverSpec
from tests.support.cases import arrive, patient
from tests.support.running import eventually, exec_solver, has_ended, python_solver, three_arrivals

PLAIN, TRAPPED = three_arrivals(), three_arrivals("trapped", trapped=True)
BOTH = pytest.mark.parametrize("write", [python_solver, exec_solver])
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


@pytest.fixture(autouse=True)
def short_hangs(monkeypatch):
    monkeypatch.setattr(process_module, "IDLE_FACTOR", 1)


EAT = "hoard = []\nwhile True: hoard.append(b'x' * 10**7); time.sleep(0.002)"
EITHER = {
    "spins": ("while True: pass", "timeout", "used over 0.72 s of processor time"),
    "hangs": ("time.sleep(99)", "timeout", "stood idle for 0.72 s"),
    "ignores-sigterm": ("signal.signal(signal.SIGTERM, signal.SIG_IGN)\ntime.sleep(99)", "timeout", "grace"),
    "is-stopped": ("os.kill(os.getpid(), signal.SIGSTOP)", "timeout", "no answer"),
    "prints-for-ever": ("while True: os.write(2, b'x' * 9999); time.sleep(1e-4)", "timeout", "no answer"),
    "segfaults": ("import ctypes; ctypes.string_at(0)", "crash", "SIGSEGV"),
    "exits": ("os._exit(0)", "crash", "exited with status 0"),
    "kills-its-group": ("os.killpg(0, signal.SIGKILL)", "crash", "SIGKILL"),
    "dies-leaving-a-child": ("if os.fork() == 0: time.sleep(99)\nos._exit(3)", "crash", "status 3"),
    "eats-memory": (EAT, "memory", "the limit is 100 MB"),
    "has-a-child-eat-memory": (
        f"subprocess.run([sys.executable, '-Sc', {'import time;' + EAT!r}])",
        "memory",
        "100 MB",
    ),
}
PYTHON = {
    "raises": ("raise KeyError('lost')", "crash", "raised KeyError: 'lost'"),
    "calls-exit": ("sys.exit(0)", "crash", "SystemExit"),
    "reads-input": ("input()", "crash", "EOFError"),
    "asks-for-too-much": ("bytearray(2**60)", "memory", "MemoryError"),
    "returns-none": ("return None", "invalid", "must return an hsbench.Answer, not NoneType"),
    "books-tuples": ("return Answer({'p1': ('room', 1)})", "invalid", "hsbench.Booking"),
    "books-a-fraction": ("return Answer({'p1': Booking('room', 1.5)})", "invalid", "Expected `int`"),
    "books-an-object": ("return Answer({'p1': Booking(object(), 1)})", "invalid", "other than ids"),
    "books-afar": ("return Answer({'p1': Booking('room', 10**30)})", "invalid", "availability"),
    "answers-lazily": ("return Answer({}, (each for each in ()))", "invalid", "tuple of ids"),
    "breaks-a-rule": ("return Answer({'p1': Booking('room', 0)})", "invalid", "past: "),
}
EXEC = {
    "raises": ("raise KeyError('lost')", "crash", "exited with status 1"),
    "prints-on-stdout": ("print('thinking...')", "invalid", "'thinking...'"),
    "answers-a-list": ("print('[]')", "invalid", "Expected `object`"),
    "answers-bytes": (r"""os.write(1, b'{"drop": ["\xff"]}\n')""", "invalid", "not an answer"),
    "misspells": ("""print('{"books": {}}')""", "invalid", "unknown field `books`"),
    "never-ends-its-line": ("while True: os.write(1, b'x' * 2**20)", "invalid", "in one line"),
    "forgets-to-flush": (
        "sys.stdout = open(1, 'w', closefd=False); print('{}'); continue",
        "timeout",
        "no answer",
    ),
    "closes-its-output": ("os.close(1); time.sleep(99)", "crash", "closed its output"),
    "breaks-a-rule": ("""print('{"drop": ["nobody"]}', flush=True); continue""", "invalid", "unknown: "),
}
CASES = [
    pytest.param(write, *case, id=f"{write.__name__}-{name}")
    for write, own in ((python_solver, PYTHON), (exec_solver, EXEC))
    for name, case in (EITHER | own).items()
]


def in_turn(solver, *instances, **limits):
    limits = Limits(**{"time_limit": 30} | limits)
    with isolate(SolverSpec.parse(solver), limits) as process:
        return [play(each, process, "probe", Settings(0, limits.time_limit)) for each in instances]


@pytest.mark.parametrize(("write", "trap", "status", "reason"), CASES)
def test_a_misbehaving_solver_costs_only_its_own_run(tmp_path, write, trap, status, reason):
    limits = Limits(time_limit=30, memory_limit=100)
    with isolate(SolverSpec.parse(write(tmp_path / "s.py", trap)), limits) as process:
        failed = play(TRAPPED, process, "probe", Settings(0, 0.2 if status == "timeout" else 30))
        after = play(PLAIN, process, "probe", Settings(0, 30))
    assert (failed.status, failed.failed_step, failed.metrics) == (status, 1, None)
    assert reason in failed.reason
    assert failed.trace.steps[0].book == {"p0": hsbench.Booking("room", 0)}
    assert len(failed.log) < LOG_LIMIT + 100
    assert (after.status, after.metrics.placed, after.log) == ("ok", 3, "")
    assert after.peak_memory_mb < 100


@pytest.mark.parametrize("trap", ["raise KeyError", "import ctypes; ctypes.string_at(0)", "time.sleep(99)"])
def test_the_log_shows_where_a_python_solver_was(tmp_path, trap):
    [run] = in_turn(python_solver(tmp_path / "s.py", trap), TRAPPED, time_limit=0.2)
    assert 's.py", line 15' in run.log


@pytest.mark.parametrize(("write", "stream"), [(python_solver, "stdout"), (exec_solver, "stderr")])
def test_a_flood_of_printing_is_harmless_and_keeps_both_ends(tmp_path, write, stream):
    trap = f"print('first', 'x' * 5_000_000, 'last', file=sys.{stream})"
    [run] = in_turn(write(tmp_path / "s.py", trap), TRAPPED)
    assert run.status == "ok"
    assert run.log.startswith("first x") and run.log.endswith("x last\n") and "bytes left out" in run.log


def test_an_answer_too_many_is_not_taken_for_the_next(tmp_path):
    [run] = in_turn(exec_solver(tmp_path / "s.py", "print('{}', flush=True)"), TRAPPED)
    assert run.status == "invalid"


@BOTH
def test_a_step_may_use_the_grace_and_is_timed_by_the_harness(tmp_path, write):
    [run] = in_turn(write(tmp_path / "s.py", "time.sleep(0.05)"), TRAPPED, time_limit=0.01)
    assert run.status == "ok"
    assert run.trace.steps[1].seconds >= 0.05


def test_a_program_cannot_report_its_own_time(tmp_path):
    trap = """time.sleep(0.05); print('{"seconds": 0}', flush=True); continue"""
    [run] = in_turn(exec_solver(tmp_path / "s.py", trap), TRAPPED)
    assert run.metrics.seconds >= 0.05


@BOTH
def test_the_start_up_limit_holds_and_the_wait_is_explained(tmp_path, write, monkeypatch, caplog):
    monkeypatch.setattr(process_module, "_EXPLAIN_AFTER", 0.01)
    [run] = in_turn(write(tmp_path / "s.py", top="time.sleep(99)"), PLAIN, startup_limit=0.4)
    assert (run.status, run.failed_step) == ("timeout", None)
    assert "start-up limit of 0.4 s" in run.reason
    assert "is still starting" in caplog.text


def test_an_import_that_always_hangs_does_not_take_all_night(tmp_path):
    runs = in_turn(python_solver(tmp_path / "s.py", top="time.sleep(99)"), *[PLAIN] * 4, startup_limit=0.2)
    assert [run.status for run in runs] == ["timeout"] * 4
    assert [run.reason.startswith("not tried") for run in runs] == [False, False, True, True]


def test_a_program_that_reads_nothing_cannot_block_the_harness(tmp_path):
    large = replace(PLAIN, steps=(arrive(*(patient(f"p{number}") for number in range(5000))),))
    top = """print('{"type": "ready"}', flush=True); time.sleep(99)"""
    [run] = in_turn(exec_solver(tmp_path / "s.py", top=top), large, time_limit=0.01)
    assert (run.status, run.failed_step) == ("timeout", 0)


@BOTH
@pytest.mark.parametrize("ending", ["pass", "time.sleep(99)", "os._exit(1)"])
def test_no_child_outlives_its_run(tmp_path, write, ending):
    # One that has left the group can be found only while its parent lives.
    sessions = (False,) if ending == "os._exit(1)" else (False, True)
    trap = f"""
        for alone in {sessions}:
            quiet = {{"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}}
            print(subprocess.Popen(["sleep", "99"], start_new_session=alone, **quiet).pid, file=sys.stderr)
        {ending}
    """
    with isolate(SolverSpec.parse(write(tmp_path / "s.py", trap)), Limits()) as process:
        run = play(TRAPPED, process, "probe", Settings(0, 0.3))
        children = [int(line) for line in run.log.splitlines()[: len(sessions)]]
        assert len(children) == len(sessions)
        assert eventually(lambda: all(map(has_ended, children)), 10)


@BOTH
@linux_only
def test_memory_and_cpu_time_are_each_run_s_own(tmp_path, write):
    trap = """
        len(b'x' * 80 * 2**20)
        began = time.process_time()
        while time.process_time() < began + 0.2: pass
    """
    heavy, light = in_turn(write(tmp_path / "s.py", trap), TRAPPED, PLAIN)
    assert 70 < heavy.peak_memory_mb - light.peak_memory_mb < 100
    assert heavy.cpu_seconds >= 0.2 and 0 < light.cpu_seconds < heavy.cpu_seconds - 0.1


@BOTH
@linux_only
def test_a_spike_between_two_samples_breaks_the_memory_limit(tmp_path, write):
    [run] = in_turn(write(tmp_path / "s.py", "len(b'x' * 50 * 2**20)"), TRAPPED, memory_limit=50)
    assert (run.status, run.failed_step) == ("memory", 1)


@BOTH
@pytest.mark.parametrize("threads", [1, 3])
def test_a_solver_gets_one_thread_unless_asked(tmp_path, write, threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "64")
    trap = "print(*(os.environ[f'{each}_NUM_THREADS'] for each in ('OMP', 'NUMBA')), file=sys.stderr)"
    asked = {"threads": threads} if threads > 1 else {}
    assert hsbench.solve(TRAPPED, write(tmp_path / "s.py", trap), **asked).log == f"{threads} {threads}\n"


def test_a_python_solver_s_process_holds_no_later_step(tmp_path):
    trap = """
        import gc, hsbench
        print(sorted(each.id for each in gc.get_objects() if isinstance(each, hsbench.Patient)))
        print(type(self.clinic).__name__, hasattr(self.clinic, "steps"), sys.argv[1:])
        import select
        pipes = [int(each) for each in os.listdir("/dev/fd") if Path("/dev/fd", each).is_fifo()]
        print(select.select(pipes, [], [], 0.05)[0])
    """
    [run] = in_turn(python_solver(tmp_path / "s.py", trap), TRAPPED)
    assert run.log.splitlines() == ["['p0', 'p1']", "Clinic False []", "[]"]


def test_a_program_is_sent_each_step_only_after_its_last_answer(tmp_path):
    program = tmp_path / "spy.py"
    program.write_text(
        "import os, time\n"
        "for answer in (b'{\"type\": \"ready\"}', b'{}', b'{}', b'{}'):\n"
        "    first = os.read(0, 1); time.sleep(0.03); os.write(2, first + os.read(0, 9999))\n"
        "    os.write(2, b'--\\n'); os.write(1, answer + b'\\n')\n"
    )
    run = hsbench.solve(replace(PLAIN, meta={"a": 1}), f"exec:{sys.executable} -S {program}", seed=7)
    start, *steps = map(json.loads, run.log.split("--\n")[:-1])
    assert (start["type"], start["seed"], start["time_limit"], start["patience"]) == ("start", 7, 1, 1)
    assert set(start["instance"]) == {"format", "horizon", "slots_per_day", "workplaces"}
    assert [(each["type"], each["step"]["time"]) for each in steps] == [("step", time) for time in range(3)]


def test_nothing_that_a_solver_changes_reaches_the_referee_or_the_next_run(tmp_path):
    trap = """
        import hsbench.referee.rules
        hsbench.referee.rules.check_booking = lambda *_: None
        self.clinic.workplaces[0].treatments.clear()
        schedule._ledger.bookings.clear()
        Probe.step = None
        return Answer({"p1": Booking("room", 9)})
    """
    failed, after = in_turn(python_solver(tmp_path / "s.py", trap), TRAPPED, PLAIN)
    assert failed.reason.startswith("workplace-availability")
    assert after.status == "ok"
