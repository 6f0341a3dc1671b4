"""Fills numba's cache, so that no later command waits for a compiler and no two compile the same kernel."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

# Slowest to compile first. `local-changes-stochastic` shares the kernel of `local-changes`.
COMPILED = ("min_repair:MinRepair", "local_changes:LocalChanges", "fifo:Fifo")


def warm_up(solver: str) -> int:
    module, name = solver.split(":")
    code = f"from hsbench_solvers.{module} import {name}; {name}.warm_up()"
    return subprocess.run([sys.executable, "-c", code]).returncode


if __name__ == "__main__":
    print("Compiling the solvers' kernels, unless they are cached.", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(warm_up, COMPILED))))
