from typing import Any

import click

import hsbench
from hsbench.cli._running import interruptible, progress_lines
from hsbench.cli._tables import echo_table, format_option


@click.command("bound")
@click.argument("targets", nargs=-1, required=True, metavar="DIR | SUITE|FILE|FOLDER...")
@click.option(
    "--work",
    default=1.5,
    show_default=True,
    help="The effort for each instance. It limits time and memory, and gives the same bounds on any machine.",
)
@click.option("--jobs", "-j", default=1, show_default=True, metavar="N", help="Instances at a time.")
@click.option("--out", "-o", metavar="DIR", help="Keep the bounds in DIR/bounds.csv.")
@format_option
def command(targets: tuple[str, ...], form: str, **options: Any) -> None:
    """Prove what any solver must lose and pay, even knowing the future.

    Given a result folder, it keeps the bounds there, and the leaderboard and the report show regret.
    """
    from hsbench.report.bounds_table import bounds_table

    with interruptible():
        bounds = hsbench.bound(targets, progress=progress_lines("Bounds: {}/{}".format), **options)
    echo_table(bounds_table(bounds), form)
