"""A row of a table, and the notes about rows."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from hsbench.model.errors import InputError
from hsbench.model.text import notes, printable
from hsbench.sources.table.headers import Header
from hsbench.sources.table.options import Options

Value = TypeVar("Value")
SEPARATOR = "\n"  # between the cells of several columns of resources; no cleaned cell holds one


@dataclass(frozen=True, eq=False)
class Table:
    file: Path
    prefix: str
    header: Header
    remarks: "Remarks"


@dataclass(slots=True, eq=False)
class Row:
    table: Table
    number: int
    cells: dict[str, str]  # by field, without the empty ones

    @property
    def place(self) -> str:
        return f"{self.table.prefix} {self.number}"

    def error(self, field: str, cause: str) -> InputError:
        header = self.table.header
        if field not in header.columns and f"{field} time" in header.columns:
            field += " time"
        return InputError(cause, self.table.file, f"{self.place}, column {header.of(field)!r}")

    def note(self, what: str, field: str = "patient") -> None:
        """`what` may go on with advice, after a semicolon."""
        remarks = self.table.remarks
        if what not in remarks.firsts:
            is_secret = field == "patient" and not remarks.options.keep_ids
            remarks.firsts[what] = self, "" if is_secret else self.cells.get(field, "")
        remarks.counts[what] += 1

    def need(self, field: str) -> str:
        if field not in self.cells:
            raise self.error(field, "is empty" if field in self.table.header.columns else "is missing")
        return self.cells[field]

    def read(self, field: str, parse: Callable[[str], Value]) -> Value | None:
        """None for an empty cell. `parse` raises `ValueError` with the cause."""
        try:
            return parse(self.cells[field]) if field in self.cells else None
        except ValueError as error:
            raise self.error(field, f"{self.cells[field][:60]!r} {error}") from None


class Remarks:
    """What was assumed, rounded or left out. Each is said once, with the number of rows and the first."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.bad_rows: list[InputError] = []
        self.firsts: dict[str, tuple[Row, str]] = {}
        self.counts: Counter[str] = Counter()

    def settle_bad_rows(self) -> None:
        if self.bad_rows and not self.options.skip_bad_rows:
            first, *others = self.bad_rows
            advice = f"--skip-bad-rows goes on without the {counted(len(self.bad_rows), 'row')} at fault"
            lines = [first.cause, *(printable(str(each)) for each in others[:20]), advice]
            raise InputError("\n".join(lines), first.source, first.place)
        for error in self.bad_rows:
            say(f"left out {error}")

    def say(self) -> None:
        for what, (row, cell) in self.firsts.items():
            fact, semicolon, advice = what.partition("; ")
            first = f"first {cell[:60]!r} in {row.place}" if cell else f"first in {row.place}"
            say(f"{row.table.file}: {fact} in {self.counts[what]:,} of the rows, {first}{semicolon}{advice}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def say(note: object) -> None:
    notes.warning("%s", printable(str(note)))
