"""The time of `hsbench report --against published`, for one solver's runs on the `thesis` suite.

Usage: python benchmarks/manual/report.py [ANOTHER hsbench PROGRAM]

Given the program of another installation, it times both in turns. That one makes the runs, so that both can
read them.
"""

import resource
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

SOLVER = Path(__file__).resolve().parents[2] / "examples/first_fit.py"
REPEATS = 3


def timed(*command: str | Path) -> tuple[float, float]:
    """Its wall time, and the processor time of all its processes."""
    began, before = perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return perf_counter() - began, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(programs: list[str], folder: str) -> None:
    timed(programs[-1], "run", "thesis", "--solver", SOLVER, "--out", folder)
    rounds = [
        [timed(x, "report", folder, "--against", "published") for x in programs] for _ in range(REPEATS)
    ]
    for program, times in zip(programs, zip(*rounds, strict=True), strict=True):
        wall, processor = map(median, zip(*times, strict=True))
        print(f"{wall:5.1f} s ({processor:.1f} s of processor)  {program}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main([str(Path(sys.executable).with_name("hsbench")), *sys.argv[1:2]], scratch)
