from typing import Any

import click

import hsbench
from hsbench.cli import _tables as tables


@click.command("differences")
@click.argument("folder", metavar="DIR")
@click.option(
    "--against",
    metavar="SOLVER|published",
    help="Set every solver against this one, or against the published runs. [default: all pairs]",
)
@tables.mine_option
@tables.per_scenario_option
@tables.rival_option
@tables.label_option
@tables.metric_option
@tables.format_option
@tables.width_option
def command(folder: str, form: str, width: str | None, **options: Any) -> None:
    """Test the differences between solvers, pair by pair."""
    from hsbench.report.differences_table import differences_table, mine_table

    tables.refuse_idle_width(form, width)
    found = hsbench.differences(folder, **options)
    if options["metrics"]:
        found = found[found["metric"].isin(options["metrics"])]
    is_mine = options["mine"] is not None or options["against"] == "published"
    table = mine_table if is_mine and found["solver"].nunique() == 1 else differences_table
    tables.echo_table(table(found), form, width)
