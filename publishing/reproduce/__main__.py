"""Makes the published figures again, in two stages.

  runs    Run the bundled solvers, and update the figures in the package. The same command resumes.
          The runs are timed, so this needs a quiet machine.
  pages   Rewrite results/headline.svg, and the generated parts of the README and the manual.

After a change to one solver:

    python -m publishing.reproduce runs pages --solver min-repair
"""

import argparse
import sys
from pathlib import Path

import hsbench
from hsbench.model.errors import did_you_mean
from publishing.reproduce.roster import RESULTS, SUITES, roster
from publishing.reproduce.runs import Member, members, run_solver, to_run
from publishing.reproduce.tables import list_instances

STAGES = ("runs", "pages")
ROOT = RESULTS.parent


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("stages", nargs="*", metavar="STAGE", help="by default both")
    add("--solver", action="append", metavar="NAME", help="only these (repeatable)")
    add("--suite", action="append", metavar="SUITE[/PART]", help="a suite, scenario or instance (repeatable)")
    add("--instances", type=int, default=sys.maxsize, metavar="N", help="only the first N of each scenario")
    add("--missing", action="store_true", help="make the runs that are not published, or have no times")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time; with more than one, none is timed")
    add("--work", type=Path, default=ROOT / "runs/published", metavar="DIR", help="keeps the result folders")
    options = parser.parse_args()
    solvers = list(dict.fromkeys(name for suite in SUITES for name in roster(suite)))
    options.parts, options.solvers = options.suite or SUITES, options.solver or solvers
    options.suites = list(dict.fromkeys(part.partition("/")[0] for part in options.parts))
    for given, known in ((options.stages, STAGES), (options.solvers, solvers), (options.suites, SUITES)):
        for name in (name for name in given if name not in known):
            parser.error(f"no {name!r}{did_you_mean(name, known) or '; there are ' + ', '.join(known)}")
    if options.instances < 1:
        parser.error("--instances must be at least 1")
    return options


def chosen_members(options: argparse.Namespace) -> list[Member]:
    chosen = []
    for suite in options.suites:
        if not options.missing:
            list_instances(suite)
        chosen += members(suite)
    for part in options.parts:
        if not any(each.is_in([part]) for each in chosen):
            raise hsbench.InputError(f"no scenario or instance {part!r}; `hsbench list` shows them")
    return [each for each in chosen if each.is_in(options.parts) and each.turn < options.instances]


def make_runs(options: argparse.Namespace) -> int:
    """Returns the number of failed runs."""
    chosen = chosen_members(options)
    batches = [
        (solver, suite, own)
        for suite in options.suites
        for solver in roster(suite)
        if solver in options.solvers and (own := to_run(solver, suite, chosen, options.missing))
    ]
    hint = "" if batches or options.missing else "; --missing makes those that are not published"
    print(f"{sum(len(own) for *_, own in batches):,} runs{hint}", file=sys.stderr)
    return sum(run_solver(*batch, options.work, options.jobs) for batch in batches)


def main() -> int:
    """Exits with 1 if a run failed."""
    options = parse_options()
    stages = options.stages or STAGES
    failed = make_runs(options) if "runs" in stages else 0
    if "pages" in stages:
        from publishing.reproduce.pages import write_pages

        write_pages(ROOT)
    return int(failed > 0)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except hsbench.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        sys.exit(130)
