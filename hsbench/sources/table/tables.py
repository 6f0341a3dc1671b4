"""Finds the tables in the files by their headers, wherever they begin, and collects their rows."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, pairwise
from shlex import quote

from hsbench.model.cells import from_text_cell
from hsbench.model.errors import InputError, did_you_mean, located
from hsbench.sources.table.dates import is_written_date
from hsbench.sources.table.fields import FIELDS, meaning, plain, unit_of
from hsbench.sources.table.grids import Grid, files_in, grids
from hsbench.sources.table.headers import option, recognise, summary, unused
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import SEPARATOR, Remarks, Row, Table, first_rows, say
from hsbench.sources.table.suggestion import BIRTH, Stranger, unrecognised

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
_SAMPLES = 10_000  # rows, to guess a command from
_CORE = {"patient", "treatment", "requested", "workplace", "duration"}


def read_tables(given: Sequence[object], options: Options, remarks: Remarks) -> dict[str, list[Row]]:
    """The rows of each kind of table."""
    reader = _Reader(given, options, remarks)
    for grid in grids([options.outages], options):
        reader.read(grid._replace(title="outages"))
    outages = {file.resolve() for file in files_in([options.outages])}
    for grid in grids(given, options):
        if grid.file.resolve() not in outages:
            reader.read(grid)
    tables = reader.finish()
    for rows in tables.values() if options.duration_unit is None else ():
        for field in ("duration", "first duration", "actual duration", "change", "gap"):
            _check_unit(field, first_rows(rows, field))
    return tables


def _check_unit(field: str, cells: dict[str, Row]) -> None:
    """Refuses a length that may well be in another unit than minutes."""
    bare = [text for text in cells if re.fullmatch(r"\d+([.,]\d+)?", text) and re.search("[1-9]", text)]
    lengths = {text: cells[text].minutes(field) or 0 for text in bare}
    is_small = max(lengths.values(), default=0) < (5 if field.endswith("duration") else 1)
    for text, row in cells.items():
        if is_small and lengths.get(text, 0) % 1 and not row.unit(field):
            cause = "may be minutes, hours or a share of a day; say which with --duration-unit"
            raise row.error(field, f"{text!r} {cause} minutes, hours or days")
        found = field != "gap" and re.fullmatch(r"(\d+):\d\d(:00)?", text)
        if found and int(found[1]) >= 5 and unit_of(row.table.title(field)) != "hours":
            if int(found[1]) > 12:
                cause = "may be h:mm or m:ss; say which with --duration-unit hours or minutes"
                raise row.error(field, f"{text!r} {cause}")
            row.note("took a long duration as hours and minutes; --duration-unit minutes overrides it", field)


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell))
    return from_text_cell(" ".join(cell.replace("\0", "").split()))


class _Reader:
    def __init__(self, given: Sequence[object], options: Options, remarks: Remarks) -> None:
        self._files, self._options, self._remarks = files_in(given), options, remarks
        self._is_by_position = any(re.fullmatch(r"column \d+", header) for _, header in options.columns)
        self._rows: dict[str, list[Row]] = {kind: [] for kind in FIELDS}
        self._clean = lru_cache(maxsize=2**16)(_clean)  # so that equal cells share their text
        self._is_nothing = lru_cache(maxsize=2**16)(_NOTHING.fullmatch)
        self._seen: set[int] = set()
        self._tables: dict[Table, str] = {}  # with the name of the sheet, if that is one of several
        self._strangers: list[Stranger] = []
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
            if len(self._strangers) > strangers and len(self._strangers[-1].below) < _SAMPLES:
                self._strangers[-1].below.append(cells)
            if len(filled) > 1 and (table is None or _may_be_header(cells, table)):
                if begun := self._begin(cells, grid, number):
                    table, passed, captions = begun, passed + captions, []
                    continue
                is_wordy = not any(cell[0].isdigit() for cell in filled)
                if table is None and self._is_by_position:
                    table = self._begin([f"column {n + 1}" for n in range(len(cells))], grid, number)
                    if table and is_wordy:
                        Row(table, number, {}).note("took words for a header; if they are none, add one")
                        continue
                elif is_wordy and (table is None or follows_gap) and len(self._strangers) < strangers + 100:
                    self._strangers.append(Stranger(grid.file, f"{grid.prefix} {number}", cells, []))
                    is_wider = table and grid.is_text and any(cells[len(table.header) :])
                    if table and (_is_nearly_header(cells) or is_wider):
                        self._strangers[-1].below.extend(own for _, own in islice(rows, _SAMPLES))
                        raise unrecognised(self._strangers[-1:], self._files, self._options)
            if table is None:
                continue
            if not grid.is_text:  # notes may stand beside a sheet's table
                cells = [name and cell for name, cell in zip(table.header, cells, strict=False)]
                if not (filled := list(filter(None, cells))):
                    continue
            if _TOTAL.fullmatch(filled[0]) and not any(map(is_written_date, filled)):
                Row(table, number, {}).note("passed over a total or a footer")
            elif len(filled) == 1 and (" " in filled[0] or filled[0].isalpha()):
                captions.append(self._row(cells, table, number))
            else:
                self._rows[table.kind] += captions  # their empty cells will be named
                captions = []
                self._add(cells, table, number)
        for row in passed + captions:
            row.note("passed over a caption")
        if table is None and previous:
            own = self._strangers[strangers:]
            if grid.is_alone or any(_is_nearly_header(each.cells) for each in own):
                raise unrecognised(own, self._files, self._options).within(grid.file)
            say(f"{grid.file}: {grid.prefix.removesuffix(', row')} passed over, as it has no known header")

    def _begin(self, cells: list[str], grid: Grid, number: int) -> Table | None:
        with located(grid.file, f"{grid.prefix} {number}"):
            found = recognise(cells, grid.title, self._options)
        if found is None:
            return None
        table = Table(grid.file, grid.prefix, found[0], cells, found[1], self._options, self._remarks)
        self._tables[table] = "" if grid.is_alone else grid.title
        return table

    def _add(self, cells: list[str], table: Table, number: int) -> None:
        try:
            row = self._row(cells, table, number)
        except InputError as error:
            return self._remarks.bad_rows.append(error)
        if table.kind == "requests":
            if self._checked is not table and not row.has("start", "start time"):
                self._checked = table
                self._check_for_request_dates(cells, row)
            if (content := hash(tuple(cells))) not in self._seen:
                self._seen.add(content)
            elif self._options.drop_duplicates:
                return row.note("left out a duplicate of an earlier row")
            else:
                row.note("kept a duplicate of an earlier row; --drop-duplicates leaves it out")
        return self._rows[table.kind].append(row)

    def _row(self, cells: list[str], table: Table, number: int) -> Row:
        row = Row(table, number, {})
        if any(cells[len(table.header) :]):
            cause = "has more cells than the header; is a separator inside a cell not in quotes?"
            raise InputError(cause, table.file, row.place)
        cells += [""] * (len(table.header) - len(cells))
        for field, indices in table.columns.items():
            for index in indices:
                if (cell := cells[index]) in _SPREADSHEET_ERRORS:
                    raise row.error(field, f"holds the spreadsheet's error {cell}")
                is_name = field in ("patient", "treatment")  # `Na` is a test, and `Nan` a person
                is_end = field in ("closes", "end time") or (field == "end" and "date" in table.columns)
                if cell == "1900-01-01" and is_end:
                    cell = "24:00"  # as a spreadsheet stores it
                if cell and not (cell in ("NULL", "\\N") if is_name else self._is_nothing(cell)):
                    joint = SEPARATOR if field == "resource" else " "
                    row.cells[field] = row.cells[field] + joint + cell if field in row.cells else cell
        for name, value in self._options.fills.items():
            kind, _, field = name.rpartition(".")
            kind = kind or ("requests" if field in FIELDS["requests"] else table.kind)
            if field in FIELDS[table.kind] and kind == table.kind:
                has_end = field == "duration" and row.has("end", "end time")
                if field == "patient":  # each such row is a patient of its own
                    row.cells.setdefault(field, f"{value}-{len(self._rows['requests']) + 1}")
                elif not has_end:
                    row.cells.setdefault(field, value)
        return row

    def _check_for_request_dates(self, cells: list[str], row: Row) -> None:
        """A list may lack them, but they must not be missed because their header is unknown."""
        table, options = row.table, self._options
        named = {*table.columns, *options.headers, *options.fills}
        if named & {"requested", "requested time"} or options.from_:
            return
        for name, cell in ((table.header[each], cells[each]) for each in unused(table.header, table.columns)):
            if is_written_date(cell) and not BIRTH.search(plain(name)):
                cause = (
                    f"the requests lack the column 'requested'. If {name!r} tells when each came in, add "
                    f"{option('requested', name)}; if all are known from the start, add --column requested="
                )
                raise InputError(cause, row.table.file, row.place)

    def finish(self) -> dict[str, list[Row]]:
        files = ", ".join(map(str, self._files))
        headers = dict.fromkeys(cell for table in self._tables for cell in table.header if cell)
        found, known = ", ".join(map(repr, headers)), set(map(plain, headers))
        if not self._rows["requests"]:
            self._remarks.settle_bad_rows(self._options)
            if self._strangers and all(table.kind != "requests" for table in self._tables):
                raise unrecognised(self._strangers, self._files, self._options)
            cause = "no table of requests with any rows; give one with the columns patient and treatment"
            advice = f". The headers are {found}; name them with --column. {_ANONYMOUS}"
            raise InputError(cause + advice * bool(headers), files)
        for field, header in self._options.columns:
            if header and plain(header) not in known:
                hint = did_you_mean(header, headers) or f"; the headers are {found}"
                raise InputError(f"no table has the column {header!r}, given for {field!r}{hint}", files)
        for line in dict.fromkeys(map(summary, self._tables)):
            say(line)
        sheets = ((table.file, name) for table, name in self._tables.items() if table.kind == "requests")
        for (file, first), (same, second) in pairwise(sheets):
            if file == same and first != second:
                say(f"{file}: added up the sheets {first!r} and {second!r}; --sheet {quote(first)} reads one")
        return self._rows


def _may_be_header(cells: list[str], table: Table) -> bool:
    """Spares the slower test on nearly every row."""
    used = (indices[0] for indices in table.columns.values() if indices[0] < len(cells))
    return not any(cells[index][:1].isdigit() for index in used)


def _is_nearly_header(cells: list[str]) -> bool:
    return len({found[0] for cell in cells if (found := meaning(cell, "requests"))} & _CORE) > 1
