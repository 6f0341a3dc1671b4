import click


@click.command("describe")
@click.argument("targets", nargs=-1, required=True, metavar="FILE|FOLDER|SUITE...")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
def command(targets: tuple[str, ...], as_json: bool) -> None:
    """Summarise instances: their size, their load and the rules that they use."""
    import json

    from hsbench.suites.loading import describe
    from hsbench.suites.names import instance_files

    for index, file in enumerate(instance_files(*targets)):
        summary = describe(file)
        if as_json:
            click.echo(json.dumps(summary))
        else:
            lines = [f"{name:<32}{_shown(value)}" for name, value in summary.items()]
            click.echo("\n" * (index > 0) + "\n".join(lines))


def _shown(value: object) -> str:
    match value:
        case None | [] | "":
            return "-"
        case float():
            return f"{value:.1f}"
        case int():
            return f"{value:,}"
        case dict():
            return _shown([f"{key}: {_shown(each)}" for key, each in value.items()])
        case tuple():  # a list of prices, which may be long
            return f"[{' '.join(map(_shown, value[:8]))}{' ...' * (len(value) > 8)}]"
        case list():
            return ", ".join(map(_shown, value))
    return str(value) if str(value).isprintable() else repr(value)
