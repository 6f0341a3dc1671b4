from typing import Any

import click

import hsbench
from hsbench.cli._running import SOLVER_HELP, echo_log, interruptible, progress_lines
from hsbench.model.errors import InputError


@click.command("tune")
@click.argument("targets", nargs=-1, required=True, metavar="SUITE|GENERATOR|FILE|FOLDER...")
@click.option("--solver", "-s", required=True, metavar="S", help=SOLVER_HELP)
@click.option(
    "--range",
    "ranges",
    multiple=True,
    required=True,
    metavar="KEY=RANGE",
    help="Such as weight=0:1, max_nodes=10:1000:log or bump=true,false. Repeatable.",
)
@click.option("--trials", default=50, show_default=True, help="In all, with those already stored.")
@click.option("--count", type=int, metavar="N", help="Training instances of each target.")
@click.option("--by-scenario", is_flag=True, help="A search for each scenario, and one file as the solver.")
@click.option("--sampler", type=click.Choice(["tpe", "cma-es", "random"]), default="tpe", show_default=True)
@click.option("--metric", default="cost", show_default=True, help="One of ours, or FILE.py:FUNCTION.")
@click.option("--maximise/--minimise", default=None, help="By default, whichever the leaderboard favours.")
@click.option("--seed", default=0, show_default=True, metavar="N")
@click.option("--time-limit", default=1.0, show_default=True, metavar="SECONDS", help="For each step.")
@click.option("--jobs", "-j", default=1, show_default=True, metavar="N", help="Instances at a time.")
@click.option("--out", "-o", default="tuning", show_default=True, metavar="DIR", help="Keeps the trials.")
def command(ranges: tuple[str, ...], metric: str, **options: Any) -> None:
    """Search for a solver's best parameters, and print its --solver value.

    A suite, scenario or generator stands for its training instances. The same command resumes.
    """
    by_name = dict(each.partition("=")[::2] for each in ranges)
    if len(by_name) < len(ranges):
        raise InputError("expected KEY=RANGE with each key once", place="--range")
    progress = progress_lines(lambda done, total, best: f"Trials: {done}/{total}, best {metric} {best:.6g}")
    with interruptible("Interrupted. The same command resumes."):
        found = hsbench.tune(ranges=by_name, metric=metric, progress=progress, **options)
    before = "" if found.default_value is None else f", against {found.default_value:.6g} untuned"
    click.echo(
        f"Best {metric} on the training instances: {found.value:.6g}{before}. Use this --solver:", err=True
    )
    echo_log(str(found.solver), err=False)
