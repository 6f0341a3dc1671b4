"""Does `hsbench compare` keep quiet on unchanged code, and always notice a solver made twice as slow?

Each round runs the solvers on `quick` as they are, and again made to wait after each step for as long as
the step took. Both folders are compared with the unchanged one of the round before.
Exits with 1 on a false alarm or a miss. Use a quiet machine.
"""

import argparse
import sys
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import hsbench
from hsbench.analysis.regression.comparison import Comparison

SOURCE = """
from time import perf_counter

import {module}


class Paced({module}.{name}):
    def step(self, step, schedule):
        began = perf_counter()
        answer = super().step(step, schedule)
        until = began + {factor} * (perf_counter() - began)
        while perf_counter() < until:
            pass
        return answer
"""


def measure(solvers: list[str], factor: int, out: Path) -> Path:
    installed = entry_points(group="hsbench.solvers")
    files = [out.parent / f"{solver}.py" for solver in solvers]
    for solver, file in zip(solvers, files, strict=True):
        point = installed[solver]
        file.write_text(SOURCE.format(module=point.module, name=point.attr, factor=factor))
    hsbench.run("quick", files, out=out)
    return out


def summary(comparisons: list[Comparison], solver: str, kinds: set[str]) -> tuple[int, str]:
    """How many comparisons flag the solver, and the range of its ratios."""
    flagged = sum(
        any(Path(change.solver).stem == solver and change.kind in kinds for change in each.regressions)
        for each in comparisons
    )
    ratios = [one.ratio for each in comparisons for one in each.timings if Path(one.solver).stem == solver]
    return flagged, f"{flagged} of {len(comparisons)} flagged (ratio {min(ratios):.2f} to {max(ratios):.2f})"


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=["fifo"], metavar="SOLVER")
    parser.add_argument("--rounds", type=int, default=20)
    options = parser.parse_args()
    unchanged, doubled = [], []
    with tempfile.TemporaryDirectory() as scratch:
        before = measure(options.solvers, 1, Path(scratch, "first"))
        for index in range(options.rounds):
            doubled.append(
                hsbench.compare(before, measure(options.solvers, 2, Path(scratch, f"slow{index}")))
            )
            after = measure(options.solvers, 1, Path(scratch, f"same{index}"))
            unchanged.append(hsbench.compare(before, after))
            before = after
    sound = True
    for solver in options.solvers:
        alarms, quiet = summary(unchanged, solver, {"failure", "missing", "loss", "moves", "time"})
        caught, loud = summary(doubled, solver, {"time"})
        print(f"{solver}\n  unchanged:     {quiet}\n  twice as slow: {loud}")
        sound &= alarms == 0 and caught == options.rounds
    return sound


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
