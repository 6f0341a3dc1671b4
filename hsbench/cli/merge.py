import click

import hsbench
from hsbench.cli._running import conclude


@click.command("merge")
@click.argument("folders", nargs=-1, required=True, metavar="DIR...")
@click.option(
    "--out", "-o", required=True, metavar="DIR", help="The joined folder. It keeps the runs it has."
)
@click.option("--by-name", is_flag=True, help="Pool solvers of one name even if source or libraries differ.")
def command(folders: tuple[str, ...], out: str, by_name: bool) -> None:
    """Join result folders, and judge every trace again.

    Exits with 1 if the joined table holds a failed run or an illegal trace.
    """
    conclude(hsbench.merge(folders, out=out, by_name=by_name), out)
