"""Makes the published figures again, in three stages.

  runs    Run the bundled solvers, and update the figures in the package. The same command resumes.
  timed   Time a sample of those runs, into results/timed-sample.csv. This needs a quiet machine.
  pages   Rewrite results/headline.svg and the generated tables of the README and the manual.

After a change to one solver:

    python -m publishing.reproduce runs pages --solver min-repair
"""

import argparse
import sys
from pathlib import Path

import hsbench
from hsbench.analysis.published.baselines import FIGURES
from hsbench.model.errors import did_you_mean
from hsbench.solver.spec import installed_solvers
from publishing.reproduce.runs import SUITES, Member, list_instances, members, published, run_solver
from publishing.reproduce.timed import RESULTS, sample, store, time_sample, unexplained

STAGES = ("runs", "timed", "pages")
ROOT = RESULTS.parent


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("stages", nargs="*", metavar="STAGE", help="by default all three")
    add("--solver", action="append", metavar="NAME", help="only these (repeatable)")
    add("--suite", action="append", metavar="SUITE[/PART]", help="a suite, scenario or instance (repeatable)")
    add("--instances", type=int, default=sys.maxsize, metavar="N", help="only the first N of each scenario")
    add("--missing", action="store_true", help="make the runs that are not published, not those that are")
    add("--jobs", type=int, default=2, metavar="N", help="runs at a time (%(default)s)")
    add(
        "--work", type=Path, default=ROOT / "runs/published", metavar="DIR", help="a result folder per solver"
    )
    add("--figures", type=Path, default=FIGURES, metavar="DIR", help="in place of the package's figures")
    add("--results", type=Path, default=RESULTS, metavar="DIR", help="in place of results/")
    options = parser.parse_args()
    bundled = [
        name for name, point in installed_solvers().items() if point.module.startswith("hsbench_solvers")
    ]
    suites = [part.partition("/")[0] for part in options.suite or ()]
    for given, known in ((options.stages, STAGES), (options.solver or (), bundled), (suites, SUITES)):
        for name in (name for name in given if name not in known):
            parser.error(f"no {name!r}{did_you_mean(name, known) or '; there are ' + ', '.join(known)}")
    if options.instances < 1:
        parser.error("--instances must be at least 1")
    options.solvers = options.solver or bundled
    return options


def chosen_members(options: argparse.Namespace) -> list[Member]:
    parts, chosen = options.suite or SUITES, []
    for suite in dict.fromkeys(part.partition("/")[0] for part in parts):
        if not options.missing:
            list_instances(suite, options.figures)
        chosen += members(suite, options.figures)
    for part in parts:
        if not any(each.is_in([part]) for each in chosen):
            raise hsbench.InputError(f"no scenario or instance {part!r}; `hsbench list` shows them")
    return [each for each in chosen if each.is_in(parts) and each.turn < options.instances]


def make_runs(options: argparse.Namespace) -> int:
    chosen, todo, effort = chosen_members(options), {}, {}
    for solver in options.solvers:
        rows = {}
        for suite in {each.suite for each in chosen}:
            rows |= published(solver, suite, options.figures)
        todo[solver] = [each for each in chosen if (each.hash in rows) != options.missing]
        effort[solver] = sum(row.cpu_seconds or 0 for row in rows.values()) / max(1, len(rows))
    failed = 0
    for solver in sorted(todo, key=effort.get):
        hint = "" if todo[solver] or options.missing else "; --missing makes those that are not published"
        print(f"{solver}: {len(todo[solver])} runs{hint}", file=sys.stderr, flush=True)
        if todo[solver]:
            failed += run_solver(solver, todo[solver], options.work, options.figures, jobs=options.jobs)
    return failed


def make_timed(options: argparse.Namespace) -> int:
    """By default every solver on `thesis`, and those of the README on the real bookings."""
    from publishing.reproduce.headline import APPROACHES, REAL

    plan = [(options.suite or ["thesis"], options.solvers)]
    if not options.suite:
        plan.append(([REAL], [solver for solver in APPROACHES if solver in options.solvers]))
    wrong = 0
    for parts, solvers in plan:
        if solvers:
            timed = time_sample(sample(options.figures, parts), solvers, options.figures, options.jobs)
            store(timed, options.results)
            wrong += unexplained(timed)
    return wrong


def make_pages(options: argparse.Namespace) -> int:
    from publishing.reproduce.pages import write_pages

    write_pages(ROOT, options.results)
    return 0


def main() -> int:
    """Exits with 1 if a run failed, or a timed run differs from the published one without a clock stop."""
    options = parse_options()
    makers = dict(zip(STAGES, (make_runs, make_timed, make_pages), strict=True))
    troubles = [make(options) for stage, make in makers.items() if stage in (options.stages or STAGES)]
    return int(any(troubles))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except hsbench.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        sys.exit(130)
