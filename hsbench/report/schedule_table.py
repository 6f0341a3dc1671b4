"""A run's final schedule as a table, for pandas, CSV and xlsx."""

import io
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from hsbench.model.cells import as_text_cell
from hsbench.model.errors import InputError
from hsbench.model.files import load_trace, write_whole
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath
from hsbench.model.trace import Trace
from hsbench.referee.loading import check_instance, load_instance
from hsbench.referee.referee import Referee
from hsbench.referee.state import State
from hsbench.referee.verdict import replay

_TEXT = ("patient", "appointment", "treatment", "workplace")
_NUMBERS = ("priority", "day", "start_slot", "end_slot")
_XLSX_ROWS = 2**20 - 1


def schedule_table(instance: Instance | FilePath, trace: Trace | FilePath) -> pd.DataFrame:
    """A row for each appointment that is booked after the last step, by start and then workplace.

    If the instance's `meta["start"]` gives the date of slot 0, `start` and `end` hold real dates.
    """
    instance = check_instance(instance) if isinstance(instance, Instance) else load_instance(instance)
    try:
        state = _final_state(instance, trace if isinstance(trace, Trace) else load_trace(trace))
    except InputError as error:
        raise error.within("" if isinstance(trace, Trace) else trace) from None
    position = {workplace.id: index for index, workplace in enumerate(instance.workplaces)}
    rows = []
    for name, at in sorted(
        state.bookings.items(), key=lambda item: (item[1].start, position[item[1].workplace])
    ):
        case = state.case_of[name]
        text = (case.patient.id, name, state.appointments[name].treatment, at.workplace)
        rows.append((*text, case.priority, state.day(at.start), at.start, state.end(name, at)))
    table = pd.DataFrame(rows, columns=[*_TEXT, *_NUMBERS])
    if (origin := _origin(instance)) is not None:
        for offset, column in enumerate(("start", "end")):
            moments = [
                origin + timedelta(minutes=slot * instance.slot_minutes) for slot in table[f"{column}_slot"]
            ]
            table.insert(len(_TEXT) + offset, column, pd.Series(moments, dtype="datetime64[s]"))
    return table


def _final_state(instance: Instance, trace: Trace) -> State:
    referee = Referee(instance)
    if not (verdict := replay(referee, instance, trace)).valid:
        cause = f"an illegal trace has no schedule: {verdict.rule}: {verdict.message}"
        raise InputError(cause, place=f"steps[{verdict.step}]")
    return referee.state


def _origin(instance: Instance) -> datetime | None:
    """`meta` is free-form, so anything but a usable date means that there is none."""
    try:
        origin = datetime.fromisoformat(instance.meta["start"]).replace(tzinfo=None)
        origin + timedelta(minutes=instance.horizon * instance.slot_minutes)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return origin


def csv_bytes(table: pd.DataFrame) -> bytes:
    guarded = table.assign(**{column: table[column].map(as_text_cell) for column in _TEXT})
    text = guarded.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _xlsx_bytes(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell

    if len(table) > _XLSX_ROWS:
        raise InputError(f"a sheet holds {_XLSX_ROWS:,} rows, not {len(table):,}; write a .csv file")
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "schedule"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        spelt = ILLEGAL_CHARACTERS_RE.sub(lambda found: repr(found[0])[1:-1], value)
        text = Cell(sheet, row=1, column=1, value=spelt)
        text.data_type = "s"  # never a formula
        return text

    for row in [tuple(table.columns), *table.itertuples(index=False)]:
        sheet.append([cell(value) for value in row])
    for letter in "ABCDEFGHIJ":
        sheet.column_dimensions[letter].width = 20
    sheet.freeze_panes = "A2"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def write_schedule(table: pd.DataFrame, path: FilePath) -> None:
    writer = {".csv": csv_bytes, ".xlsx": _xlsx_bytes}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError("the name must end in .csv or .xlsx", path)
    write_whole(writer(table), path)
