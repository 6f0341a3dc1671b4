import sys

import click

from hsbench.model.errors import InputError
from hsbench.model.text import printable


@click.command("verify")
@click.argument("folders", nargs=-1, required=True, metavar="FOLDER...")
def command(folders: tuple[str, ...]) -> None:
    """Judge the leaderboard entries in or below each FOLDER again.

    None of an entrant's code runs. Exits with 1 if an entry is partial, altered or illegal.
    """
    from hsbench.entries.verifying import verify_all

    accepted = refused = 0
    for found in verify_all(folders):
        if isinstance(found, InputError):
            refused += 1
            click.echo(printable(f"Refused: {found}"))
        else:
            accepted += 1
            click.echo(printable(f"{found.name} on {found.suite}: {found.status}. {found.evidence}"))
    click.echo(f"Entries: {accepted} accepted, {refused} refused.")
    if refused:
        sys.exit(1)
