"""Whether the same code is billed the same time, however it is brought and wherever it runs.

Usage: python benchmarks/manual/billing.py [run] [paired] [cluster]

One function of about a millisecond, which writes to memory that was set up untimed, is the whole step of an
installed solver (as the bundled ones are), of a file, of a class and of a program. Every other step does
nothing, which shows what a step costs by itself: for a program, that is the pipe. Run it on a quiet machine
with two cores or more. `cluster` needs the extra, and starts a worker with two threads on 127.0.0.1.
"""

import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import hsbench
from hsbench import Answer, Instance, Schedule, Solver, Step, Treatment, Workplace

WORK = """
def set_up():
    return bytearray(b"1") * 4 * 2**20

def work(memory, time):
    if time % 2:
        for index in range(15_000):
            memory[index * 256] = index & 255
"""
PYTHON = """
from billed_work import set_up, work
from hsbench import Answer, Solver

class Billed(Solver):
    def start(self, clinic, settings):
        self.memory = set_up()

    def step(self, step, schedule):
        work(self.memory, step.time)
        return Answer()
"""
PROGRAM = """
import json, sys
from billed_work import set_up, work

sys.stdin.readline()
memory = set_up()
print('{"type": "ready"}', flush=True)
for line in sys.stdin:
    work(memory, json.loads(line)["step"]["time"])
    print("{}", flush=True)
"""
ROUNDS = 3  # the kinds take turns, so that a change in the machine's pace meets them all
INSTANCE = Instance(
    name="idle",
    horizon=20,
    slots_per_day=20,
    workplaces=(Workplace("room", {"visit": Treatment(1)}),),
    steps=tuple(Step(time) for time in range(20)),
)

Timed = tuple[str, int, float]  # a solver, a step and its seconds


class AsClass(Solver):
    """Defined in the main script, so it travels as a notebook's class does."""

    def start(self, *_: Any) -> None:
        import billed_work

        self.work, self.memory = billed_work.work, billed_work.set_up()

    def step(self, step: Step, schedule: Schedule) -> Answer:
        self.work(self.memory, step.time)
        return Answer()


def bring_solvers(folder: Path) -> dict[str, Any]:
    """By the name of their kind."""
    files = {
        "billed_work.py": WORK,
        "billed_package.py": PYTHON,
        "billed_file.py": PYTHON,
        "billed_program.py": PROGRAM,
        "billed.dist-info/METADATA": "Metadata-Version: 2.1\nName: billed\nVersion: 1\n",
        "billed.dist-info/entry_points.txt": "[hsbench.solvers]\nbilled = billed_package:Billed\n",
    }
    (folder / "billed.dist-info").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    sys.path.append(str(folder))
    return {
        "installed": "billed",
        "file": str(folder / "billed_file.py"),
        "class": AsClass,
        "program": "exec:" + shlex.join([sys.executable, "-S", str(folder / "billed_program.py")]),
    }


def in_runs(solvers: dict[str, Any], out: Path, **options: Any) -> Iterator[Timed]:
    for turn in range(ROUNDS):
        folder = out / str(turn)
        runs = hsbench.run(INSTANCE, solvers.values(), seeds=range(4), out=folder, **options)
        assert set(runs["status"]) == {"ok"}, set(runs["reason"])
        kinds = dict(zip(runs["solver"].unique(), solvers, strict=True))
        for row in runs.itertuples():
            for index, answer in enumerate(hsbench.load_trace(folder / row.trace).steps):
                yield kinds[row.solver], index, answer.seconds


def in_paired_steps(solvers: dict[str, Any], _: Path) -> Iterator[Timed]:
    for _turn in range(ROUNDS):
        steps = hsbench.paired(INSTANCE, solvers.values(), reference=solvers["installed"]).steps
        assert set(steps["status"]) == {"ok"}, set(steps["reason"])
        kinds = dict(zip(steps["solver"].unique(), solvers, strict=True))
        yield from zip(steps["solver"].map(kinds), steps["step"], steps["seconds"], strict=True)


def on_a_cluster(solvers: dict[str, Any], out: Path) -> Iterator[Timed]:
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, dashboard_address=None, local_directory=str(out), **loopback
    ) as cluster:
        yield from in_runs(solvers, out, scheduler=cluster.scheduler_address)


PARTS = {"run": in_runs, "paired": in_paired_steps, "cluster": on_a_cluster}


def main(parts: list[str], folder: Path) -> None:
    (folder / "solvers").mkdir()
    solvers, yardstick = bring_solvers(folder / "solvers"), None
    print(f"{'In µs':<18}{'median':^36}{'quickest tenth':^36}")
    print(" " * 18 + f"{'empty step':>14}{'the work':>14}{'ratio':>8}" * 2)
    for part in parts:
        timed = list(PARTS[part](solvers, folder / part))
        for kind in solvers:
            empty, full = (
                # On a busy machine a program queues for a core, which its quickest steps escape.
                np.quantile(
                    [each for by, step, each in timed if (by, step % 2) == (kind, parity)], [0.5, 0.1]
                )
                for parity in (0, 1)
            )
            work = full - empty
            yardstick = work if yardstick is None else yardstick
            figures = zip(1e6 * empty, 1e6 * work, work / yardstick, strict=True)
            print(f"{part:<8}{kind:<10}" + "".join(f"{a:14.0f}{b:14.0f}{c:8.2f}" for a, b, c in figures))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {min(unknown)!r}; there are {', '.join(PARTS)}")
    with TemporaryDirectory() as scratch:
        main(sys.argv[1:] or list(PARTS), Path(scratch))
