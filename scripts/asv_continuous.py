"""Fails if HEAD is slower, larger or worse than a base commit.

Usage: python scripts/asv_continuous.py BASE PATTERN
"""

import subprocess
import sys

from asv.benchmarks import Benchmarks
from asv.config import Config
from asv.environment import get_environments
from asv.repo import get_repo

# Loss and moves have no noise, so any rise counts; time and memory get a margin.
FACTORS = {"(?=.*track_(loss|moves))": 1.000001, "(?!.*track_(loss|moves))": 1.4}


def selections(pattern: str) -> dict[str, float]:
    """The factor for each kind of benchmark that the pattern selects. asv fails on an empty selection."""
    conf = Config.load("asv.conf.json")
    here = list(get_environments(conf, ["existing:same"]))
    known = Benchmarks.discover(conf, get_repo(conf), here, [None])
    kinds = {f"^{kind}.*(?:{pattern})": factor for kind, factor in FACTORS.items()}
    return {kind: factor for kind, factor in kinds.items() if Benchmarks(conf, known.values(), regex=kind)}


def main(base: str, pattern: str) -> int | str:
    if not (chosen := selections(pattern)):
        return f"no benchmark matches {pattern!r}"
    command = [sys.executable, "-m", "asv", "continuous", "--show-stderr", base, "HEAD"]
    return max(
        subprocess.call([*command, "--bench", kind, "--factor", str(factor)])
        for kind, factor in chosen.items()
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
