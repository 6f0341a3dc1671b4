import click

import hsbench
from hsbench.cli._tables import order_option


@click.command("report")
@click.argument("folder", metavar="DIR")
@order_option
@click.option(
    "--export", metavar="FOLDER", help="Also write tables (Markdown, CSV, LaTeX) and charts (SVG, PDF)."
)
def command(folder: str, order: str, export: str | None) -> None:
    """Write DIR/report.html, one file that works offline."""
    click.echo(hsbench.write_report(folder, order=order, export=export))
