"""A real scheduler and two workers on loopback. The workers use their own copies of the solvers."""

import json
import os
import socket
import sys
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import hsbench
from hsbench import InputError
from hsbench.harness.experiments import cluster as cluster_module
from hsbench.harness.experiments.runner import Finished
from hsbench.harness.experiments.shipping import Parcel
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.fingerprint import fingerprint
from hsbench.harness.identity.inputs import Inputs
from hsbench.harness.storage.row import Row
from hsbench.sources.tiny import tiny_instance
from tests.support.running import (
    COMMAND,
    FIRST_FIT,
    TIMED,
    background,
    eventually,
    exec_solver,
    has_ended,
    python_solver,
    save_instances,
    three_arrivals,
)

# Without these, each of Dask's servers also listens on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    remote = tmp_path / "remote"
    remote.mkdir()
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
            log = stack.enter_context((remote / "log").open("a"))
            environment = os.environ | {
                "TMPDIR": str(remote),
                "MALLOC_TRIM_THRESHOLD_": "65536",
            }  # as by a nanny
            return stack.enter_context(background(command, cwd=remote, env=environment, stdout=log))

        card = remote / "scheduler.json"
        scheduler = start("scheduler", "--port=0", f"--scheduler-file={card}")
        workers = [start("worker", f"--scheduler-file={card}", "--no-nanny", "--nthreads=1") for _ in "12"]
        eventually(lambda: (remote / "log").read_text().count("Registered to") == 2, 120)
        address = json.loads(card.read_text())["address"]
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def test_a_cluster_gives_the_local_table_though_a_worker_dies(cluster, tmp_path):
    mine, stuck = tmp_path / "mine", tmp_path / "stuck"
    # The first attempt at the trap names its worker and waits to be killed with it.
    trap = f"""
        print(helper.__file__)
        if not Path({str(stuck)!r}).exists():
            Path({str(stuck)!r}).write_text(str(os.getpid()))
            time.sleep(99)
    """
    telling = "print(os.getppid(), os.environ.get('MALLOC_TRIM_THRESHOLD_'), file=sys.stderr)"
    program = exec_solver(mine / "e.py", telling)
    solvers = [python_solver(mine / "s.py", trap, "import helper"), program, FIRST_FIT]
    (mine / "helper.py").touch()
    instances = [three_arrivals("trap", trapped=True), *map(tiny_instance, range(5))]
    orphans = []

    def interfere(progress):
        if progress.done == 1:
            pid = int(eventually(lambda: stuck.exists() and stuck.read_text()))
            parents = [each.pid for each in psutil.Process(pid).parents()]
            [worker] = [each for each in cluster.workers if each.pid in parents]
            orphans.extend(psutil.Process(worker.pid).children(recursive=True))
            worker.kill()

    options = {"time_limit": 90, "scheduler": cluster.address, "ignore": stuck}
    remote = hsbench.run(instances, solvers, out=tmp_path / "cluster", progress=interfere, **options)
    local = hsbench.run(instances, solvers, out=tmp_path / "local", time_limit=90, ignore=stuck)
    varying = [*TIMED, "jobs", "times_comparable", "log", "commit", "solver_commit"]
    assert len(remote) == 18 == len(list(tmp_path.glob("cluster/records/*")))
    pd.testing.assert_frame_equal(remote.drop(columns=varying), local.drop(columns=varying))
    # Runs that ended before the worker died shared the machine with it, and chance decides which those are.
    assert set(remote["times_comparable"]) == {remote.query("status == 'ok'")["jobs"].nunique() == 1}
    assert remote["status"][0] == "ok" and set(remote["status"][12:]) == {"ok"}
    assert (tmp_path / "cluster" / remote["log"][0]).read_text().startswith(str(tmp_path / "remote"))
    assert orphans and eventually(lambda: all(map(has_ended, orphans)), 20)
    # Inside a worker, Dask's other threads and its setting for malloc would add to the program's time.
    timer, trim_threshold = (tmp_path / "cluster" / remote["log"][6]).read_text().split()
    assert int(timer) not in [each.pid for each in cluster.workers] and trim_threshold == "None"

    stuck.unlink()
    files, cut = save_instances(tmp_path / "in", "a", "trap"), tmp_path / "cut"
    arguments = [f"--solver={solvers[0]}", f"--scheduler={cluster.address}", "--time-limit=90"]
    with background([*COMMAND, "run", files, *arguments, "--out", cut]) as process:
        eventually(lambda: stuck.exists() and (cut / "runs.csv").exists(), 120)
        cluster.scheduler.kill()
        lines = process.communicate(timeout=120)[0].splitlines()
    said = [line for line in lines if not line.startswith("Run")]
    assert process.returncode == 2 and len(said) == 1 and "the same command resumes" in said[0], lines
    assert len(hsbench.load_results(cut)) == 1


def test_a_solver_s_helpers_and_data_travel_and_another_hsbench_is_refused(tmp_path):
    python_solver(tmp_path / "mine" / "s.py", "import late; open('weights.bin')")
    for name in ("late.py", "weights.bin", "other.bin"):
        (tmp_path / "mine" / name).write_text("1")
    solver = fingerprint(as_contender("s.py", tmp_path / "mine"))
    there = Parcel.pack(solver).unpack(tmp_path / "worker")
    assert there.digest == solver.digest and there.home.is_relative_to(tmp_path / "worker")
    assert {path.name for path in there.home.iterdir()} == {"s.py", "late.py", "weights.bin"}
    with pytest.raises(InputError, match="the source of hsbench differs"):
        Parcel.pack(replace(solver, harness="edited")).unpack(tmp_path / "other")


def test_a_run_with_another_version_of_a_library_is_refused():
    row = Row(instance="a", solver="mine", seed=0, status="ok")
    with pytest.raises(InputError, match=f"psutil is 1 there and {psutil.__version__} here"):
        cluster_module._received(Finished(row, b"", "", Inputs(libraries={"psutil": "1"})), 1)


def test_a_wrong_address_is_one_clear_message(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    solver = exec_solver(tmp_path / "e.py")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        wrong = {"127.0.0.1": "expected a scheduler's", f"127.0.0.1:{deaf.getsockname()[1]}": "cannot reach"}
        for address, message in wrong.items():
            with pytest.raises(InputError, match=message):
                hsbench.run(three_arrivals(), solver, scheduler=address, out=tmp_path / "out")


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install ".\[cluster\]"'):
        hsbench.run(scheduler="unused")
