"""The first five minutes: installing, the first leaderboard, and the same command once all is compiled.

Usage: python benchmarks/manual/first_run.py [--no-install] [ARGUMENTS OF hsbench run]

It installs this clone into a new environment, and gives it an empty cache of compiled kernels. pip's own
cache stays as it is, so downloads count only if pip has to make them. With --no-install it uses this
environment. Run it on a quiet machine with two cores; it takes some minutes.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

ROOT = Path(__file__).resolve().parents[2]


def timed(what: str, *commands: list[object], environment: dict[str, str] | None = None) -> float:
    """Prints the wall time and the CPU time of the commands, and returns the first."""
    began, before = perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    for command in commands:
        ended = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)
        if ended.returncode:
            sys.exit(f"{what} failed:\n{ended.stdout}{ended.stderr}")
    wall, after = perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{what:<40}{wall:7.1f} s   ({cpu:.1f} s of CPU)", flush=True)
    return wall


def main(arguments: list[str], folder: Path) -> None:
    python, installing = Path(sys.executable), None
    if "--no-install" in arguments:
        arguments.remove("--no-install")
    else:
        python = folder / "venv" / "bin" / "python"
        installing = timed(
            "installing",
            [sys.executable, "-m", "venv", folder / "venv"],
            [python, "-m", "pip", "install", "--constraint", ROOT / "constraints.txt", ROOT],
        )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    run = [python, "-P", "-m", "hsbench", "run", *arguments, "--out"]
    first = timed("the first `hsbench run`", [*run, folder / "first"], environment=environment)
    warm = timed("the same again, into a new folder", [*run, folder / "warm"], environment=environment)
    print(f"{'first against warm':<40}{first / warm:7.2f} x   at most 1.5")
    if installing is not None:
        print(f"{'installing plus the first leaderboard':<40}{installing + first:7.1f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
