"""Time and memory on the real CHUM bookings, as a user meets them: one `hsbench run` for each solver.

Usage: python benchmarks/manual/real_file.py [SOLVER]... It needs `hsbench fetch radiotherapy`.
For `fifo`, the whole command should take at most 3.5 times the solver's own time.
"""

import os
import subprocess
import sys
import tempfile
from time import perf_counter

import hsbench

SOLVERS = ("fifo", "reserve-greedy", "local-changes", "min-repair", "lookahead")


def measure(solver: str) -> str:
    hsbench.solve("thesis/online-n2-00", solver)  # compiles, if this is the first use
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "hsbench", "run", "radiotherapy/real", "-s", solver, "-o", out]
        began = perf_counter()
        _, _, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        whole = perf_counter() - began
        run = hsbench.load_results(out).iloc[0]
    figures = f"{run.seconds:.2f} s | {whole:.1f} s | {whole / run.seconds:.1f} | {run.peak_memory_mb:.0f} MB"
    return f"| `{solver}` | {figures} | {usage.ru_maxrss / 1024:.0f} MB | {run.clock_stops} |"


if __name__ == "__main__":
    print("| Solver | Its own time | The whole command | Ratio | Its memory | Any process | Clock stops |")
    for name in sys.argv[1:] or SOLVERS:
        print(measure(name), flush=True)
