"""What the Python board costs: the processor time of examples/first_fit.py against the compiled `fifo`.

Both answer the same instances in this process. Only `step` is timed, and the best of some rounds counts.
"""

import sys
from pathlib import Path
from time import process_time

import hsbench
from hsbench.solver.spec import make_solver

FIRST_FIT = str(Path(__file__).resolve().parents[2] / "examples" / "first_fit.py")
TARGETS = {
    "outpatients/imaging-00": 3,
    "outpatients/consultations-00": 3,
    "outpatients/combinations-00": 3,
    "outpatients/one-stop-00": 3,
    "radiotherapy/linacs4-rate6": 6,
    "radiotherapy/linacs8-rate12": 6,
    "radiotherapy/real": 6,
}
ROUNDS = 3


def seconds_in_steps(instance: hsbench.Instance, name: str) -> float:
    solver, simulation = make_solver(name), hsbench.Simulation(instance, validate=False)
    solver.start(simulation.clinic, hsbench.Settings())
    solver.prepare(simulation.schedule)
    total = 0.0
    while not simulation.done:
        step, schedule, began = simulation.step, simulation.schedule, process_time()
        answer = solver.step(step, schedule)
        total += process_time() - began
        simulation.answer(answer)
    return total


def main() -> None:
    print(f"{'':32}{'fifo, ms':>12}{'first fit, ms':>16}{'ratio':>8}{'target':>8}")
    for name in sys.argv[1:] or TARGETS:
        instance = hsbench.load_suite(name)[0]
        compiled, plain = (
            min(seconds_in_steps(instance, solver) for _ in range(ROUNDS)) for solver in ("fifo", FIRST_FIT)
        )
        ratio, target = plain / compiled, TARGETS.get(name, "")
        print(f"{name:32}{1e3 * compiled:12.1f}{1e3 * plain:16.1f}{ratio:8.1f}{target:>8}")


if __name__ == "__main__":
    main()
