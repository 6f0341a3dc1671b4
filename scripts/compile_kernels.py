"""Compiles every installed solver that needs it, so that no later command waits for a compiler."""

import sys

from hsbench.harness.experiments.warming import compiling, uncompiled
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.fingerprint import fingerprint
from hsbench.harness.identity.provenance import usable_cores
from hsbench.solver.spec import installed_solvers

if __name__ == "__main__":
    print("Compiling the solvers' kernels, unless they are cached.", flush=True)
    solvers = [fingerprint(as_contender(name)) for name in installed_solvers()]
    with compiling(uncompiled(solvers), usable_cores()) as compilers:
        has_failed = any([compiler.wait() for compiler in compilers])  # noqa: C419 (waits for all)
    if has_failed and (left := uncompiled(solvers)):
        sys.exit(f"Not compiled: {', '.join(left)}. `hsbench solve INSTANCE --solver NAME` shows why.")
