"""A run's final schedule as a table, for pandas, CSV and xlsx."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from hsbench.model.cells import as_text_cell
from hsbench.model.errors import InputError
from hsbench.model.files import opened, write_whole
from hsbench.model.instance import FORMAT_1, FORMAT_2, Instance, in_lowest_format, no_shows
from hsbench.model.text import FilePath
from hsbench.model.trace import Trace
from hsbench.referee.pricing import booking_prices, charges, is_unpreferred, late_days, overtime_slots
from hsbench.referee.referee import Referee
from hsbench.referee.state import State
from hsbench.referee.verdict import replay
from hsbench.report.clock import end_of, origin_of, start_of
from hsbench.suites.loading import as_instance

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
    referee = Referee(instance)
    with opened(trace) as answers:
        if not (verdict := replay(referee, instance, answers)).valid:
            cause = f"an illegal trace has no schedule: {verdict.rule}: {verdict.message}"
            raise InputError(cause, place=f"steps[{verdict.step}]")
    table = pd.DataFrame(_rows(referee.state, no_shows(instance)), columns=_TEXT + _NUMBERS + _PRICED + _REAL)
    unused = {FORMAT_1: [*_PRICED, *_REAL], FORMAT_2: [*_REAL]}.get(in_lowest_format(instance).format, [])
    table = table.astype({"due": "Int64"}).drop(columns=unused)
    if (origin := origin_of(instance)) is not None:
        for column, since in (("real_end", end_of), ("end", end_of), ("start", start_of)):
            if f"{column}_slot" in table:
                moments = [origin + since(instance, slot) for slot in table[f"{column}_slot"]]
                table.insert(len(_TEXT), column, pd.Series(moments, dtype="datetime64[s]"))
    return table


def _rows(state: State, absent: set[str]) -> Iterator[tuple[object, ...]]:
    position = {name: index for index, name in enumerate(state.workplaces)}
    in_order = sorted((at.start, position[at.workplace], name, at) for name, at in state.bookings.items())
    for _, _, name, at in in_order:
        case, appointment = state.case_of[name], state.appointments[name]
        text = case.patient.id, name, appointment.treatment, at.workplace
        numbers = case.priority, state.day(at.start), at.start, state.booked_end(name, at)
        wishes = (each(state, name, at) for each in (late_days, is_unpreferred, overtime_slots))
        priced = appointment.due, *wishes, sum(booking_prices(state, name, at)), ", ".join(appointment.needs)
        yield *text, *numbers, *priced, state.end(name, at), name in absent, charges(appointment, at)


def _with_texts(table: pd.DataFrame, changed: Callable[[str], str]) -> pd.DataFrame:
    return table.assign(**{name: table[name].map(changed) for name in {*_TEXT, "needs"} & {*table}})


def csv_bytes(table: pd.DataFrame) -> bytes:
    guarded = _with_texts(table, as_text_cell)
    text = guarded.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _xlsx_bytes(table: pd.DataFrame) -> bytes:
    if len(table) > _XLSX_ROWS:
        raise InputError(f"a sheet holds {_XLSX_ROWS:,} rows, not {len(table):,}; write a .csv file")
    spelt = _with_texts(table, partial(_NOT_IN_XML.sub, lambda found: repr(found[0])[1:-1]))
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as book:
        spelt.to_excel(book, sheet_name="schedule", index=False, freeze_panes=(1, 0))
        for cells in book.sheets["schedule"].columns:
            book.sheets["schedule"].column_dimensions[cells[0].column_letter].width = 20
            for cell in (cell for cell in cells if isinstance(cell.value, str)):
                cell.data_type = "s"  # never a formula
    return buffer.getvalue()


def write_schedule(table: pd.DataFrame, path: FilePath) -> None:
    writer = {".csv": csv_bytes, ".xlsx": _xlsx_bytes}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError("the name must end in .csv or .xlsx", path)
    write_whole(writer(table), path)
