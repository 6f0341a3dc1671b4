import click


@click.command("validate")
@click.argument("targets", nargs=-1, required=True, metavar="FILE|FOLDER|SUITE...")
def command(targets: tuple[str, ...]) -> None:
    """List every error of instances, traces and experiment files."""
    from hsbench.harness.validation import validate
    from hsbench.model.errors import InputError
    from hsbench.suites.names import instance_files

    failed = False
    for target in targets:
        try:
            files = instance_files(target)
            errors = [error for file in files for error in validate(file)]
        except InputError as error:
            files, errors = [], [error]
        for each in errors:
            click.echo(str(each), err=True)
        if not errors:
            click.echo(f"{target}: valid" + f" ({len(files)} instances)" * (len(files) > 1))
        failed = failed or bool(errors)
    if failed:
        raise SystemExit(2)
