"""Computes the hindsight bounds that are published with the figures, and prints them by scenario.

    python -m publishing.findings.bounds thesis radiotherapy/real [--first N] [--work W]

The same command resumes. Without a suite, it only checks the stored bounds against the published runs.
"""

import argparse
import sys

import pandas as pd

import hsbench
from hsbench.analysis.published.baselines import FIGURES, published_suites
from hsbench.analysis.stored import BOUNDS


def compute(target: str, first: int, work: float) -> None:
    suite = target.partition("/")[0]
    for name in hsbench.published_instances(target).groupby("scenario").head(first)["instance"]:
        (row,) = hsbench.bound(f"{suite}/{name}", work=work, out=FIGURES / suite).itertuples()
        print(name, row.bound, row.gap, row.cost_bound, row.cost_gap, file=sys.stderr, flush=True)


def narrowed(suite: str, bounds: pd.DataFrame) -> pd.DataFrame:
    """A legal run limits the gap too. A run below its bound would show as a negative gap."""
    best = hsbench.published_runs(suite).groupby("instance_hash")[["lost", "cost"]].min()
    for metric, bound, gap in (("lost", "bound", "gap"), ("cost", "cost_bound", "cost_gap")):
        above = bounds["instance_hash"].map(best[metric]).astype(float) - bounds[bound]
        bounds[gap] = pd.concat([bounds[gap], above], axis=1).min(axis=1).astype(bounds[gap].dtype)
    return bounds


def summary(bounds: pd.DataFrame) -> pd.DataFrame:
    scenarios = bounds.groupby("scenario", sort=False)
    sums = scenarios[["bound", "gap", "requested"]].sum()
    return pd.DataFrame(
        {
            "instances": scenarios.size(),
            "closed": scenarios["gap"].agg(lambda gaps: (gaps == 0).sum()),
            "bound Ref%": 100 * sums["bound"] / sums["requested"],
            "gap Ref%": 100 * sums["gap"] / sums["requested"],
            "cost bound": scenarios["cost_bound"].mean(),
            "cost gap": scenarios["cost_gap"].mean(),
        }
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("targets", nargs="*", metavar="SUITE[/SCENARIO]")
    parser.add_argument("--first", type=int, help="only so many instances of each scenario")
    parser.add_argument("--work", type=float, default=1.5)
    options = parser.parse_args()
    for target in options.targets:
        compute(target, options.first or sys.maxsize, options.work)
    for suite in published_suites():
        if (stored := BOUNDS.read(FIGURES / suite)) is not None:
            bounds = narrowed(suite, stored)
            if len(wrong := bounds[(bounds["gap"] < 0) | (bounds["cost_gap"] < 0)]):
                print(f"a published run beats the bound of {', '.join(wrong['instance'])}", file=sys.stderr)
                return 1
            BOUNDS.write(bounds, FIGURES / suite)
            print(f"\n{suite}\n{summary(bounds).round(2).to_string()}")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except hsbench.InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
