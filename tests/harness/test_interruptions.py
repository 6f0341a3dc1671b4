"""Signals, full disks and second commands lose nothing."""

import signal
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import hsbench
from hsbench import InputError
from hsbench.cli import main
from tests.support.running import (
    COMMAND,
    background,
    eventually,
    exec_solver,
    has_ended,
    newly_run,
    python_solver,
    save_instances,
)

STUCK = """
    if not Path("go").exists():
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        child = subprocess.Popen(["sleep", "99"])
        Path("stuck").touch()
        time.sleep(99)
"""


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instances(tmp_path / "in", "a", "b", "trap")
    return tmp_path / "out"


def records(out):
    return {path.name: path.read_bytes() for path in out.glob("records/*.json")}


@pytest.mark.parametrize(
    ("number", "jobs", "write"),
    [
        (signal.SIGINT, 1, python_solver),
        (signal.SIGTERM, 2, exec_solver),
        (signal.SIGKILL, 1, exec_solver),
        (signal.SIGKILL, 2, python_solver),
    ],
)
def test_the_same_command_resumes_and_no_orphan_is_left(out, number, jobs, write):
    solver = write(out.parent / "s.py", STUCK)
    command = [*COMMAND, "run", "in", "-s", solver, "--out", out, "--time-limit=90", f"--jobs={jobs}"]
    # A shell leaves SIGINT ignored for what it runs in the background, as it may run these tests.
    with background(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        eventually(lambda: Path("stuck").exists() and len(records(out)) == 2)
        family, stored = psutil.Process(process.pid).children(recursive=True), records(out)
        with pytest.raises(InputError, match="another hsbench command is writing here"):
            hsbench.run("in/a.json", exec_solver(out.parent / "other.py"), out=out)
        process.send_signal(number)
        output = process.communicate(timeout=60)[0]
    assert len(family) >= 3 and eventually(lambda: all(map(has_ended, family)), 20)
    if number != signal.SIGKILL:
        assert (
            process.returncode == 130 and "the same command resumes" in output and "Traceback" not in output
        )
        assert len(hsbench.load_results(out)) == 2
    Path("go").touch()
    runs, fresh = newly_run("in", solver, time_limit=90, out=out)
    assert fresh == [("trap", solver)] and list(runs["status"]) == ["ok"] * 3
    assert stored.items() <= records(out).items()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs the device that is always full")
@pytest.mark.parametrize("runs_before", [1, 3])
def test_a_full_disk_loses_nothing(out, runs_before):
    solver = exec_solver(out.parent / "s.py")

    def fill(progress):
        if progress.done == runs_before:
            (out / ".hsbench-partial").symlink_to("/dev/full")

    with pytest.raises(InputError, match="No space left on device; the runs stored so far are safe"):
        hsbench.run("in", solver, out=out, progress=fill)
    assert len(records(out)) == runs_before
    assert set(hsbench.load_results(out)["status"]) == {"ok"}
    runs, fresh = newly_run("in", solver, out=out)
    assert (len(runs), len(fresh)) == (3, 3 - runs_before)


def test_what_a_power_cut_damaged_is_made_again(out, caplog):
    solver = exec_solver(out.parent / "s.py")
    runs = hsbench.run("in", solver, out=out)
    (out / "records" / f"{runs['key'][0]}.json").write_bytes(b"")
    (out / runs["trace"][1]).write_bytes(b"{")
    (out / runs["instance_file"][2]).write_bytes(b"")
    (out / "runs.csv").unlink()
    seen = []
    again = hsbench.run("in", solver, out=out, progress=seen.append)
    assert seen[0].reused == 1 and caplog.text.count("is damaged") == 2
    assert hsbench.load_instance(out / again["instance_file"][2]).name == "trap"


def test_a_table_of_someone_else_s_is_not_overwritten(out):
    out.mkdir()
    (out / "runs.csv").write_text("precious")
    result = CliRunner().invoke(main, ["run", "in", "-s", exec_solver(out.parent / "s.py"), "--out", out])
    assert result.exit_code == 2 and (out / "runs.csv").read_text() == "precious"
