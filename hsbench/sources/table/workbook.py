"""The sheets of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

from hsbench.model import limits
from hsbench.model.errors import InputError

Grid = dict[int, list[str]]  # row number -> cells

_MAX_CELLS = 50_000_000  # empty ones too: a few bytes can place a cell at the far corner of a sheet


def sheets(data: bytes) -> list[tuple[str, Grid]]:
    """The visible sheets, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_FILE_BYTES:
                raise InputError(f"unpacks to more than the limit of {limits.MAX_FILE_BYTES / 2**20:g} MiB")
            warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
            return list(_visible(data, archive))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"is not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None


def _visible(data: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    values: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas: Any = load_workbook(io.BytesIO(data), read_only=True)
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            grid = _grid(sheet, formulas[sheet.title])
            # Read-only sheets do not tell their merged cells, and the other kind allocates every one.
            _fill_merged(grid, archive.read(sheet._worksheet_path))
            yield sheet.title, grid


def _grid(values: Any, formulas: Any) -> Grid:
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    grid, cells = {}, 0
    for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        if (cells := cells + len(row) + 1) > _MAX_CELLS:
            raise InputError(f"sheet {values.title!r} spans more than the limit of {_MAX_CELLS:,} cells")
        for cell, source in zip(row, written, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                cause = "a formula has no stored result; open the workbook in a spreadsheet and save it"
                raise InputError(cause, place=f"sheet {values.title!r}, cell {source.coordinate}")
        if any(cell.value is not None for cell in row):
            grid[number] = [_text(cell.value) for cell in row]
    return grid


def _fill_merged(grid: Grid, xml: bytes) -> None:
    """A cell merged downwards stands for each of its rows."""
    from openpyxl.utils.cell import range_boundaries

    last = max(grid, default=0)
    for reference in re.findall(rb"mergeCell ref=[\"']([A-Z]+[0-9]+:[A-Z]+[0-9]+)", xml):
        column, top, _, bottom = (bound or 1 for bound in range_boundaries(reference.decode()))
        if column <= len(grid.get(top, ())):
            for cells in (grid[row] for row in range(top + 1, min(bottom, last) + 1) if row in grid):
                cells += [""] * (column - len(cells))
                cells[column - 1] = grid[top][column - 1]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():  # with enough decimals not to pass for thousands or for minutes
            return str(int(value)) if value.is_integer() else f"{value:.8f}"
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
