"""Options and output that the commands which print a table share."""

import sys
from typing import TYPE_CHECKING

import click

from hsbench.analysis.ranking.orders import DEFAULT_ORDER, ORDERS
from hsbench.model.text import printable

if TYPE_CHECKING:
    from hsbench.report.formats import Table

order_option = click.option(
    "--order",
    default=DEFAULT_ORDER,
    show_default=True,
    metavar="ORDER",
    help=f"What puts the solvers in order: {', '.join(ORDERS)}, or the name of any metric.",
)
per_scenario_option = click.option("--per-scenario", is_flag=True, help="Give each scenario its own rows.")
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["text", "markdown", "csv", "latex"]),
    default="text",
    show_default=True,
    help="CSV has every column, to eight digits.",
)
width_option = click.option(
    "--width", metavar="column|page|POINTS", help="Fit LaTeX tables and charts to this width in a paper."
)
against_option = click.option(
    "--against",
    type=click.Choice(["published"]),
    help="Add the published runs of the bundled solvers on the same instances.",
)
rival_option = click.option(
    "--rival",
    "rivals",
    multiple=True,
    metavar="SOLVER",
    help="Show only these, besides your own solver. Repeatable.",
)
label_option = click.option(
    "--label",
    "labels",
    type=(str, str),
    multiple=True,
    metavar="SOLVER LABEL",
    callback=lambda _context, _option, pairs: dict(pairs),
    help="Show a solver under another name. Its parameters may be left out. Repeatable.",
)
metric_option = click.option(
    "--metric", "metrics", multiple=True, metavar="NAME", help="Show only these. Repeatable."
)
mine_option = click.option("--mine", metavar="SOLVER", help="Set this solver against the rest.")


def echo_table(table: "Table", form: str, width: str | None = None) -> None:
    from hsbench.analysis.stored import csv_text
    from hsbench.report.formats import markdown
    from hsbench.report.latex import latex
    from hsbench.report.terminal import print_table

    if form == "text":
        print_table(table)
    elif form == "csv":
        echo_data(csv_text(table.data))
    else:
        echo_data(latex(table, width) if form == "latex" else markdown(table))


def refuse_idle_width(form: str, width: str | None) -> None:
    if width is not None and form != "latex":
        raise click.UsageError("--width needs --format latex")


def echo_data(text: str) -> None:
    """A file or a pipe gets the text exactly. A terminal gets nothing that could steer it."""
    if sys.stdout.isatty():
        lines = text.removeprefix("\ufeff").replace("\r\n", "\n").split("\n")
        text = "\n".join(map(printable, lines))
    click.echo(text.encode(errors="backslashreplace"), nl=False)
