"""What the machine does to a run is repeated or reported, and never stored as the solver's."""

import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import hsbench
from hsbench import InputError
from tests.support.running import (
    COMMAND,
    background,
    eventually,
    exec_solver,
    python_solver,
    save_instances,
)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instances(tmp_path / "in", "a", "trap")


def test_a_run_that_was_paused_is_repeated():
    """As by Ctrl-Z and `fg`. The program answers while the harness, which holds the watch, stands still."""
    trap = """
        if not Path("waiting").exists():
            Path("waiting").touch()
            while not Path("paused").exists(): time.sleep(0.01)
    """
    solver = exec_solver(Path("s.py"), trap)
    with background([*COMMAND, "run", "in/trap.json", "-s", solver, "--time-limit=1.5"]) as process:
        eventually(Path("waiting").exists)
        process.send_signal(signal.SIGSTOP)
        Path("paused").touch()
        time.sleep(2.5)
        process.send_signal(signal.SIGCONT)
        assert process.wait(120) == 0
    run = hsbench.load_results("runs").iloc[0]
    assert run["status"] == "ok" and run["step_max"] < 2.5


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs the device that is always full")
def test_a_solver_that_meets_a_full_disk_is_left_to_do():
    solver = python_solver(Path("s.py"), "Path('cache').write_text('compiled')")
    Path("cache").symlink_to("/dev/full")
    with pytest.raises(InputError, match=r"fault of the machine.*No space left.*runs left to do: 1"):
        hsbench.run("in", solver, time_limit=30)
    assert list(hsbench.load_results("runs")["instance"]) == ["a"]
    Path("cache").unlink()
    assert list(hsbench.run("in", solver, time_limit=30)["status"]) == ["ok", "ok"]


def test_a_program_that_crashes_while_the_disk_is_full_is_left_to_do(monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=0))
    with pytest.raises(InputError, match=r"the disk is full.*runs left to do: 1"):
        hsbench.run("in", exec_solver(Path("s.py"), "sys.exit(1)"))


def test_a_damaged_cache_of_the_solver_s_own_is_named_and_not_stored(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    top = """
        import numba
        @numba.njit(cache=True)
        def kernel(x): return x
        Path(kernel._cache._cache_file._index_path).write_bytes(b"")
        kernel(1)
    """
    solver = python_solver(Path("s.py"), top=top)
    with pytest.raises(InputError, match="numba's cache is damaged; delete"):
        hsbench.solve("in/a.json", solver)


@pytest.mark.parametrize(("kills", "status"), [(1, "ok"), (2, "crash")])
def test_a_kill_from_outside_counts_only_if_it_happens_again(kills, status):
    trap = f"""
        print("x", end="", file=open("kills", "a"), flush=True)
        if len(Path("kills").read_text()) <= {kills}: os.kill(os.getpid(), signal.SIGKILL)
    """
    assert hsbench.solve("in/trap.json", exec_solver(Path("s.py"), trap), time_limit=30).status == status
    assert Path("kills").read_text() == "xx"


def edit_record(row, old, new):
    path = Path("runs/records", f"{row['key']}.json")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def zero_trace(row):
    Path("runs", row["trace"]).write_bytes(bytes(Path("runs", row["trace"]).stat().st_size))


@pytest.mark.parametrize(
    "damage",
    [
        lambda row: edit_record(row, '"lost":1', '"lost":0'),
        lambda row: edit_record(row, '"lost":1', '"lost":"x"'),
        zero_trace,
    ],
)
def test_a_run_whose_record_or_trace_was_changed_is_repeated(damage, caplog):
    solver = exec_solver(Path("s.py"), "print('{}', flush=True); continue")
    runs = hsbench.run("in", solver, time_limit=30)
    damage(runs.iloc[1])
    seen = []
    again = hsbench.run("in", solver, time_limit=30, progress=seen.append)
    assert seen[0].reused == 1 and list(again["lost"]) == [0, 1] and "is damaged" in caplog.text
