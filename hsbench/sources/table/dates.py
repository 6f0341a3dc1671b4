"""Dates as people write them. The order of day and month is settled once, for all dates together."""

import re
from datetime import datetime, timedelta

from hsbench.model.text import notes
from hsbench.sources.table.rows import Row
from hsbench.sources.table.spellings import WEEKDAYS, clock

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(rf"^({'|'.join(name[:3] for name in WEEKDAYS)})[a-z]*\.?,? ")
_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)$")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}[-/., ]+{_PART}[-/., ]+{_PART}\.?(?:(?:t|,? (?:at )?)(.+))?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t ](.+))?", re.ASCII)
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?", re.ASCII)  # a spreadsheet's count of days, from 1982 on
_SERIAL_ZERO = datetime(1899, 12, 30)


def read_dates(cells: list[tuple[Row, str]], order: str | None) -> dict[str, datetime]:
    """What each text in the given cells (row and column) stands for."""
    readings: dict[str, dict[str, datetime]] = {}
    orders = [order] if order else list(ORDERS)
    for row, column in cells:
        text = row.cells[column]
        if text not in readings:
            possible = readings[text] = row.read(column, _readings) or {}
            if not possible.keys() & orders:
                why = f"--date-order {order}" if order else f"the order {orders[0]} of the dates before it"
                raise row.error(column, f"{text!r} does not fit {why}")
            orders = [each for each in orders if each in possible]
    orders = _with_a_likely_year(orders, list(readings.values()))
    for row, column in cells:
        possible = readings[row.cells[column]]
        if len({possible[each] for each in orders}) > 1:
            choices = " or ".join(f"{possible[each]:%d %B %Y} (--date-order {each})" for each in orders)
            raise row.error(column, f"{row.cells[column]!r} is ambiguous: {choices}")
    if any(_ZONE.search(text.casefold()) for text in readings):
        notes.warning("time zones are left aside: each time is taken as the clinic's clock time")
    return {text: possible[orders[0]] for text, possible in readings.items()}


def _with_a_likely_year(orders: list[str], readings: list[dict[str, datetime]]) -> list[str]:
    """26/03/09 to 26/03/13 are five days, not five years. This never chooses between day and month."""

    def is_short(order: str) -> bool:
        moments = [possible[order] for possible in readings]
        return (max(moments) - min(moments)).days <= 366

    groups = [[each for each in orders if each != "ymd"], [each for each in orders if each == "ymd"]]
    likely = [group for group in groups if any(map(is_short, group))]
    if not all(groups) or len(likely) != 1:
        return orders
    position = "first" if likely[0] == ["ymd"] else "last"
    notes.warning("two-digit years are taken to come %s in each date; --date-order overrides it", position)
    return likely[0]


def _readings(text: str) -> dict[str, datetime]:
    """By the order of day, month and year that the table may use."""
    text = _ZONE.sub("", _WEEKDAY.sub("", text.casefold()))
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 24 * 60) * 60
        return dict.fromkeys(ORDERS, _SERIAL_ZERO + timedelta(seconds=seconds))
    readings = {}
    if found := _COMPACT.fullmatch(text) or _DATE.fullmatch(text):
        parts, time = (found[1], found[2], found[3]), timedelta(minutes=clock(found[4] or "0"))
        for order in ORDERS:
            if day := _day(dict(zip(_layout(parts, order), parts, strict=True))):
                readings[order] = day + time
    if not readings:
        raise ValueError("is not a date such as 2026-03-09 14:30, 9/3/2026 or 9 March 2026")
    return readings


def _layout(parts: tuple[str, str, str], order: str) -> str:
    """The table's order counts only where the spelling leaves it open."""
    if parts[0].isalpha():
        return "mdy"
    if len(parts[0]) == 4:
        return "ymd"
    if parts[1].isalpha():
        return "dmy"
    return order


def _day(parts: dict[str, str]) -> datetime | None:
    named = [n for n, name in enumerate(_MONTHS.split(), start=1) if name.startswith(parts["m"])]
    try:
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        return (
            datetime(year, named[0] if named else int(parts["m"]), int(parts["d"]))
            if 1900 < year < 2200
            else None
        )
    except ValueError:
        return None
