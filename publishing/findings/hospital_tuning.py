"""Tunes the solvers whose parameters matter on `hospital`, each scenario apart, into results/tuned.

Name solvers to tune only those. The same command resumes.
"""

import shutil
import sys
from pathlib import Path

import hsbench

ROOT = Path(__file__).resolve().parents[2]
TRIALS, INSTANCES = 20, 4  # for each scenario
SHARE = (0.0, 1.0)
RANGES = {
    "slot-prices": {
        "toll": (0.05, 20.0, "log"),
        "ramp": (0.0, 10.0),
        "decay": (0.5, 1.0),
        "steep": (0.0, 4.0),
        "urgent": SHARE,
    },
    "fcfs-bu": {
        "beta": (0.1, 1.0),
        **{f"weight_{group}": SHARE for group in range(3)},
        **{f"allocation_{group}": (0.0, 0.4) for group in (1, 2)},
    },
    "adaptive-calendar": {
        "clinical": (0.0, 0.4),
        "urgent": (0.0, 0.5),
        "clinical_margin": (0.0, 3.0),
        "urgent_margin": (0.0, 3.0),
    },
    "reserve-greedy": {"share": (0.4, 1.0), "urgent": [1, 2, 3, 4, 5]},
    "combination": {"allowance": SHARE},
}

if __name__ == "__main__":
    for solver in sys.argv[1:] or RANGES:
        work = ROOT / "runs" / f"tuning-{solver}"  # as deep as results/tuned, since the file names its folder
        hsbench.tune(
            solver, RANGES[solver], "hospital", trials=TRIALS, count=INSTANCES, by_scenario=True, out=work
        )
        (ROOT / "results/tuned").mkdir(exist_ok=True)
        (found,) = work.glob("*.tuned.json")
        print(shutil.copy(found, ROOT / f"results/tuned/{solver}.tuned.json"), flush=True)
