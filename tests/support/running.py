"""Small solvers on disk, and the means to watch the processes that run them."""

import shlex
import subprocess
import sys
import time
from contextlib import contextmanager
from textwrap import dedent, indent

import psutil
from msgspec.structs import replace

import hsbench
from tests.support.cases import arrive, clinic, patient
from tests.support.shared import ROOT

FIRST_FIT = str(ROOT / "examples" / "first_fit.py")
ONE_AT_A_TIME = "exec:" + shlex.join([sys.executable, "-S", str(ROOT / "examples" / "one_at_a_time.py")])
COMMAND = [sys.executable, "-m", "hsbench"]
TIMED = ["seconds", "step_median", "step_p95", "step_max", "peak_memory_mb", "cpu_seconds", "pace"]

_PYTHON = """\
import os, signal, subprocess, sys, time
from pathlib import Path
from hsbench import Answer, Booking, Solver
{top}

class Probe(Solver):
    def __init__(self, weight: float = 1):
        self.weight = weight

    def start(self, clinic, settings):
        self.clinic, self.settings = clinic, settings

    def step(self, step, schedule):
        if self.clinic.horizon == 9 and step.time == 1:
{trap}
        return Answer({{each.id: Booking("room", step.time) for each in step.arrivals}})
"""

_EXEC = """\
import json, os, signal, subprocess, sys, time
from pathlib import Path
{top}
start = json.loads(sys.stdin.readline())
print('{{"type": "ready"}}', flush=True)
for line in sys.stdin:
    step = json.loads(line)["step"]
    if start["instance"]["horizon"] == 9 and step["time"] == 1:
{trap}
    book = {{each["id"]: {{"workplace": "room", "start": step["time"]}} for each in step["arrivals"]}}
    print(json.dumps({{"book": book}}), flush=True)
"""


def python_solver(path, trap="pass", top=""):
    """Admits everyone, but first runs `trap` in step 1 of a trapped instance. Returns a `--solver` value."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_PYTHON.format(top=dedent(top), trap=indent(dedent(trap), " " * 12)))
    return str(path)


def exec_solver(path, trap="pass", top=""):
    """The same as a program. Its trap can `continue` to leave out the usual answer."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_EXEC.format(top=dedent(top), trap=indent(dedent(trap), " " * 8)))
    return "exec:" + shlex.join([sys.executable, "-S", str(path)])


def three_arrivals(name="plain", trapped=False):
    steps = (arrive(patient(f"p{time}"), time=time) for time in range(3))
    return replace(clinic(*steps, horizon=9 if trapped else 8), name=name)


def save_instances(folder, *names):
    """Those with `trap` in their name are trapped."""
    for name in names:
        hsbench.save(three_arrivals(name, "trap" in name), folder / f"{name}.json")
    return folder


def newly_run(*arguments, **options):
    """The table, and the (instance, solver) of each run that was not stored already."""
    before = {path.name for path in (options["out"] / "records").glob("*.json")}
    seen = []
    runs = hsbench.run(*arguments, progress=seen.append, **options)
    fresh = runs[[f"{key}.json" not in before for key in runs["key"]]]
    assert len(seen) - 1 == fresh["key"].nunique() == seen[0].total - seen[0].reused
    return runs, sorted(zip(fresh["instance"], fresh["solver"], strict=True))


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def has_ended(process):
    try:
        process = psutil.Process(process) if isinstance(process, int) else process
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def background(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def install(folder, name, version, modules, solvers=""):
    """Lay a distribution out as pip would, for a folder on `sys.path`."""
    info = folder / f"{name}.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    (info / "RECORD").write_text("".join(f"{module}.py,,\n" for module in modules))
    (info / "entry_points.txt").write_text(f"[hsbench.solvers]\n{solvers}\n")
    for module, source in modules.items():
        (folder / f"{module}.py").write_text(source)
        sys.modules.pop(module, None)  # another test may have imported a namesake
