import click


@click.command("schema")
@click.argument("kind", type=click.Choice(["instance", "trace"]))
def command(kind: str) -> None:
    """Print the JSON Schema of an instance or a trace."""
    from hsbench.model.schemas import schema_text

    click.echo(schema_text(kind), nl=False)
