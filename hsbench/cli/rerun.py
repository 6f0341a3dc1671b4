import sys

import click

import hsbench
from hsbench.cli._running import SOLVER_HELP, interruptible
from hsbench.model.text import printable


@click.command("rerun")
@click.argument("folder", metavar="ENTRY")
@click.option("--solver", "-s", required=True, metavar="S", help=SOLVER_HELP)
@click.option("--seed", type=int, metavar="N", help="Chooses the fresh instances.  [default: drawn now]")
@click.option("--out", "-o", default="runs/rerun", show_default=True, metavar="DIR", help="For the runs.")
@click.option("--jobs", "-j", default=1, show_default=True, metavar="N", help="Runs at a time.")
def command(folder: str, solver: str, seed: int | None, out: str, jobs: int) -> None:
    """Run an entry's solver on fresh instances, and record the outcome in the entry.

    Get the solver from the entry's source, and read it first: it runs with your rights. It is given the
    entry's parameters, and must repeat the entry's figures. Exits with 1 if it then does clearly worse on
    fresh instances.
    """
    from hsbench.entries.rerunning import new_seed
    from hsbench.entries.verifying import RERUN_WORSE
    from hsbench.report.progress import show_progress

    seed = new_seed() if seed is None else seed
    with interruptible(f"Interrupted. Add --seed {seed} to resume."), show_progress() as progress:
        entry = hsbench.rerun(folder, solver, seed=seed, out=out, jobs=jobs, progress=progress)
    click.echo(printable(f"{entry.name} on {entry.suite}: {entry.status}. {entry.evidence}"))
    if entry.status == RERUN_WORSE:
        sys.exit(1)
