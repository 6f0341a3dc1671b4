"""Files as numbered rows of cells, whatever their format."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hsbench.model.errors import InputError
from hsbench.model.text import FilePath, decode_text, plain_line_ends, read_bytes
from hsbench.sources.table.headers import known_fields
from hsbench.sources.table.options import Options
from hsbench.sources.table.workbook import sheets

_ROWS_BEFORE_HEADER = 100


class Grid(NamedTuple):
    file: Path
    title: str
    prefix: str  # of a row's number, in a message
    rows: Iterable[tuple[int, list[str]]]
    is_alone: bool = True  # in its file


def files_in(given: Sequence[FilePath]) -> list[Path]:
    """Each file once, with a folder's tables in its place."""
    files: dict[Path, Path] = {}
    for path in map(Path, given):
        for file in filter(_is_table, sorted(path.iterdir())) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _is_table(file: Path) -> bool:
    return not file.name.startswith((".", "~$")) and file.suffix.lower() in (".csv", ".tsv", ".xlsx")


def grids(file: Path, options: Options) -> list[Grid]:
    try:
        data = read_bytes(file)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old or password-protected Excel file; save it as plain xlsx or CSV")
        if not data.startswith(b"PK\x03\x04"):
            text = plain_line_ends(decode_text(data, file, encoding=options.encoding))
            return [Grid(file, file.stem, "line", _lines(text, file, options))]
        found = sheets(data)
    except InputError as error:
        raise error.within(file) from None
    alone = len(found) == 1
    return [
        Grid(file, f"{file.stem} {name}" if alone else name, f"sheet {name!r}, row", rows.items(), alone)
        for name, rows in found
    ]


def _lines(text: str, file: Path, options: Options) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text)
    head = list(islice(filter(str.strip, stream), _ROWS_BEFORE_HEADER))
    stream.seek(0)

    def fit(mark: str) -> tuple[int, int]:
        known = max((known_fields(line.split(mark)[:200], options) for line in head), default=0)
        return known, sum(mark in line for line in head)

    reader = csv.reader(stream, delimiter=max(",;\t|", key=fit), skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"a quotation mark is misplaced or not closed ({error})"
        raise InputError(cause, file, f"line {line}") from None
