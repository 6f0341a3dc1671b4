"""Whether every solver answers in time on instances that come near a documented limit.

Usage: python benchmarks/manual/limits.py [--patience FACTOR] [SOLVER | INSTANCE]...

Everybody fits in each of these clinics without a move, so first come, first served loses nobody. A solver is
named if it loses somebody, if the clock stops it, or if a step takes more CPU time than the default limit
and its grace. On a busy machine, give the factor by which it is slower as the patience.
"""

import argparse
import gc
import sys
from collections.abc import Callable
from time import process_time
from typing import Any

import hsbench
from hsbench import Appointment, Instance, Link, Outage, Patient, Step, Treatment, Unit, Workplace
from hsbench.harness.isolation.driver import Driver
from hsbench.harness.limits import with_grace

LARGEST = 500_000_000


def rooms(count: int, change: int = 0, **fields: Any) -> tuple[Workplace, ...]:
    return tuple(Workplace(f"w{index}", {"x": Treatment(2, change)}, **fields) for index in range(count))


def singles(count: int, priority: Callable[[int], int] = lambda _: 0) -> tuple[Step, ...]:
    """All but the last arrive together."""
    *first, last = (Patient(f"p{n}", (Appointment(f"p{n}", "x"),), priority(n)) for n in range(count))
    return Step(0, arrivals=tuple(first)), Step(0, arrivals=(last,))


def course(length: int, *, linked: bool) -> tuple[Step, ...]:
    """One patient, who is then displaced."""
    visits = (
        Appointment(f"c{n}", "x", after=(Link(f"c{n - 1}", days=1),) if n and linked else ())
        for n in range(length)
    )
    return Step(0, arrivals=(Patient("c", tuple(visits)),)), Step(0, outages=(Outage("w0", 160, 176),))


def clinic(
    horizon: int, day: int, workplaces: tuple[Workplace, ...], steps: tuple[Step, ...], **fields: Any
) -> Instance:
    return Instance(
        name="limit", horizon=horizon, slots_per_day=day, workplaces=workplaces, steps=steps, **fields
    )


INSTANCES: dict[str, Callable[[], Instance]] = {
    "longest": lambda: clinic(2_000_000, 288, rooms(1), singles(3)),
    "most-days": lambda: clinic(2_000_000, 2, rooms(1), singles(3)),
    "year": lambda: clinic(105_120, 288, rooms(500), singles(4)),
    "one-unit": lambda: clinic(
        2_000_000, 288, rooms(100, unit="u"), singles(3), units=(Unit("u", 1, {"x": 100}),)
    ),
    "widest": lambda: clinic(2000, 100, rooms(100_000), singles(4)),
    "priorities": lambda: clinic(60, 60, rooms(2), singles(50, lambda n: LARGEST - n)),
    "large-numbers": lambda: clinic(
        20, LARGEST, rooms(3, LARGEST, unit="u"), singles(3), units=(Unit("u", LARGEST, {"x": LARGEST}),)
    ),
    "linked-course": lambda: clinic(520 * 16, 16, rooms(2), course(500, linked=True)),
    "loose-course": lambda: clinic(1100, 100, rooms(2), course(500, linked=False)),
}


def complaints(instance: Instance, solver: str, patience: float) -> tuple[float, list[str]]:
    """The CPU seconds of the longest step, and what went wrong."""
    driver = Driver(hsbench.make_solver(solver), instance.clinic(), hsbench.Settings(patience=patience))
    simulation, longest, found = hsbench.Simulation(instance, validate=False), 0.0, []
    gc.freeze()  # in a real run, the solver's collections would not walk the referee's objects
    for step in instance.steps:
        began = process_time()
        answer = driver.step(step)
        longest = max(longest, process_time() - began)
        simulation.answer(answer)
        found += ["clock stop"] * (answer.stopped == "clock")
    gc.unfreeze()
    found += ["too slow"] * (longest > with_grace(1))
    return longest, found + ([f"lost {lost}"] if (lost := simulation.metrics().lost) else [])


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patience", type=float, default=1)
    parser.add_argument("names", nargs="*")
    options = parser.parse_args()
    solvers = [name for name in options.names if name not in INSTANCES]
    solvers = solvers or [each.name for each in hsbench.list_solvers()]
    is_sound = True
    for name in [name for name in options.names if name in INSTANCES] or INSTANCES:
        instance, times = INSTANCES[name](), {}
        assert not hsbench.validate(instance)
        for solver in solvers:
            times[solver], found = complaints(instance, solver, options.patience)
            if found:
                is_sound = False
                print(f"  {solver} on {name}: {', '.join(found)} ({times[solver]:.2f} s)", flush=True)
        slowest = max(times, key=times.__getitem__)
        print(f"{name:<16}the longest step is {slowest}'s, at {times[slowest]:.2f} s", flush=True)
    return is_sound


if __name__ == "__main__":
    sys.exit(not main())
