"""The sample clinic as a workbook, with real dates, times and numbers in its cells."""

import csv
import io
from contextlib import suppress
from datetime import datetime, time

from openpyxl import Workbook

from tests.support import samples


def _typed(cell):
    for parse in (int, datetime.fromisoformat, time.fromisoformat):
        with suppress(ValueError):
            return parse(cell)
    return cell or None


def clinic_workbook():
    book = Workbook()
    book.remove(book.active)
    for name, text in (("requests", samples.REQUESTS), ("workplaces", samples.WORKPLACES)):
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([_typed(cell) for cell in row])
    return book


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
