from typing import Any

import click

import hsbench
from hsbench.cli import _tables as tables


@click.command("leaderboard")
@click.argument("folder", metavar="DIR")
@tables.order_option
@tables.against_option
@tables.per_scenario_option
@tables.rival_option
@tables.label_option
@tables.metric_option
@tables.format_option
@tables.width_option
def command(folder: str, metrics: tuple[str, ...], form: str, width: str | None, **options: Any) -> None:
    """Put the solvers of a result folder in order."""
    from hsbench.report.leaderboard_table import LOSSES, leaderboard_table
    from hsbench.report.terminal import print_board

    tables.refuse_idle_width(form, width)
    numbers = [name for name in metrics if name != LOSSES]
    board = hsbench.leaderboard(folder, metrics=numbers, **options)
    if form == "text":
        print_board(board, metrics)
    else:
        tables.echo_table(leaderboard_table(board, metrics), form, width)
