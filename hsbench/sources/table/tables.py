"""Finds the tables in the files by their headers, wherever they begin, and collects their rows."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, zip_longest
from pathlib import Path
from shlex import quote
from typing import NamedTuple

from hsbench.model.cells import from_text_cell
from hsbench.model.errors import InputError, did_you_mean
from hsbench.sources.table.dates import is_written_date
from hsbench.sources.table.fields import FIELDS, meaning, plain
from hsbench.sources.table.grids import Grid, files_in, grids
from hsbench.sources.table.headers import known_fields, option, recognise
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import SEPARATOR, Remarks, Row, Table, say
from hsbench.sources.table.suggestion import BIRTH, unrecognised

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_NOTHING = re.compile(
    r"\(?null\)?|<?na>?|n/a|n\.a\.|nan|nat|none|nil|\\n|[-–—?.]+|tb[acd]|unknown"
    r"|(0000-00-00|0001-01-01|9999-12-31|31/12/9999|12/31/9999)([t ].*)?"
    r"|(1899-12-30|1900-01-01)([t ][0:.]+)?",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"((grand |sub ?-?)?totals?|sum|count)( (of )?(rows|cases|patients|records|requests))?:?[ \d,.]*"
    r"|\(?\d+ (rows?|records?)( \w+)?\)?\.?|page \d+( of \d+)?",
    re.IGNORECASE,
)
_RULER = re.compile(r"[-=+` ]+")
_ANONYMOUS = "For bookings without a patient, --fill patient=anon makes each row one."
_CORE = {"patient", "treatment", "requested", "workplace", "duration"}


class _Stranger(NamedTuple):
    """A row that may be a header of unknown words."""

    file: Path
    place: str
    cells: list[str]
    below: list[str]  # the first cell of each column that is filled


def read_tables(given: Sequence[object], options: Options, remarks: Remarks) -> dict[str, list[Row]]:
    """The rows of each kind of table."""
    reader = _Reader(files_in(given), options, remarks)
    for grid in grids([options.outages], options):
        reader.read(grid._replace(title="outages"))
    outages = {file.resolve() for file in files_in([options.outages])}
    for grid in grids(given, options):
        if grid.file.resolve() not in outages:
            reader.read(grid)
    return reader.finish()


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell))
    return from_text_cell(" ".join(cell.split()))


class _Reader:
    def __init__(self, files: list[Path], options: Options, remarks: Remarks) -> None:
        self._files, self._options, self._remarks = files, options, remarks
        self._rows: dict[str, list[Row]] = {kind: [] for kind in FIELDS}
        self._clean = lru_cache(maxsize=2**16)(_clean)  # so that equal cells share their text
        self._is_nothing = lru_cache(maxsize=2**16)(_NOTHING.fullmatch)
        self._seen: set[int] = set()
        self._headers: dict[str, None] = {}
        self._summaries: dict[str, None] = {}
        self._strangers: list[_Stranger] = []
        self._sheets: dict[tuple[Path, str], None] = {}  # that hold requests
        self._checked: Table | None = None

    def read(self, grid: Grid) -> None:
        table, previous, strangers = None, 0, len(self._strangers)
        captions: list[Row] = []  # rows of one cell, which are no data if the table ends with them
        passed: list[Row] = []
        rows = ((number, list(map(self._clean, raw))) for number, raw in grid.rows)
        for number, cells in rows:
            filled = list(filter(None, cells))
            if not filled or (filled[0][0] in "-=+`" and _RULER.fullmatch("".join(filled))):
                continue
            follows_gap, previous = number > previous + 1, number
            if len(self._strangers) > strangers:
                _fill_in(self._strangers[-1].below, cells)
            if len(filled) > 1 and (table is None or _may_be_header(cells, table)):
                if begun := self._begin(cells, grid, number):
                    table, passed, captions = begun, passed + captions, []
                    continue
                is_wordy = not any(cell[0].isdigit() for cell in filled)
                if table is None and self._options.is_by_position:
                    table = self._begin([f"column {n + 1}" for n in range(len(cells))], grid, number)
                    if is_wordy:
                        continue
                elif is_wordy and (table is None or follows_gap) and len(self._strangers) < strangers + 100:
                    self._strangers.append(_Stranger(grid.file, f"{grid.prefix} {number}", cells, []))
                    is_wider = table and grid.is_text and any(cells[len(table.header.cells) :])
                    if table and (_is_nearly_header(cells) or is_wider):
                        _fill_in(self._strangers[-1].below, next(rows, (0, []))[1])
                        raise self._unrecognised(self._strangers[-1:])
            if table is None:
                continue
            if not grid.is_text:  # notes may stand beside a sheet's table
                cells = [name and cell for name, cell in zip(table.header.cells, cells, strict=False)]
                if not (filled := list(filter(None, cells))):
                    continue
            if _TOTAL.fullmatch(filled[0]) and not any(map(is_written_date, filled)):
                Row(table, number, {}).note("passed over a total or a footer")
            elif len(filled) == 1 and (" " in filled[0] or filled[0].isalpha()):
                captions.append(self._row(cells, table, number))
            else:
                self._rows[table.header.kind] += captions  # their empty cells will be named
                captions = []
                self._add(cells, table, number)
        for row in passed + captions:
            row.note("passed over a caption")
        if table is None and previous:
            own = self._strangers[strangers:]
            if grid.is_alone or any(_is_nearly_header(each.cells) for each in own):
                raise self._unrecognised(own).within(grid.file)
            say(f"{grid.file}: {grid.prefix.removesuffix(', row')} passed over, as it has no known header")

    def _begin(self, cells: list[str], grid: Grid, number: int) -> Table | None:
        try:
            header = recognise(cells, grid.title, self._options)
        except InputError as error:
            raise InputError(error.cause, grid.file, f"{grid.prefix} {number}") from None
        if header is None:
            return None
        self._headers.update(dict.fromkeys(cells))
        self._summaries[f"{grid.file}: {header.summary()}"] = None
        if header.kind == "requests" and not grid.is_alone:
            self._sheets[grid.file, grid.title] = None
        return Table(grid.file, grid.prefix, header, self._remarks)

    def _add(self, cells: list[str], table: Table, number: int) -> None:
        try:
            row = self._row(cells, table, number)
        except InputError as error:
            return self._remarks.bad_rows.append(error)
        if table.header.kind == "requests":
            if self._checked is not table and row.cells.keys().isdisjoint(("start", "start time")):
                self._checked = table
                self._check_for_request_dates(cells, row)
            if (content := hash(tuple(cells))) not in self._seen:
                self._seen.add(content)
            elif self._options.drop_duplicates:
                return row.note("left out a duplicate of an earlier row")
            else:
                row.note("kept a duplicate of an earlier row; --drop-duplicates leaves it out")
        return self._rows[table.header.kind].append(row)

    def _row(self, cells: list[str], table: Table, number: int) -> Row:
        header, row = table.header, Row(table, number, {})
        if any(cells[len(header.cells) :]):
            cause = "has more cells than the header; is a separator inside a cell not in quotes?"
            raise InputError(cause, table.file, row.place)
        cells += [""] * (len(header.cells) - len(cells))
        for field, indices in header.columns.items():
            for index in indices:
                if (cell := cells[index]) in _SPREADSHEET_ERRORS:
                    raise row.error(field, f"holds the spreadsheet's error {cell}")
                is_name = field in ("patient", "treatment")  # `Na` is a test, and `Nan` a person
                is_end = field in ("closes", "end time") or (field == "end" and "date" in header.columns)
                if cell == "1900-01-01" and is_end:
                    cell = "24:00"  # as a spreadsheet stores it
                if cell and not (cell in ("NULL", "\\N") if is_name else self._is_nothing(cell)):
                    joint = SEPARATOR if field == "resource" else " "
                    row.cells[field] = row.cells[field] + joint + cell if field in row.cells else cell
        for name, value in self._options.fills.items():
            kind, _, field = name.rpartition(".")
            kind = kind or ("requests" if field in FIELDS["requests"] else header.kind)
            if field in FIELDS[header.kind] and kind == header.kind:
                has_end = field == "duration" and not row.cells.keys().isdisjoint(("end", "end time"))
                if field == "patient":  # each such row is a patient of its own
                    row.cells.setdefault(field, f"{value}-{len(self._rows['requests']) + 1}")
                elif not has_end:
                    row.cells.setdefault(field, value)
        return row

    def _check_for_request_dates(self, cells: list[str], row: Row) -> None:
        """A list may lack them, but they must not be missed because their header is unknown."""
        header, options = row.table.header, self._options
        named = {*header.columns, *options.headers, *options.fills}
        if named & {"requested", "requested time"} or options.from_:
            return
        for name, cell in ((header.cells[index], cells[index]) for index in header.unused()):
            if is_written_date(cell) and not BIRTH.search(plain(name)):
                cause = (
                    f"the requests lack the column 'requested'. If {name!r} tells when each came in, add "
                    f"{option('requested', name)}; if all are known from the start, add --column requested="
                )
                raise InputError(cause, row.table.file, row.place)

    def _unrecognised(self, strangers: list[_Stranger]) -> InputError:
        if not strangers:
            advice = "add one, or name the columns by position, as in --column patient=1 --column treatment=2"
            return InputError(f"has no header row; {advice}")
        file, place, cells, below = max(
            strangers, key=lambda each: (known_fields(each.cells, self._options), sum(map(bool, each.cells)))
        )
        return InputError(unrecognised(cells, below, self._files or [file], self._options), file, place)

    def finish(self) -> dict[str, list[Row]]:
        files = ", ".join(map(str, self._files))
        if not self._rows["requests"]:
            self._remarks.settle_bad_rows()
            if self._strangers and not any(": requests with" in each for each in self._summaries):
                raise self._unrecognised(self._strangers)
            cause = "no table of requests with any rows; give one with the columns patient and treatment"
            if self._headers:
                cause += f". The headers are {self._found()}; name them with --column. {_ANONYMOUS}"
            raise InputError(cause, files)
        known = set(map(plain, self._headers))
        for field, headers in self._options.headers.items():
            for header in headers:
                if header and plain(header) not in known:
                    hint = did_you_mean(header, self._headers) or f"; the headers are {self._found()}"
                    raise InputError(f"no table has the column {header!r}, given for {field!r}{hint}", files)
        for summary in self._summaries:
            say(summary)
        for (file, first), (same, second) in pairwise(self._sheets):
            if file == same:
                say(f"{file}: added up the sheets {first!r} and {second!r}; --sheet {quote(first)} reads one")
        return self._rows

    def _found(self) -> str:
        return ", ".join(repr(header) for header in self._headers if header)


def _may_be_header(cells: list[str], table: Table) -> bool:
    """Spares the slower test on nearly every row."""
    used = (indices[0] for indices in table.header.columns.values() if indices[0] < len(cells))
    return not any(cells[index][:1].isdigit() for index in used)


def _is_nearly_header(cells: list[str]) -> bool:
    return len({found[0] for cell in cells if (found := meaning(cell, "requests"))} & _CORE) > 1


def _fill_in(samples: list[str], cells: list[str]) -> None:
    samples[:] = [known or cell for known, cell in zip_longest(samples, cells, fillvalue="")]
