"""What the harness itself costs.

Usage: python benchmarks/manual/harness.py [overhead] [steps] [jobs] [resume] [help]

Overhead is wall time less the solvers' own measured time. Run it on a quiet machine with two cores or more.
"""

import os
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from msgspec import structs

import hsbench
from hsbench import Appointment, Booking, Instance, Patient, Settings, Step, Treatment, Workplace
from hsbench.harness.experiments.plan import Experiment, make_plan
from hsbench.harness.experiments.runner import Runner
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.limits import Limits
from hsbench.harness.solve import isolate, play
from hsbench.harness.storage.store import open_store, stored_key
from hsbench.sources.tiny import tiny_instance

REPEATS = 5
HORIZON = 400
FIRST_FIT = Path(__file__).resolve().parents[2] / "examples" / "first_fit.py"
JOB_INSTANCES = 100  # enough that the start of the command, which two jobs cannot share, is a small part


def command(*arguments: object) -> float:
    """The wall time of a whole `hsbench` command."""
    began = perf_counter()
    subprocess.run([sys.executable, "-m", "hsbench", *map(str, arguments)], check=True, capture_output=True)
    return perf_counter() - began


def show(what: str, figure: str, target: str) -> None:
    print(f"{what:<62}{figure:>10}   {target}", flush=True)


def saved(folder: Path, instances: list[Instance]) -> Path:
    for instance in instances:
        hsbench.save(instance, folder / "instances" / f"{instance.name}.json")
    return folder / "instances"


def overhead(folder: Path) -> None:
    """The whole command on 200 tiny instances: imports, warm-up, storing and the leaderboard included."""
    instances = saved(folder, [tiny_instance(seed) for seed in range(200)])
    for solver in ("min-distance", "local-changes"):
        hsbench.solve(tiny_instance(0), solver)  # compiles, if this is the first use
        wall = command("run", instances, "--solver", solver, "--out", folder / solver)
        runs = hsbench.load_results(folder / solver)
        each = (wall - runs["seconds"].sum()) / len(runs)
        show(f"overhead per run, {solver}", f"{1e3 * each:.1f} ms", "at most 100 ms")


def busy_clinic(workplaces: int) -> Instance:
    """Half full, with 4,000 single arrivals that all fit, so that the referee has every answer to check."""
    rooms = [Workplace(f"w{index}", {f"t{index}": Treatment(1)}) for index in range(workplaces)]

    def patient(name: str, room: int, slot: int, booked: bool) -> Patient:
        visit = Appointment(name, f"t{room}", at=Booking(f"w{room}", slot) if booked else None)
        return Patient(name, (visit,), available=((slot, slot + 1),))

    taken = [(room, slot) for room in range(workplaces) for slot in range(0, HORIZON, 2)]
    free = [(number % workplaces, 1 + 2 * (number // 20)) for number in range(4000)]
    return Instance(
        name="busy",
        horizon=HORIZON,
        slots_per_day=40,
        workplaces=tuple(rooms),
        booked=tuple(patient(f"b{room}.{slot}", room, slot, True) for room, slot in taken),
        steps=tuple(
            Step(0, arrivals=(patient(f"a{room}.{slot}", room, slot, False),)) for room, slot in free
        ),
    )


def step_cost(instance: Instance, limits: Limits) -> float:
    """From the first step's sending to the last one's verdict, less the solver's time."""
    with isolate(as_contender("fifo").spec, limits) as process:
        marks = []
        start, finish = process.start, process.finish
        process.start = lambda *arguments: (start(*arguments), marks.append(perf_counter()))
        process.finish = lambda: (marks.append(perf_counter()), finish())
        metrics = play(instance, process, "fifo", Settings()).metrics
    assert metrics is not None and metrics.placed == len(instance.steps)
    return (marks[1] - marks[0] - metrics.seconds) / len(instance.steps)


def steps(_: Path) -> None:
    small, large = busy_clinic(20), busy_clinic(200)
    cases = [(small, Limits()), (large, Limits()), (small, Limits(memory_limit=2000))]
    rounds = [[step_cost(*case) for case in cases] for _ in range(REPEATS)]
    costs = [median(column) for column in zip(*rounds, strict=True)]
    names = ("20 workplaces", "200 workplaces", "20 workplaces, with a memory limit")
    for name, cost in zip(names, costs, strict=True):
        show(f"harness and referee per step, {name}", f"{1e6 * cost:.0f} µs", "at most 200 µs")
    show("the same, 200 workplaces against 20", f"{costs[1] / costs[0]:.2f} x", "flat")
    if hasattr(os, "sched_setaffinity"):  # on one core, neither process waits for an idle core to wake
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        alone = median(step_cost(small, Limits()) for _ in range(REPEATS))
        os.sched_setaffinity(0, cores)
        show("harness and referee per step, 20 workplaces, on one core", f"{1e6 * alone:.0f} µs", "")


def jobs(folder: Path) -> None:
    """Whole commands, on runs that are bound by the solver's work."""
    instances = saved(folder, [hsbench.generate("online-n2", seed=seed) for seed in range(JOB_INSTANCES)])
    one, two = (
        command("run", instances, "--solver", "min-distance", "--jobs", count, "--out", folder / str(count))
        for count in (1, 2)
    )
    show(
        f"throughput of two jobs against one ({one:.1f} s, {two:.1f} s)", f"{one / two:.2f} x", "at least 1.7"
    )


def resume(folder: Path) -> None:
    """1,000 instances, two solvers and five seeds. One real run for each instance stands for all ten."""
    instances = saved(folder, [tiny_instance(seed) for seed in range(1000)])
    solvers, seeds = (str(FIRST_FIT), "min-distance"), tuple(range(5))
    contenders = tuple(as_contender(solver, Path.cwd()) for solver in solvers)
    tasks = make_plan(Experiment((instances,), contenders, seeds))
    real = {}
    with open_store(folder / "out") as store, closing(Runner()) as runner:
        inputs = {
            solver: runner(task).inputs for solver, task in {each.row.solver: each for each in tasks}.items()
        }
        for task in tasks:
            read = inputs[task.row.solver]
            if (name := task.row.instance) not in real:
                real[name] = runner(task)
                store.add_instance(task.row, task.instance)
            row = structs.replace(
                real[name].row, solver=task.row.solver, seed=task.row.seed, key=stored_key(task.row.key, read)
            )
            store.add(replace(real[name], row=row, inputs=read))
    options = [f"--solver={solver}" for solver in solvers] + [f"--seed={seed}" for seed in seeds]
    wall = command("run", instances, *options, "--out", folder / "out")
    assert len(list((folder / "out" / "records").iterdir())) == len(tasks)
    show(f"resuming {len(tasks):,} finished runs, leaderboard included", f"{wall:.1f} s", "under 10 s")


def help_(_: Path) -> None:
    show("hsbench --help", f"{median(command('--help') for _ in range(REPEATS)):.2f} s", "under 0.3 s")


PARTS = {"overhead": overhead, "steps": steps, "jobs": jobs, "resume": resume, "help": help_}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {min(unknown)!r}; there are {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        with TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
