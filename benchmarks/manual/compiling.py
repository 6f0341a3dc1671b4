"""The first use of each compiled solver: one small `hsbench solve` with an empty cache, and then again.

Usage: python benchmarks/manual/compiling.py [PYTHON OF ANOTHER INSTALLATION]

It also lists the kernels that the first use left in the cache, which should be only that solver's.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from first_run import ROOT, timed

SOLVERS = ("fifo", "local-changes", "min-repair")


def main(python: str) -> None:
    for solver in SOLVERS:
        with TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            solve = [python, "-P", "-m", "hsbench", "solve", ROOT / "examples/two-scanners.json"]
            for use in ("first", "second"):
                timed(f"{solver}, {use} use", [*solve, "--solver", solver], environment=environment)
            for index in sorted(Path(cache).rglob("*.nbi")):
                print("   compiled", index.name.partition("-")[0])


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else sys.executable)
