"""lookahead on random clinics that it was not tuned on, and without each of its parts. It resumes."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import hsbench
from hsbench.analysis.ranking.cost import SHIFT
from publishing.findings.playing import played
from publishing.findings.random_clinics import HELD_OUT_SEEDS, has_hard_windows, random_clinic

SOLVER, RIVALS = "lookahead", ["min-repair", "fcfs-bu", "slot-prices"]
NO_TOLLS, NO_SLACK, NO_DEFERRING = (f"{SOLVER}:{part}=false" for part in ("tolls", "slack", "defer"))
CLINICS, TRAINING_INSTANCES = 150, 16


def costs(instance: hsbench.Instance, solvers: list[str]) -> dict[str, float]:
    """A part is turned off only where it can act."""
    patients = [each for step in instance.steps for each in step.arrivals]
    solvers = solvers + [NO_SLACK] * any(each.appointments[0].actual for each in patients)
    solvers += [NO_DEFERRING] * any(each.decide_by is not None for each in patients)
    return {name: played(instance, hsbench.make_solver(name)).metrics().cost for name in solvers}


def table(work: Path) -> pd.DataFrame:
    """A row for each random clinic, and for training instances of the scenarios that need two parts."""
    path = work / "unseen.csv"
    rows = pd.read_csv(path, index_col=0).to_dict("index") if path.exists() else {}
    cases = [
        (scenario, seed) for scenario in ("theatres", "waiting-list") for seed in range(TRAINING_INSTANCES)
    ]
    cases = [
        ("hours" if has_hard_windows(seed) else "days", seed) for seed in HELD_OUT_SEEDS[:CLINICS]
    ] + cases
    for kind, seed in (each for each in cases if f"{each[0]} {each[1]}" not in rows):
        if kind in ("hours", "days"):
            found = costs(random_clinic(seed), [SOLVER, NO_TOLLS, *RIVALS])
        else:
            found = costs(hsbench.generate(f"hospital-{kind}", seed=200_000 + seed), [SOLVER])
        rows[f"{kind} {seed}"] = {"kind": kind, **found}
        pd.DataFrame.from_dict(rows, "index").to_csv(path)
    return pd.DataFrame.from_dict(rows, "index")


def ratio(above: pd.Series, below: pd.Series) -> str:
    """The geometric mean with its 95% interval. Each cost is shifted as on the leaderboard."""
    logs = np.log((above + SHIFT) / (below + SHIFT)).dropna()
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    beyond = (logs > np.log(1.1)).sum()
    return f"{np.exp(logs.mean()):.2f} [{low:.2f}, {high:.2f}], over 1.1 on {beyond} of {len(logs)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("runs/lookahead"), metavar="DIR")
    work = parser.parse_args().work
    work.mkdir(parents=True, exist_ok=True)
    runs = table(work)
    runs["the best of the three"] = runs[RIVALS].min(axis=1)
    for kind, own in [("all random clinics", runs.dropna(subset=RIVALS)), *runs.groupby("kind")]:
        print(kind)
        for other in own.drop(columns=["kind", SOLVER]).dropna(axis=1, thresh=6):
            print(f"  against {other}: {ratio(own[SOLVER], own[other])}")
