"""A step is billed for its own work, whatever kind of solver takes it and whichever command asks."""

import os
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import hsbench
from tests.support.running import background, exec_solver, python_solver, save_instances, three_arrivals

TRAPPED = three_arrivals(trapped=True)
BOTH = pytest.mark.parametrize("write", [python_solver, exec_solver])
WORK = """
def work(seconds, clock=time.process_time):
    began = clock()
    while clock() < began + seconds: pass
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


@contextmanager
def on_a_busy_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    with ExitStack() as stack:
        stack.callback(os.sched_setaffinity, 0, cores)
        for _ in range(3):
            stack.enter_context(background(["sh", "-c", "while :; do :; done"]))
        yield


@BOTH
@linux_only
def test_waiting_for_a_core_counts_against_no_limit(tmp_path, write):
    solver = write(tmp_path / "s.py", "work(0.25)", WORK)
    with on_a_busy_core():
        run = hsbench.solve(TRAPPED, solver, time_limit=0.01, startup_limit=0.9)
    assert run.status == "ok" and run.metrics.step_max >= 0.25


@BOTH
@pytest.mark.parametrize(
    "trap",
    [
        "import threading; (other := threading.Thread(target=work, args=[0.8])).start(); other.join()",
        "os.wait() if os.fork() else os._exit(work(0.8) or 0)",
    ],
)
def test_the_work_of_threads_and_children_counts(tmp_path, write, trap):
    run = hsbench.solve(TRAPPED, write(tmp_path / "s.py", trap, WORK), time_limit=0.05)
    assert (run.status, run.failed_step) == ("timeout", 1) and "processor time" in run.reason


def test_each_thread_that_is_granted_brings_its_own_limit(tmp_path):
    solver = exec_solver(tmp_path / "s.py", "work(0.7)", WORK)
    assert hsbench.solve(TRAPPED, solver, time_limit=0.05, threads=2).status == "ok"


@pytest.mark.parametrize(
    ("trap", "stopped"),
    [
        ("work(0.2)", "clock"),
        ("time.sleep(0.18)", "clock"),  # as a search to the wall clock looks on a busy machine
        ("work(0.2); return Answer(stopped='budget')", "budget"),
        ("time.sleep(0.4)", None),
    ],
)
def test_a_search_that_ran_up_to_the_limit_is_marked_though_it_says_nothing(tmp_path, trap, stopped):
    run = hsbench.solve(TRAPPED, python_solver(tmp_path / "s.py", trap, WORK), time_limit=0.2)
    assert [answer.stopped for answer in run.trace.steps] == [None, stopped, None]


def test_a_stored_trace_has_no_time_and_no_memory(tmp_path):
    hsbench.save(hsbench.solve(TRAPPED, exec_solver(tmp_path / "e.py")).trace, tmp_path / "trace.json")
    run = hsbench.solve(TRAPPED, tmp_path / "trace.json")
    assert (run.metrics.placed, run.metrics.seconds, run.peak_memory_mb) == (3, None, None)


def test_in_paired_steps_every_kind_of_solver_starts_afresh(tmp_path):
    note = f"print(sys.argv[0][-4:], os.getpid(), file=open({str(tmp_path / 'pids')!r}, 'a'))"
    python = python_solver(tmp_path / "s.py", top="SEEN = []")
    remembering = (
        f"        assert not SEEN\n        SEEN.append(step)\n        {note}\n        return Answer("
    )
    Path(python).write_text(Path(python).read_text().replace("        return Answer(", remembering))
    program, leader = exec_solver(tmp_path / "e.py", top=note), exec_solver(tmp_path / "leader.py")
    steps = hsbench.paired(three_arrivals(), [python, program], reference=leader, time_limit=30).steps
    assert list(steps["status"]) == ["ok"] * 9
    assert len(set((tmp_path / "pids").read_text().splitlines())) == 6


def test_a_program_s_run_has_a_pace_like_a_python_solver_s(tmp_path):
    assert hsbench.solve(three_arrivals(), exec_solver(tmp_path / "e.py"), time_limit=30).pace > 0


def test_runs_that_shared_the_machine_differently_have_no_comparable_times(tmp_path):
    solver, folder = exec_solver(tmp_path / "e.py"), save_instances(tmp_path / "in", "a", "trap")
    options = {"out": tmp_path / "out", "time_limit": 30}
    assert hsbench.run(folder / "a.json", solver, **options)["times_comparable"].all()
    assert not hsbench.run(folder, solver, jobs=4, **options)["times_comparable"].any()
    assert not hsbench.load_results(tmp_path / "out")["times_comparable"].any()
