from typing import Any

import click

from hsbench.cli import _tables as tables


@click.command("curve")
@click.argument("folder", metavar="DIR")
@click.option("--x", required=True, metavar="COLUMN", help="What was varied, such as time_limit.")
@click.option("--y", default="cost", show_default=True, metavar="METRIC")
@click.option("--out", "-o", metavar="FILE", help="A .svg, .pdf or .png. [default: DIR/curve-Y-by-X.svg]")
@click.option("--against", metavar="SOLVER", help="Draw each solver's paired difference from this one.")
@tables.per_scenario_option
@tables.format_option
@tables.width_option
def command(
    folder: str, x: str, y: str, out: str | None, form: str, width: str | None, **options: Any
) -> None:
    """Draw a metric against something that an experiment varied, with intervals."""
    from hsbench.harness.storage.own_values import result_folder
    from hsbench.model.text import printable
    from hsbench.report.curves import curve, curve_name, curve_table

    chart = out or result_folder(folder) / f"{curve_name(x, y)}.svg"
    found = curve(folder, x, y, out=chart, width=width or "page", **options)
    tables.echo_table(curve_table(found, x, y, options["against"]), form, width)
    click.echo(f"The chart is {printable(str(chart))}", err=True)
