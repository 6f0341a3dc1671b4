"""Tables in a terminal or a pipe."""

from collections.abc import Sequence

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from hsbench.analysis.published.baselines import PUBLISHED
from hsbench.analysis.ranking.grid import Runs
from hsbench.analysis.ranking.leaderboard import ranked
from hsbench.analysis.ranking.orders import DEFAULT_ORDER
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.model.text import printable
from hsbench.report.differences_table import mine_table
from hsbench.report.formats import GROUPING, Table, aligned, characters, column_blocks
from hsbench.report.leaderboard_table import counters_table, leaderboard_notes, leaderboard_table

_FOLDED_NAME = 26  # in a terminal, a longer name folds rather than push figures into another table


def print_against_published(runs: Runs) -> None:
    """The leaderboard with the published runs, and then each of these solvers' paired tests against them."""
    tests = PairTests(selected_grid(runs, against=PUBLISHED))
    print_board(board := ranked(tests, DEFAULT_ORDER))
    own, rivals = (list(board.loc[board["published"] == side, "solver"]) for side in (False, True))
    for _, rows in tests.of(["cost", "ref_pct"], own, rivals).groupby("solver"):
        Console().print()
        print_table(mine_table(rows))


def print_board(board: pd.DataFrame, metrics: Sequence[str] = (), console: Console | None = None) -> None:
    console = console or Console()
    narrowed = [_print_rows(leaderboard_table(x, metrics), console) for _, x in board.groupby("scenario")]
    _print_notes(leaderboard_notes(board, metrics), any(narrowed), console)
    if not metrics and (counters := counters_table(board)):
        console.print()
        print_table(counters, console)


def print_table(table: Table, console: Console | None = None) -> None:
    console = console or Console()
    _print_notes(table.notes, _print_rows(table, console), console)


def _print_rows(table: Table, console: Console) -> bool:
    """Returns whether intervals had to be left out."""
    if table.headers[0] in GROUPING:  # to save width, such a column becomes titles
        return sum(_print_rows(section, console) for _, section in table.sections()) > 0
    console.print(Text(printable(table.title), style="bold"))
    if table.verdict:
        console.print(Text(printable(table.verdict)))
    blocks = [table] if "Difference" in table.headers else column_blocks(table, console.width, _FOLDED_NAME)
    for block in blocks:
        _print_block(block, console)
    return any(block.rows != table.select(block.headers).rows for block in blocks)


def _print_block(table: Table, console: Console) -> None:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header in table.headers:
        is_name = header in table.names
        shown.add_column(
            Text(printable(header).replace(" ", "\n")),
            justify="left" if is_name else "right",
            no_wrap=not is_name,
            overflow="fold",
        )
    columns = [aligned(table.column(header)) for header in table.headers]
    for cells, texts in zip(table.rows, zip(*columns, strict=True), strict=True):
        shown.add_row(*(Text(text, "bold" * cell.best) for cell, text in zip(cells, texts, strict=True)))
    # In a pipe each row stays one line. In a terminal names fold, but no figure is ever cut.
    width = console.width
    console.width = max(width, characters(table, 12 if console.is_terminal else None))
    console.print(shown)
    console.width = width
    console.print()


def _print_notes(notes: list[str], narrowed: bool, console: Console) -> None:
    if narrowed:
        notes = [*notes, "Intervals that do not fit this width are left out; the report has all."]
    if notes:
        console.print(Text(printable(" ".join(notes)), style="dim"))
