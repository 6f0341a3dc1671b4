"""A row of a table, and the notes about rows."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from hsbench.model.errors import InputError
from hsbench.model.text import notes, printable
from hsbench.sources.table import spellings
from hsbench.sources.table.fields import unit_of
from hsbench.sources.table.options import Options

Value = TypeVar("Value")
Columns = dict[str, list[int]]  # by field; resources, and a name in several parts, have several
SEPARATOR = "\n"  # between the cells of several columns of resources; no cleaned cell holds one


@dataclass(frozen=True, eq=False)
class Table:
    file: Path
    prefix: str  # of a row's number, in a message
    kind: str
    header: list[str]
    columns: Columns
    options: Options
    remarks: "Remarks"

    def title(self, field: str) -> str:
        """The field's header as the file spells it."""
        indices = self.columns.get(field) or self.columns.get(f"{field} time")
        return self.header[indices[0]] if indices else field


@dataclass(slots=True, eq=False)
class Row:
    table: Table
    number: int
    cells: dict[str, str]  # by field, without the empty ones

    @property
    def place(self) -> str:
        return f"{self.table.prefix} {self.number}"

    def error(self, field: str, cause: str) -> InputError:
        return InputError(cause, self.table.file, f"{self.place}, column {self.table.title(field)!r}")

    def note(self, what: str, field: str = "patient") -> None:
        """`what` may go on with advice, after a semicolon."""
        self.table.remarks.firsts.setdefault(what, (self, field))
        self.table.remarks.counts[what] += 1

    def has(self, *fields: str) -> bool:
        return not self.cells.keys().isdisjoint(fields)

    def need(self, field: str) -> str:
        if field not in self.cells:
            raise self.error(field, "is empty" if field in self.table.columns else "is missing")
        return self.cells[field]

    def read(self, field: str, parse: Callable[..., Value], *more: object) -> Value | None:
        """None for an empty cell. `parse` gets the cell and `more`; its `ValueError` gives the cause."""
        try:
            return parse(self.cells[field], *more) if field in self.cells else None
        except ValueError as error:
            raise self.error(field, f"{self.cells[field][:60]!r} {error}") from None

    def count(self, field: str) -> int | None:
        return self.read(field, spellings.whole, self.table.options.decimal)

    def unit(self, field: str) -> str | None:
        """The header's, but under 'minutes' 1:30 is mostly 90, and 0.0625 a spreadsheet's share of a day."""
        text, unit = self.cells[field], unit_of(self.table.title(field))
        return None if ":" in text or (unit == "minutes" and text.startswith(("0.", "0,"))) else unit

    def minutes(self, field: str) -> float | None:
        if field not in self.cells:
            return None
        unit = self.unit(field) or self.table.options.duration_unit
        minutes = self.read(field, spellings.minutes, self.table.options.decimal, unit)
        if field == "duration" and not minutes:
            raise self.error(field, "must be more than 0; leave it empty for the usual duration")
        return minutes


class Remarks:
    """What was assumed, rounded or left out. Each is said once, with the number of rows and the first."""

    def __init__(self) -> None:
        self.bad_rows: list[InputError] = []
        self.firsts: dict[str, tuple[Row, str]] = {}
        self.counts: Counter[str] = Counter()

    def settle_bad_rows(self, options: Options) -> None:
        if self.bad_rows and not options.skip_bad_rows:
            first, *others = self.bad_rows
            advice = f"--skip-bad-rows goes on without the {counted(len(self.bad_rows), 'row')} at fault"
            lines = [first.cause, *(printable(str(each)) for each in others[:20]), advice]
            raise InputError("\n".join(lines), first.source, first.place)
        for error in self.bad_rows:
            say(f"left out {error}")

    def say(self, options: Options) -> None:
        for what, (row, field) in self.firsts.items():
            fact, semicolon, advice = what.partition("; ")
            cell = (field != "patient" or options.keep_ids) and row.cells.get(field)
            first = f"first {cell[:60]!r} in {row.place}" if cell else f"first in {row.place}"
            say(f"{row.table.file}: {fact} in {self.counts[what]:,} of the rows, {first}{semicolon}{advice}")


def first_rows(rows: list[Row], field: str) -> dict[str, Row]:
    """Each text of a column, with the first row that has it."""
    firsts: dict[str, Row] = {}
    for row in rows:
        if field in row.cells:
            firsts.setdefault(row.cells[field], row)
    return firsts


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def say(note: object) -> None:
    notes.warning("%s", printable(str(note)))
