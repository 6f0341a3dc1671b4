from typing import Any

import click

import hsbench
from hsbench.cli._running import SOLVER_HELP, collect_seldom, conclude, interruptible, limit_options
from hsbench.cli._tables import against_option


@click.command("run")
@click.argument(
    "targets", nargs=-1, metavar="[SUITE | FILE | FOLDER | FILE.py:GENERATOR | EXPERIMENT.toml]..."
)
@click.option("--solver", "-s", "solvers", multiple=True, metavar="S", help=f"{SOLVER_HELP} Repeatable.")
@click.option("--out", "-o", default="runs", show_default=True, metavar="DIR", help="The result folder.")
@click.option("--count", type=int, metavar="N", help="Instances of each scenario or generator.")
@click.option("--seed", "seeds", type=int, multiple=True, metavar="N", help="Repeatable.  [default: 0]")
@limit_options
@click.option("--jobs", "-j", type=int, metavar="N", help="Runs at a time.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler's workers.")
@click.option(
    "--ignore", multiple=True, metavar="FILE", help="A solver writes this; changes to it rerun nothing."
)
@click.option("--retry-failed", is_flag=True, help="Repeat the stored runs that failed.")
@against_option
def command(seeds: tuple[int, ...], against: str | None, **options: Any) -> None:
    """Compare solvers, and print the leaderboard.

    By default every installed solver runs on the `quick` suite. Runs that DIR already holds are not
    repeated, so the same command resumes. Options override an experiment file.
    """
    collect_seldom()
    from hsbench.report.progress import show_progress

    if against is not None:
        from hsbench.analysis.published.against import require_published
        from hsbench.harness.experiments.experiment import with_targets
        from hsbench.harness.experiments.plan import instance_rows

        planned = instance_rows(with_targets(options["targets"]).with_settings(count=options["count"]))
        require_published(row.instance_hash for row, *_ in planned)
    message = "Interrupted. The finished runs are stored, and the same command resumes."
    with interruptible(message), show_progress() as progress:
        runs = hsbench.run(seeds=seeds or None, progress=progress, **options)
    from hsbench.report import terminal  # slow, and bad input should not wait for it

    if against is None:
        terminal.print_board(hsbench.leaderboard(runs))
    else:
        terminal.print_against_published(runs)
    conclude(runs, options["out"])
