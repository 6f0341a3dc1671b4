"""Installs hsbench as a user would, in new environments outside the checkout, and tries it there.

For each Python: the wheel, and then the last commit through git. Each runs `hsbench run` and
`hsbench report`; the wheel does so with the installation and the home folder read-only. Needs a POSIX system.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LARGEST_WHEEL = 13_000_000
# One solver for each library that they rest on.
SOLVERS = ("fifo", "min-distance", "backtracking")
NOT_INHERITED = ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "VIRTUAL_ENV")


def call(*command: object, status: int = 0, **options: object) -> str:
    words = list(map(str, command))
    ended = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    require(ended.returncode == status, f"{shlex.join(words)} ended with {ended.returncode}:\n{ended.stdout}")
    return ended.stdout


def require(holds: bool, failure: str) -> None:
    if not holds:
        sys.exit(failure)


def build_wheel(folder: Path) -> Path:
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    size, names = wheel.stat().st_size, zipfile.ZipFile(wheel).namelist()
    require(size < LARGEST_WHEEL, f"the wheel has {size:,} bytes")
    for expected in ("hsbench/py.typed", "hsbench_solvers/py.typed", "licenses/LICENSE"):
        require(any(name.endswith(expected) for name in names), f"the wheel lacks {expected}")
    print(f"{wheel.name}: {size / 1e6:.1f} MB", flush=True)
    return wheel


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return [re.sub(r">=([^,]+).*", r"==\1", each) for each in project["dependencies"]]


def install(python: str, venv: Path, *requirements: object) -> None:
    call(python, "-m", "venv", venv)
    call(venv / "bin/python", "-m", "pip", "install", "--no-compile", *requirements, cwd=venv.parent)


def without_privileges() -> list[str]:
    """Root ignores permission bits, unless it gives up its capabilities."""
    return ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


def exercise(venv: Path, read_only: bool) -> None:
    home, work, temporary = (venv.with_name(name) for name in ("home", "work", "tmp"))
    for folder in (home, work, temporary):
        folder.mkdir()
    environment = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    options = {"cwd": work, "env": environment | {"HOME": str(home), "TMPDIR": str(temporary)}}
    prefix = without_privileges() if read_only else []
    if read_only:
        call("chmod", "-R", "a-w", venv, home)
        for folder in (home, *venv.glob("lib/*/site-packages/hsbench*")):
            call(*prefix, "touch", folder / "probe", status=1)
    hsbench = (*prefix, venv / "bin/hsbench")
    require(call(*hsbench, "--version", **options).startswith("hsbench "), "--version prints no version")
    solvers = [f"--solver={name}" for name in SOLVERS]
    call(*hsbench, "run", "quick/online-n4", "quick/emergency", *solvers, "--out=runs", **options)
    call(*hsbench, "report", "runs", "--export=figures", **options)
    require("min-distance" in (work / "runs/report.html").read_text(), "the report lacks a solver")
    require(any((work / "figures").glob("*.pdf")), "no chart was exported")
    call(*hsbench, "compare", "runs", "runs", **options)
    advice = call(*hsbench, "run", "--scheduler=inproc://none", status=2, **options)
    require("pip install" in advice and "[cluster]" in advice, f"a missing extra gives no command: {advice}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", default=[sys.executable], metavar="PYTHON")
    parser.add_argument("--only", choices=("wheel", "git", "lowest"), help="one kind of installation")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as built:
        wheel = build_wheel(Path(built))
        sources = {"wheel": [wheel], "git": [f"git+{ROOT.as_uri()}"], "lowest": [wheel, *lowest_versions()]}
        for python in options.pythons:
            for kind in [options.only] if options.only else ["wheel", "git"]:
                with tempfile.TemporaryDirectory() as scratch:
                    install(python, Path(scratch, "venv"), *sources[kind])
                    exercise(Path(scratch, "venv"), read_only=kind == "wheel")
                print(f"{call(python, '--version').strip()}, {kind}: works", flush=True)


if __name__ == "__main__":
    main()
