"""A run's final schedule as a table, for pandas, CSV and xlsx."""

import io
import re
from pathlib import Path
from string import ascii_uppercase

import pandas as pd

from hsbench.harness.solve import as_instance
from hsbench.model.cells import as_text_cell
from hsbench.model.errors import InputError
from hsbench.model.files import load_trace, write_whole
from hsbench.model.instance import FORMAT_1, FORMAT_3, Instance, in_lowest_format, no_shows
from hsbench.model.text import FilePath
from hsbench.model.trace import Trace
from hsbench.referee.pricing import booking_prices, charges, is_unpreferred, late_days, overtime_slots
from hsbench.referee.referee import Referee
from hsbench.referee.state import State
from hsbench.referee.verdict import replay
from hsbench.report.clock import end_of, origin_of, start_of

_TEXT = ("patient", "appointment", "treatment", "workplace")
_NUMBERS = ("priority", "day", "start_slot", "end_slot")
_PRICED = ("due", "late_days", "unpreferred", "overtime_slots", "price", "needs")
_REAL = ("real_end_slot", "no_show", "charges")
_XLSX_ROWS = 2**20 - 1
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def schedule_table(instance: Instance | FilePath, trace: Trace | FilePath) -> pd.DataFrame:
    """A run's final schedule as a table.

    Args:
        instance: The instance, its file, or the name of a bundled one.
        trace: The run's answers, or their file.

    Returns:
        A row for each appointment that is booked after the last step, by start and then workplace. If the
        instance's `meta["start"]` gives the date of slot 0, `start` and `end` hold real dates. An instance
        of format 2 adds `due`, `late_days`, `unpreferred`, `overtime_slots`, `price` and `needs`. One of
        format 3 adds `real_end_slot` (with dates, `real_end` too), `no_show` and `charges` as well; `end` is
        the booked one.

    Raises:
        InputError: If a file cannot be read, or the trace is illegal.
    """
    instance = as_instance(instance)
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
        rows.append((*text, case.priority, state.day(at.start), at.start, state.booked_end(name, at)))
    table = pd.DataFrame(rows, columns=[*_TEXT, *_NUMBERS])
    if (version := in_lowest_format(instance).format) != FORMAT_1:
        priced = pd.DataFrame([_priced(state, name) for name in table["appointment"]], columns=_PRICED)
        table = table.join(priced.astype({"due": "Int64"}))
    if version == FORMAT_3:
        absent, bookings = no_shows(instance), state.bookings
        real = [
            (
                state.end(name, bookings[name]),
                name in absent,
                charges(state.appointments[name], bookings[name]),
            )
            for name in table["appointment"]
        ]
        table = table.join(pd.DataFrame(real, columns=_REAL))
    if (origin := origin_of(instance)) is not None:
        dated = [("start", start_of), ("end", end_of)] + [("real_end", end_of)] * (version == FORMAT_3)
        for offset, (column, since) in enumerate(dated):
            moments = [origin + since(instance, slot) for slot in table[f"{column}_slot"]]
            table.insert(len(_TEXT) + offset, column, pd.Series(moments, dtype="datetime64[s]"))
    return table


def _priced(state: State, name: str) -> tuple[object, ...]:
    appointment, at = state.appointments[name], state.bookings[name]
    wishes = (each(state, name, at) for each in (late_days, is_unpreferred, overtime_slots))
    return appointment.due, *wishes, sum(booking_prices(state, name, at)), ", ".join(appointment.needs)


def _final_state(instance: Instance, trace: Trace) -> State:
    referee = Referee(instance)
    if not (verdict := replay(referee, instance, trace)).valid:
        cause = f"an illegal trace has no schedule: {verdict.rule}: {verdict.message}"
        raise InputError(cause, place=f"steps[{verdict.step}]")
    return referee.state


def csv_bytes(table: pd.DataFrame) -> bytes:
    guarded = table.assign(
        **{name: table[name].map(as_text_cell) for name in (*_TEXT, "needs") if name in table}
    )
    text = guarded.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _xlsx_bytes(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import Cell

    if len(table) > _XLSX_ROWS:
        raise InputError(f"a sheet holds {_XLSX_ROWS:,} rows, not {len(table):,}; write a .csv file")
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "schedule"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if value is pd.NA else value
        spelt = _NOT_IN_XML.sub(lambda found: repr(found[0])[1:-1], value)
        text = Cell(sheet, row=1, column=1, value=spelt)
        text.data_type = "s"  # never a formula
        return text

    for row in [tuple(table.columns), *table.astype(object).itertuples(index=False)]:
        sheet.append([cell(value) for value in row])
    for letter in ascii_uppercase[: len(table.columns)]:
        sheet.column_dimensions[letter].width = 20
    sheet.freeze_panes = "A2"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def write_schedule(table: pd.DataFrame, path: FilePath) -> None:
    writer = {".csv": csv_bytes, ".xlsx": _xlsx_bytes}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError("the name must end in .csv or .xlsx", path)
    write_whole(writer(table), path)
