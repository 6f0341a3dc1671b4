from pathlib import Path

import click


@click.command("show")
@click.argument("instance")
@click.argument("trace")
@click.option("-o", "--out", metavar="FILE", help="The page to write. [default: beside the trace, as .html]")
def command(instance: str, trace: str, out: str | None) -> None:
    """Write a Gantt chart that steps through a run."""
    from hsbench.model.text import printable
    from hsbench.report.gantt import draw_run

    page = Path(out or trace.removesuffix(".gz").removesuffix(".json") + ".html")
    problem = draw_run(instance, trace, page)
    click.echo(printable(str(page)))
    if problem:
        click.echo(printable(problem), err=True)
        raise SystemExit(1)
