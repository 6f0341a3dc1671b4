from pathlib import Path

import click

import hsbench


@click.command("show")
@click.argument("instance")
@click.argument("trace")
@click.option("-o", "--out", metavar="FILE", help="The page to write. [default: beside the trace, as .html]")
def command(instance: str, trace: str, out: str | None) -> None:
    """Write a Gantt chart that steps through a run."""
    from hsbench.model.files import refuse_overwriting
    from hsbench.model.text import printable
    from hsbench.report.gantt import write_replay
    from hsbench.report.replay import Replay

    loaded, answers = hsbench.load_instance(instance), hsbench.load_trace(trace)
    page = Path(out or trace.removesuffix(".gz").removesuffix(".json") + ".html")
    refuse_overwriting(page, instance, trace)
    try:
        replay = Replay(loaded, answers)
    except hsbench.InputError as error:
        raise error.within(trace) from None
    click.echo(printable(str(write_replay(loaded, answers.solver, replay, page))))
    if replay.problem:
        click.echo(printable(replay.problem), err=True)
        raise SystemExit(1)
