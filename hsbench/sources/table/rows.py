"""Finds the two tables in the files, by their headers, wherever they begin."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import TypeVar

from hsbench.model.cells import from_text_cell
from hsbench.model.errors import InputError
from hsbench.model.text import ENCODING_HINT, FilePath, decode_text, notes, read_bytes
from hsbench.sources.table.workbook import Grid, sheets

Value = TypeVar("Value")

REQUIRED = {
    "workplaces": ("workplace", "treatment", "duration"),
    "requests": ("patient", "treatment", "requested"),
}
MOMENTS = ("requested", "earliest", "latest", "start")
_OPTIONAL = {
    "workplaces": ("change", "days", "opens", "closes", "unit", "staff", "daily limit"),
    "requests": (
        *("earliest", "latest", "priority", "order", "gap", "workplace", "start", "pinned"),
        *(f"{moment} time" for moment in MOMENTS),
    ),
}
_SYNONYMS = {
    **dict.fromkeys(("room", "machine", "resource"), "workplace"),
    **dict.fromkeys(("procedure", "exam"), "treatment"),
    **dict.fromkeys(("arrival", "received", "request", "request date"), "requested"),
    **dict.fromkeys(("deadline", "due", "due date"), "latest"),
    **{f"{moment} date": moment for moment in MOMENTS},
    "minutes": "duration",
    "change time": "change",
    "open": "opens",
    "close": "closes",
    "weekdays": "days",
    "request time": "requested time",
    "urgency": "priority",
}
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_ROWS_BEFORE_HEADER = 100


@dataclass(frozen=True)
class Row:
    source: FilePath
    place: str
    cells: dict[str, str]  # by column, without the empty ones

    def error(self, column: str, cause: str) -> InputError:
        return InputError(cause, self.source, f"{self.place}, column {column!r}")

    def need(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(column, "is empty")
        return self.cells[column]

    def read(self, column: str, parse: Callable[[str], Value]) -> Value | None:
        """None for an empty cell. `parse` raises `ValueError` with the cause."""
        try:
            return parse(self.cells[column]) if column in self.cells else None
        except ValueError as error:
            raise self.error(column, f"{self.cells[column][:60]!r} {error}") from None


def read_tables(files: Sequence[FilePath], encoding: str | None) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {kind: [] for kind in REQUIRED}
    for file in dict.fromkeys(each for given in files for each in _files(Path(given))):
        try:
            grids = list(_grids(file, encoding))
        except InputError as error:
            raise error.within(file) from None
        for prefix, grid in grids:
            if any(map(_kind_of, grid.values())):
                _collect(grid, file, prefix, tables)
            elif grid:
                lacking = _no_header(grid, file, prefix)
                if len(grids) == 1 or lacking.place:
                    raise lacking
                notes.warning("%s: %s passed over, as it has no header", file, prefix.removesuffix(", row"))
    for kind, rows in tables.items():
        if not rows:
            cause = f"no table of {kind} with any rows; give one with the columns {', '.join(REQUIRED[kind])}"
            raise InputError(cause, ", ".join(map(str, files)))
    return tables


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (each for each in sorted(path.iterdir()) if not each.name.startswith((".", "~$")))
    return [each for each in found if each.suffix.lower() in (".csv", ".tsv", ".xlsx")]


def _grids(file: Path, encoding: str | None) -> Iterator[tuple[str, Grid]]:
    data = read_bytes(file)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected Excel file; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        yield from ((f"sheet {name!r}, row", grid) for name, grid in sheets(data))
        return
    text = decode_text(data, file, encoding=encoding, hint=ENCODING_HINT)
    head = list(islice(filter(str.strip, io.StringIO(text)), _ROWS_BEFORE_HEADER))
    delimiter = max(",;\t|", key=lambda mark: max((_known(line.split(mark)) for line in head), default=0))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    grid, line = {}, 1
    try:
        for cells in reader:
            grid[line], line = cells, reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"a quotation mark is misplaced or not closed ({error})", file, f"line {line}"
        ) from None
    yield "line", grid


def _clean(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).split())
    return from_text_cell(text)


def _column(cell: str) -> str:
    """'Duration (min)', 'duration_minutes' and 'DURATION' are one column."""
    name = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:100]).casefold()))
    name = re.sub(r"( in)? (min|mins|minutes|id|at|on)$", "", name)
    return _SYNONYMS.get(name, name)


def _known(cells: list[str]) -> int:
    names = set(map(_column, cells[:200]))
    return max(len(names.intersection(columns)) for columns in REQUIRED.values())


def _kind_of(cells: list[str]) -> str | None:
    if not any(word in "".join(cells).casefold() for word in ("treatment", "procedure", "exam")):
        return None  # spares the slower test on nearly every row
    names = set(map(_column, cells))
    return next((kind for kind in ("requests", "workplaces") if names.issuperset(REQUIRED[kind])), None)


def _no_header(grid: Grid, file: Path, prefix: str) -> InputError:
    """Has a place if some row is nearly a header."""
    for number, cells in islice(grid.items(), _ROWS_BEFORE_HEADER):
        names = set(map(_column, cells))
        for kind in ("requests", "workplaces"):
            missing = [column for column in REQUIRED[kind] if column not in names]
            if len(missing) == 1:
                near = get_close_matches(missing[0], names, n=1)
                hint = f"; did you mean it by {near[0]!r}?" if near else ""
                return InputError(
                    f"the {kind} lack the column {missing[0]!r}{hint}", file, f"{prefix} {number}"
                )
    wanted = " or ".join(f"{', '.join(columns)} ({kind})" for kind, columns in REQUIRED.items())
    return InputError(f"no header row has the columns {wanted}", file)


def _header(cells: list[str], kind: str, file: Path, place: str) -> list[str | None]:
    names, known = [_column(cell) for cell in cells], (*REQUIRED[kind], *_OPTIONAL[kind])
    absent = [column for column in known if column not in names]
    for cell, name in zip(cells, names, strict=True):
        if name in known and names.count(name) > 1:
            raise InputError(f"two columns stand for {name!r}", file, place)
        if name and name not in known:
            if near := get_close_matches(name, absent, n=1, cutoff=0.8):
                raise InputError(f"unknown column {cell!r}; did you mean {near[0]!r}?", file, place)
            notes.warning("%s: the column %r is not used", file, cell)
    return [name if name in known else None for name in names]


def _collect(grid: Grid, file: Path, prefix: str, tables: dict[str, list[Row]]) -> None:
    kind, header = None, list[str | None]()
    for number, raw in grid.items():
        cells, place = [_clean(cell) for cell in raw], f"{prefix} {number}"
        if begins := _kind_of(cells):
            kind, header = begins, _header(cells, begins, file, place)
        elif kind and any(cells):
            if any(cells[len(header) :]):
                cause = "has more cells than the header; is a separator inside a cell not in quotes?"
                raise InputError(cause, file, place)
            named = {column: cell for column, cell in zip(header, cells, strict=False) if column and cell}
            for moment in MOMENTS:
                if clock := named.pop(f"{moment} time", None):
                    day = re.sub(r"[T ]00:00(:00)?$", "", named.get(moment, ""))
                    named[moment] = f"{day} {clock}".strip()
            row = Row(file, place, named)
            for column, cell in named.items():
                if cell in _SPREADSHEET_ERRORS:
                    raise row.error(column, f"holds the spreadsheet's error {cell}")
            tables[kind].append(row)
