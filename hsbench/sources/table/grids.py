"""Files as numbered rows of cells, whatever their format."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hsbench.model.errors import InputError, located
from hsbench.model.text import decode_text, plain_line_ends, read_bytes
from hsbench.sources.table.headers import known_fields
from hsbench.sources.table.options import Options
from hsbench.sources.table.workbook import cell_text, sheets

_ROWS_BEFORE_HEADER = 100
_OTHER_FORMAT = re.compile(r"\s*(\{|\[\s*[\[{]|<[?!]|<\w+[ >].*</|%PDF|MSH\||PAR1|SQLite)", re.DOTALL)


class Grid(NamedTuple):
    file: Path
    title: str
    prefix: str  # of a row's number, in a message
    rows: Iterable[tuple[int, list[str]]]
    is_alone: bool = True  # in its file
    is_text: bool = False


def files_in(given: Sequence[object]) -> list[Path]:
    """Each file once, with a folder's tables in its place."""
    files: dict[Path, Path] = {}
    for path in (Path(each) for each in given if isinstance(each, str | PathLike)):
        for file in filter(_is_table, sorted(path.iterdir())) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _is_table(file: Path) -> bool:
    return not file.name.startswith((".", "~$")) and file.suffix.lower() in (".csv", ".tsv", ".xlsx")


def grids(given: Sequence[Any], options: Options) -> Iterator[Grid]:
    """Of files, folders and DataFrames."""
    for file in files_in(given):
        yield from _of_file(file, options)
    for frame in (each for each in given if not isinstance(each, str | PathLike | None)):
        yield Grid(Path("DataFrame"), "", "row", _frame_rows(frame))


def _frame_rows(frame: Any) -> Iterator[tuple[int, list[str]]]:
    from pandas import DataFrame

    if not isinstance(frame, DataFrame):
        raise InputError(f"a table is a file, a folder or a pandas DataFrame, not {type(frame).__name__}")
    frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
    yield 0, [name if isinstance(name, str) else f"column {name}" for name in frame.columns]
    for number, row in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy(), start=1):
        yield number, list(map(cell_text, row))


def _of_file(file: Path, options: Options) -> list[Grid]:
    with located(file):
        data = read_bytes(file)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old or password-protected Excel file; save it as plain xlsx or CSV")
        if not data.startswith(b"PK\x03\x04"):
            text = plain_line_ends(decode_text(data, file, encoding=options.encoding))
            if _OTHER_FORMAT.match(text[:1000]):
                raise InputError("is no CSV or xlsx table; load it with pandas, and import the DataFrame")
            return [Grid(file, file.stem, "line", _lines(text, file, options), is_text=True)]
        found = sheets(data, file, options.sheets)
    alone = len(found) == 1
    return [
        Grid(file, f"{file.stem} {name}" if alone else name, f"sheet {name!r}, row", rows.items(), alone)
        for name, rows in found.items()
    ]


def _lines(text: str, file: Path, options: Options) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text)
    head = list(islice(filter(str.strip, stream), _ROWS_BEFORE_HEADER))
    stream.seek(0)

    def fit(mark: str) -> tuple[int, int]:
        known = max((known_fields(line.split(mark)[:200], options) for line in head), default=0)
        return known, sum(mark in line for line in head)

    mark, line = max(",;\t|", key=fit), 1
    reader = csv.reader(stream, delimiter=mark, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            for cell in cells if reader.line_num > line else ():
                if "\n" in cell and cell.count(mark) - cell.count(f"{mark} ") >= max(2, len(cells) - 1):
                    raise csv.Error(f"a cell spans whole rows, up to line {reader.line_num}")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"a quotation mark is misplaced or not closed ({error})"
        raise InputError(cause, file, f"line {line}") from None
