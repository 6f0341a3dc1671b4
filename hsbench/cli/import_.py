from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hsbench.cli._instances import save_and_say

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


@click.group("import")
def command() -> None:
    """Convert a hospital's export or a classic problem into an instance."""


def _flag(name: str, text: str) -> Decorator:
    return click.option(name, is_flag=True, default=None, help=text)


def _add_kind(kind: str, summary: str, *own: Decorator, files: int = 1) -> None:
    def convert(file: str | tuple[str, ...], out: str, **options: Any) -> None:
        from hsbench.model.files import refuse_overwriting
        from hsbench.sources.importing import import_instance
        from hsbench.sources.table.grids import files_in

        given = (file,) if isinstance(file, str) else file
        refuse_overwriting(out, *files_in([*given, options.get("mapping"), options.get("outages")]))
        if options.get("trace") and Path(options["trace"]).resolve() == Path(out).resolve():
            raise click.UsageError("--trace and --out name the same file")
        save_and_say(import_instance(kind, *given, **options), out)

    decorated: Callable[..., None] = convert
    shared = (
        click.option("--encoding", help="That of the text, such as cp1250; by default it is detected."),
        click.option("--name", help="The instance's name; by default the file's."),
        click.option("-o", "--out", required=True, help="The instance file; gzipped if it ends in .gz."),
        click.argument("file", nargs=files, required=True),
    )
    for decorator in reversed((*own, *shared)):
        decorated = decorator(decorated)
    command.command(kind, help=summary)(decorated)


_add_kind(
    "chum",
    "Radiotherapy bookings in the layout of Pham et al. (2023).",
    click.option("--slack", type=int, metavar="DAYS", help="Days that a course may start after its due day."),
    click.option("--days", type=int, metavar="N", help="Keep only the arrivals of the first N days."),
    click.option(
        "--soft-due/--hard-due",
        default=True,
        help="A course may start late at a price, as in the paper and by default; or it is refused.",
    ),
    click.option("--notice", type=int, metavar="DAYS", help="The notice that moving a course needs."),
)
for _kind, _summary in {
    "jobshop": "A job shop: `n m`, then pairs of machine and duration for each job.",
    "flexible-jobshop": "A flexible job shop, in Brandimarte's layout.",
    "openshop": "An open shop: `n m`, then a matrix of durations.",
}.items():
    _add_kind(
        _kind,
        _summary,
        click.option("--deadline", type=int, metavar="N", help="All ends by slot N; by default all can."),
        click.option("--spread", type=int, metavar="SLOT", help="Jobs arrive evenly from slot 0 to this."),
    )
_add_kind(
    "table",
    "A clinic's case list or appointment log, with any tables of workplaces, resources and outages.",
    click.option(
        "--column", multiple=True, metavar="FIELD=HEADER", help="Its header or position. Repeatable."
    ),
    click.option("--mapping", metavar="FILE", help="A file with a line FIELD=HEADER for each such column."),
    click.option("--fill", multiple=True, metavar="FIELD=VALUE", help="For rows that lack it. Repeatable."),
    click.option("--sheet", multiple=True, metavar="NAME", help="Read only this sheet. Repeatable."),
    _flag("--keep-ids", "Keep the file's ids of patients, in place of pseudonyms."),
    click.option("--outages", metavar="FILE", help="A table of outages that its headers do not show as one."),
    click.option("--priorities", metavar="A,B,...", help="Your scale, from the most urgent down."),
    click.option("--cancelled", metavar="A,B,...", help="Your own statuses that mean cancelled."),
    _flag("--soft-due", "Make deadlines due days, which may be missed at a price."),
    click.option("--notice", metavar="DAYS", help="The warning that a change needs: days, or such as 12h."),
    click.option("--from", "from_", metavar="DATE", help="The first day whose requests are kept."),
    click.option("--to", metavar="DATE", help="The last day whose requests are kept."),
    _flag("--skip-conflicts", "Go on without the bookings that clash."),
    _flag("--skip-bad-rows", "Go on without the rows that cannot be read."),
    _flag("--drop-duplicates", "Leave out rows that repeat an earlier one."),
    _flag("--replay", "Turn the real bookings into arrivals, for solvers to book anew."),
    click.option("--trace", metavar="FILE", help="Replay, and write the real bookings as a trace."),
    click.option("--slot-minutes", type=int, help="The length of a slot; 15 by default."),
    click.option("--days", type=int, metavar="N", help="Days in the horizon; by default as the dates need."),
    click.option("--date-order", metavar="dmy|mdy|ymd", help="How to read a date such as 03/04/2026."),
    click.option("--clock", metavar="12|24|decimal", help="12 reads 1:00 as 13:00; decimal, 9.5 as 9:30."),
    click.option("--time-zone", metavar="NAME", help="The clinic's zone, for times that state another."),
    click.option("--duration-unit", metavar="UNIT", help="seconds, minutes, hours or days, if unstated."),
    click.option("--decimal", metavar=".|,", help="The decimal mark, for a number such as 1.500."),
    _flag("--exact-ids", "Keep apart patients whose ids differ only in letter case."),
    files=-1,
)
