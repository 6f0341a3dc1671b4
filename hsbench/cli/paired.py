from typing import Any

import click

import hsbench
from hsbench.cli._running import echo_log, given, interruptible, patience_option
from hsbench.cli._tables import (
    echo_table,
    format_option,
    per_scenario_option,
    refuse_idle_width,
    width_option,
)


@click.command("paired")
@click.argument("targets", nargs=-1, required=True, metavar="SUITE|FILE|FOLDER...")
@click.option(
    "--solver", "-s", "solvers", multiple=True, metavar="S", help="Repeatable. [default: all installed]"
)
@click.option("--follow", metavar="S", help="Whose run gives the states. [default: the reference]")
@click.option("--reference", default="min-distance", show_default=True, metavar="S", help="Proves optima.")
@click.option("--time-limit", default=1.0, show_default=True, metavar="SECONDS", help="For each step.")
@patience_option
@click.option("--seed", default=0, show_default=True)
@click.option("--every", default=1, show_default=True, metavar="N", help="Sample one step in N.")
@click.option("--jobs", "-j", default=1, show_default=True, metavar="N", help="Instances at a time.")
@click.option("--out", "-o", metavar="DIR", help="Write DIR/paired.csv, which `hsbench report DIR` includes.")
@per_scenario_option
@format_option
@width_option
def command(per_scenario: bool, form: str, width: str | None, **options: Any) -> None:
    """Put each step of one solver's run to the others, from the identical state."""
    from hsbench.report.paired_table import paired_table

    refuse_idle_width(form, width)
    with interruptible():
        result = hsbench.paired(progress=lambda solver: echo_log(f"running {solver}"), **given(options))
    steps = result.steps
    echo_table(paired_table(result.summary(per_scenario=per_scenario), steps), form, width)
    failed = (steps[["status", "followed_status"]] != "ok").any(axis=None)
    if failed or (steps["proof"] == "refuted").any():
        raise SystemExit(1)
