"""The sheets of an xlsx workbook, and typed cells, as text."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from xml.etree.ElementTree import XML

from python_calamine import CalamineSheet, SheetTypeEnum, SheetVisibleEnum, load_workbook

from hsbench.model import limits
from hsbench.model.errors import InputError
from hsbench.model.text import too_large
from hsbench.sources.table.rows import counted, say

Rows = dict[int, list[str]]  # by number

_MOST_CELLS = 30_000_000  # calamine fills in the whole rectangle, at 32 bytes a cell
# Calamine does not tell of errors, formulas without a result, formats or hidden rows.
_FILLED = re.compile(rb'[<:]c r="([A-Z]+)(\d+)"([^>/]*)>(?!</)(<f[^>]*(?:/>|>[^<]*</f>))?(?:<v>([^<]+))?')
_HIDDEN = re.compile(rb'[<:]row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')


def sheets(data: bytes, file: object, chosen: Sequence[str]) -> dict[str, Rows]:
    """The chosen sheets, or else the visible ones, without their hidden rows."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise too_large("", "unpacks to", limits.MAX_UNPACKED_BYTES)
            parts, book, found = _parts(archive), load_workbook(io.BytesIO(data)), {}
            if chosen and (unknown := set(chosen) - set(parts)):
                raise InputError(f"has no sheet {min(unknown)!r}; it has {', '.join(map(repr, parts))}")
            for each in book.sheets_metadata:
                is_read = each.name in chosen if chosen else each.visible == SheetVisibleEnum.Visible
                if is_read and each.typ == SheetTypeEnum.WorkSheet:
                    shown = _shown(xml := archive.read(parts[each.name]), each.name, _padded(archive))
                    rows = found[each.name] = _rows(book.get_sheet_by_name(each.name), shown)
                    if hidden := sum(bool(rows.pop(int(number), None)) for number in _HIDDEN.findall(xml)):
                        say(f"{file}: left out {counted(hidden, 'hidden row')} of sheet {each.name!r}")
            return found
    except InputError:
        raise
    except Exception as error:  # a damaged part may raise anything
        raise InputError(f"is not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = XML(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): re.sub("^(/?xl/)?", "xl/", each.attrib["Target"]) for each in links}
    listed = XML(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    return {each.attrib["name"]: targets[own] for each in listed for key, own in each.items() if "}id" in key}


def _padded(archive: zipfile.ZipFile) -> dict[bytes, tuple[str, int]]:
    """The styles that show 42 as an id such as P000042, with their prefix and digits."""
    styles = XML(archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else "<none/>")
    codes = {each.get("numFmtId"): each.attrib["formatCode"] for each in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*"))
    found = enumerate(re.fullmatch(r'(?:"([^"]*)")?(00+)', code) for code in used)
    return {b's="%d"' % style: (each[1] or "", len(each[2])) for style, each in found if each}


def _shown(xml: bytes, name: str, padded: dict[bytes, tuple[str, int]]) -> dict[tuple[int, int], str]:
    """Errors and padded ids, by row and column. Refuses a sheet that is too large, or not calculated."""
    shown, width = {}, 0
    for letters, number, attributes, formula, value in map(re.Match.groups, _FILLED.finditer(xml)):
        width = max(width, column := _column(letters))
        cause, marks = None, attributes.split()
        if width > limits.MAX_COLUMNS or width * int(number) > _MOST_CELLS:
            cause = f"has more columns than the limit of {limits.MAX_COLUMNS:,}, or {_MOST_CELLS:,} cells"
        elif formula and not value and b't="str"' not in marks:
            cause = "a formula has no stored result; open the workbook in a spreadsheet and save it"
        elif value and b't="e"' in marks:
            shown[int(number), column] = value.decode()
        elif value and value.isdigit() and b't="s"' not in marks:
            for prefix, digits in filter(None, map(padded.get, marks)):
                shown[int(number), column] = prefix + value.decode().zfill(digits)
        if cause:
            raise InputError(cause, place=f"sheet {name!r}, cell {(letters + number).decode()}")
    return shown


@cache
def _column(letters: bytes) -> int:
    return sum((each - 64) * 26**power for power, each in enumerate(letters[::-1]))


def _rows(sheet: CalamineSheet, shown: dict[tuple[int, int], str]) -> Rows:
    rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in shown.items():
        rows[row - 1][column - 1] = text
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:  # a cell merged downwards stands for each of its rows
            if column < len(cells) and any(cells):
                cells[column] = rows[top][column]
    return {number: cells for number, cells in enumerate(rows, start=1) if any(cells)}


def cell_text(value: object) -> str:
    match value:
        case float() if value.is_integer():
            return str(int(value))
        case float():  # with enough decimals not to pass for thousands, or for minutes after midnight
            return str(value) if value > 1 and round(value, 2) == value else f"{value:.8f}"
        case datetime():  # stored as a share of a day, so a whole second may be a little off
            moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return moment.isoformat().removesuffix("T00:00:00")
        case time():
            return cell_text(datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
