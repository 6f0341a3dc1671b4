"""What a solver needs once, such as compiling, is no part of any run."""

import subprocess
import sys

import pytest

import hsbench
from tests.support.running import python_solver, three_arrivals

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere each run has a new process")

PLAIN = three_arrivals()


def with_warm_up(path, *lines, top=""):
    python_solver(path, top=top)
    body = "".join(f"        {line}\n" for line in lines)
    path.write_text(f"{path.read_text()}\n    @classmethod\n    def warm_up(cls):\n{body}")
    return str(path)


def test_warm_up_is_untimed_and_serves_many_runs(tmp_path):
    tally = tmp_path / "tally"
    solver = with_warm_up(tmp_path / "s.py", f"open({str(tally)!r}, 'a').write('x')", "time.sleep(0.8)")
    runs = hsbench.run(PLAIN, solver, seeds=range(3), time_limit=0.1, out=tmp_path / "out")
    assert list(runs["status"]) == ["ok"] * 3
    assert tally.read_text() == "x"


@pytest.mark.parametrize("top", ["", "import threading; threading.Timer(99, int).start()"])
def test_memory_that_warm_up_gives_back_is_not_counted(tmp_path, top):
    """With a thread of its own, a solver cannot be forked, and its run is in the process that warmed up."""
    solver = with_warm_up(tmp_path / "s.py", "hoard = b'x' * 150 * 2**20", "time.sleep(0.12)", top=top)
    run = hsbench.solve(PLAIN, solver, memory_limit=100)
    assert run.status == "ok" and run.peak_memory_mb < 100


def test_memory_that_only_the_first_warm_up_keeps_is_not_counted(tmp_path):
    cache = f"Path({str(tmp_path / 'cache')!r})"
    lines = f"cls.compiler = {cache}.exists() or b'x' * 150 * 2**20", f"{cache}.touch()"
    run = hsbench.solve(PLAIN, with_warm_up(tmp_path / "s.py", *lines), memory_limit=100)
    assert run.status == "ok"


def test_memory_that_every_warm_up_keeps_is_counted(tmp_path):
    solver = with_warm_up(tmp_path / "s.py", "cls.table = b'x' * 150 * 2**20")
    run = hsbench.solve(PLAIN, solver, memory_limit=100)
    assert (run.status, run.failed_step) == ("memory", None)


def test_memory_that_a_solver_shares_with_its_forks_counts_once(tmp_path, monkeypatch):
    monkeypatch.setattr("hsbench.harness.isolation.channel.SAMPLE_EVERY", 0.002)
    trap = """
        if os.fork() == 0:
            time.sleep(0.1); os._exit(0)
        os.wait()
    """
    solver = python_solver(tmp_path / "s.py", trap, top="table = b'x' * 100 * 2**20")
    run = hsbench.solve(three_arrivals(trapped=True), solver, memory_limit=170, time_limit=30)
    assert run.status == "ok" and run.peak_memory_mb > 100


def test_the_process_that_compiled_numba_code_runs_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    top = "import numba\n@numba.njit(cache=True)\ndef kernel(x): return x + 1"
    lines = "kernel(1)", "print('loaded' if kernel.stats.cache_hits else 'compiled')"
    run = hsbench.solve(PLAIN, with_warm_up(tmp_path / "s.py", *lines, top=top))
    assert (run.status, run.log.split()) == ("ok", ["compiled", "loaded"])


@pytest.mark.parametrize(("top", "threshold"), [("", None), ("gc.set_threshold(123)", 123)])
def test_runs_collect_garbage_as_python_or_the_solver_has_set_it(tmp_path, top, threshold):
    usual = subprocess.check_output([sys.executable, "-c", "import gc; print(gc.get_threshold()[0])"])
    solver = tmp_path / "s.py"
    python_solver(solver, top=f"import gc; {top}")
    counters = "    def counters(self):\n        return {'threshold': gc.get_threshold()[0]}\n"
    solver.write_text(f"{solver.read_text()}\n{counters}")
    assert hsbench.solve(PLAIN, solver).counters == {"threshold": threshold or int(usual)}
