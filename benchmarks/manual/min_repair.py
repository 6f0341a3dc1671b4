"""Measures min-repair's targets against min-distance by paired steps, with a new process for each step.

Usage: python benchmarks/manual/min_repair.py [--size N] [--jobs N] [--patience N] [--group NAME]...

The states are those of min-distance's own runs, on instances that are neither in a suite nor for training.
The default is a small sample. `--size 10` takes ten times as many instances.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

import hsbench
from hsbench.sources.scenarios import FIRST_FRESH_SEED
from publishing.findings.overruns_theatres import week

SOLVER, REFERENCE = "min-repair", "min-distance"
GROUPS = {  # instances of each scenario, for each unit of size
    "online": dict.fromkeys(("online-n4", "online-n2", "online-n2-half", "online-n"), 2),
    "offline": {
        **dict.fromkeys(("offline-50", "offline-150", "offline-50-half", "offline-100-half"), 1),
        "emergency": 5,
    },
    "overruns": {"theatres": 2},
    "priced": dict.fromkeys(("imaging", "consultations", "combinations", "one-stop"), 1),
}
PRICED_WEEKS = 2  # of the suite's eight, at size 1


class Target(NamedTuple):
    group: str
    kinds: tuple[str, ...]
    figure: str
    at_least: float


REPAIR, NO_FIT = ("repair",), ("repair", "loss")
BREAKING, OVERRUN = ("breaking overrun",), ("breaking overrun", "harmless overrun")
TARGETS = (
    Target("online", REPAIR, "median speed-up", 74),
    Target("online", NO_FIT, "optimal %", 99),
    Target("online", NO_FIT, "total speed-up", 20),
    Target("offline", NO_FIT, "total speed-up", 20),
    Target("priced", REPAIR, "optimal %", 95),
    Target("priced", REPAIR, "median speed-up", 30),
    Target("overruns", OVERRUN, "optimal %", 95),
    Target("overruns", BREAKING, "optimal %", 95),
    Target("overruns", BREAKING, "median speed-up", 30),
)


def instances(group: str, size: int) -> Iterator[hsbench.Instance]:
    shorter = {"weeks": PRICED_WEEKS} if group == "priced" and size == 1 else {}
    for scenario, count in GROUPS[group].items():
        for index in range(count * size):
            seed = FIRST_FRESH_SEED + index
            yield week(seed) if group == "overruns" else hsbench.generate(scenario, seed=seed, **shorter)


def mark_overruns(steps: pd.DataFrame, instance: hsbench.Instance, patience: float) -> None:
    """Give the steps after an overrun kinds of their own, by playing the reference's run again."""
    simulation = hsbench.Simulation(instance)
    for number, answer in enumerate(hsbench.solve(instance, REFERENCE, patience=patience).trace.steps):
        if any(each.end > simulation.step.time for each in simulation.step.ends):
            kind = "breaking overrun" if simulation.schedule.broken else "harmless overrun"
            steps.loc[(steps["instance"] == instance.name) & (steps["step"] == number), "kind"] = kind
        simulation.answer(answer)


def side_by_side(steps: pd.DataFrame) -> pd.DataFrame:
    """A row for each of min-repair's steps, with the reference's time."""
    key = ["instance", "step"]
    reference = steps.loc[steps["solver"] == REFERENCE, [*key, "seconds"]]
    return steps[steps["solver"] == SOLVER].merge(reference, on=key, suffixes=("", "_of_reference"))


def figures(steps: pd.DataFrame) -> dict[str, float]:
    """`optimal %` counts the steps whose optimum the reference has proven, and `best known %` all."""
    proven, own, reference = (
        steps[steps["proof"] == "proven"],
        steps["seconds"],
        steps["seconds_of_reference"],
    )
    return {
        "steps": len(steps),
        "proven": len(proven),
        "failed": (steps["status"] != "ok").sum(),
        "optimal %": 100 * proven["at_best"].mean(),
        "best known %": 100 * steps["at_best"].mean(),
        "median speed-up": reference.median() / own.median(),
        "total speed-up": reference.sum() / own.sum() if len(steps) else float("nan"),
    }


def report(group: str, steps: pd.DataFrame) -> None:
    no_fit = steps[steps["kind"].isin(NO_FIT + BREAKING)]
    rows = {scenario: figures(own) for scenario, own in no_fit.groupby("scenario")} | {"all": figures(no_fit)}
    table = pd.DataFrame.from_dict(rows, orient="index").to_string(float_format="%.1f")
    print(f"\n{group}: the steps that are no plain fit\n{table}")
    for target in (each for each in TARGETS if each.group == group):
        found = figures(steps[steps["kind"].isin(target.kinds)])
        value = found[target.figure]
        print(
            f"{'met' if value >= target.at_least else 'MISSED':<7}{group}, "
            f"{found['steps']} steps of {' or '.join(target.kinds)}: "
            f"{target.figure} {value:.1f} against a target of {target.at_least}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", type=int, default=1, help="multiplies the number of instances")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--patience", type=float, default=1.0, help="raise it on a busy machine")
    parser.add_argument("--group", action="append", choices=GROUPS, help="in place of all")
    arguments = parser.parse_args()
    for group in arguments.group or GROUPS:
        sample = list(instances(group, arguments.size))
        paired = hsbench.paired(
            sample, SOLVER, reference=REFERENCE, jobs=arguments.jobs, patience=arguments.patience
        )
        steps = side_by_side(paired.steps)
        for instance in sample if group == "overruns" else ():
            mark_overruns(steps, instance, arguments.patience)
        report(group, steps)


if __name__ == "__main__":
    main()
