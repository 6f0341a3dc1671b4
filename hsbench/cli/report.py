from typing import Any

import click

import hsbench
from hsbench.cli import _tables as tables
from hsbench.cli._running import collect_seldom


@click.command("report")
@click.argument("folder", metavar="DIR")
@tables.order_option
@tables.mine_option
@tables.against_option
@tables.rival_option
@tables.label_option
@click.option(
    "--export", metavar="FOLDER", help="Also write tables (Markdown, CSV, LaTeX) and charts (SVG, PDF)."
)
@tables.width_option
def command(folder: str, **options: Any) -> None:
    """Write DIR/report.html, one file that works offline."""
    collect_seldom()
    tables.echo_data(f"{hsbench.write_report(folder, **options)}\n")
