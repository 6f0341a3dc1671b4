from typing import Any

import click

import hsbench
from hsbench.suites.stored import FETCHABLE


@click.command("submit")
@click.argument("folder", metavar="DIR")
@click.option("--name", required=True, help="The solver's name on the leaderboard.")
@click.option("--source", required=True, help="Where its code can be had, such as the address of a commit.")
@click.option("--citation", required=True, help="How to cite it.")
@click.option("--solver", "-s", metavar="S", help="Its name in DIR, if that holds several.")
@click.option("--suite", metavar="SUITE", help="[default: the one that DIR holds the most of]")
@click.option("--out", "-o", metavar="FOLDER", help="The entry.  [default: submissions/SUITE/NAME]")
def command(folder: str, **options: Any) -> None:
    """Pack one solver's traces on a whole suite as an entry for the leaderboard.

    Nothing is sent anywhere: to join the leaderboard, propose the entry's folder as a change to the project.
    """
    entry = hsbench.submit(folder, **options)
    place = click.format_filename(entry.folder)
    click.echo(f"Packed {len(entry.runs)} runs of {entry.name} on {entry.suite} in {place}.")
    if entry.suite in FETCHABLE:
        click.echo("These traces derive from other people's data, so publish them beside your own code.")
