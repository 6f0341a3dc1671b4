import gc
from typing import Any

import click

import hsbench
from hsbench.cli import _tables as tables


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
    gc.set_threshold(200_000)  # the many rows and cells all stay in use, so looking for garbage is wasted
    tables.echo_data(f"{hsbench.write_report(folder, **options)}\n")
