import click

import hsbench
from hsbench.cli._tables import echo_table, format_option, order_option, per_scenario_option


@click.command("leaderboard")
@click.argument("folder", metavar="DIR")
@order_option
@per_scenario_option
@format_option
def command(folder: str, order: str, per_scenario: bool, form: str) -> None:
    """Put the solvers of a result folder in order."""
    from hsbench.report.tables import leaderboard_table
    from hsbench.report.terminal import print_leaderboard

    if form == "text":
        print_leaderboard(folder, order=order, per_scenario=per_scenario)
    else:
        echo_table(
            leaderboard_table(hsbench.leaderboard(folder, order=order, per_scenario=per_scenario)), form
        )
