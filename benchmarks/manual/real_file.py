"""Time and memory on the real CHUM bookings, as a user meets them: one `hsbench run` for each solver.

Usage: python benchmarks/manual/real_file.py [SOLVER]... It needs `hsbench fetch radiotherapy`.
"""

import subprocess
import sys
import tempfile
from time import perf_counter

import hsbench

SOLVERS = ("fifo", "reserve-greedy", "local-changes", "min-repair", "lookahead")


def measure(solver: str) -> str:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "hsbench", "run", "radiotherapy/real", "-s", solver, "-o", out]
        began = perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        whole = perf_counter() - began
        run = hsbench.load_results(out).iloc[0]
    figures = f"{run.seconds:.1f} s | {whole:.1f} s | {run.peak_memory_mb:.0f} MB | {run.clock_stops}"
    return f"| `{solver}` | {figures} |"


if __name__ == "__main__":
    print("| Solver | Its own time | The whole command | Peak memory | Clock stops |")
    for name in sys.argv[1:] or SOLVERS:
        print(measure(name), flush=True)
