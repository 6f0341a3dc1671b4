import click

import hsbench
from hsbench.cli._tables import echo_data


@click.command("check")
@click.argument("instance")
@click.argument("trace")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one JSON object.")
def command(instance: str, trace: str, as_json: bool) -> None:
    """Judge a trace, and print its metrics or the rule that it breaks."""
    import msgspec

    from hsbench.model.files import opened
    from hsbench.model.text import printable

    loaded = hsbench.load_instance(instance)
    with opened(trace) as answers:
        verdict = hsbench.check(loaded, answers)
    if as_json:
        echo_data(msgspec.json.encode(verdict).decode() + "\n")
    elif verdict.metrics is None:
        click.echo(printable(f"illegal at step {verdict.step}: {verdict.rule}: {verdict.message}"))
    else:
        click.echo("valid")
        for name, value in msgspec.structs.asdict(verdict.metrics).items():
            shown = f"{value:.6g}" if isinstance(value, float) else "-" if value is None else value
            click.echo(f"{name:<30}{shown}")
    if not verdict.valid:
        raise SystemExit(1)
