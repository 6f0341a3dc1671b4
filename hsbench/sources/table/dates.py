"""Dates as people and programs write them. The order of day and month is settled once, for all together."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from hsbench.sources.table.options import ORDERS
from hsbench.sources.table.rows import Row, say
from hsbench.sources.table.spellings import WEEKDAYS

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(rf"^({'|'.join(name[:3] for name in WEEKDAYS)})[a-z]*\.?,? ")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_LAYOUTS = (
    re.compile(rf"{_PART}[-/., ]+{_PART}[-/., ]+{_PART}\.?(?:(?:[t_:-]|,? (?:at |- )?)(.+))?", re.ASCII),
    re.compile(r"(\d{4})(\d\d)(\d\d)(?:(?:[t _]|(?=\d{4}))(.+))?", re.ASCII),  # HL7's, among others
    re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)(?:[: ](.+))?", re.ASCII),  # SAS's
)
_YEAR_LAST = re.compile(r"^([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: utc| gmt)?) (\d{4})$")
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?", re.ASCII)  # a spreadsheet's count of days, from 1982 on
_SERIAL_ZERO = datetime(1899, 12, 30)
_UNIX = re.compile(r"(1\d{9})(\d{3})?", re.ASCII)
_NO_DATE = "is not a date such as 2026-03-09 14:30, 9/3/2026 or 9 March 2026"


class Written(NamedTuple):
    days: dict[str, datetime]  # by the order of day, month and year that the table may use
    time: str  # what follows the date


def is_date(text: str) -> bool:
    return _written(text) is not None


def is_written_date(text: str) -> bool:
    """A bare number could be a spreadsheet's date, but mostly is none."""
    return not text.replace(".", "", 1).isdigit() and is_date(text)


def written(text: str) -> Written:
    """Raises `ValueError` with the cause."""
    if (found := _written(text)) is None:
        raise ValueError(_NO_DATE)
    return found


def settle_order(cells: Iterable[tuple[Row, str]], order: str | None) -> list[str]:
    """The orders that fit the dates in the given cells (row and field). All give the same dates."""
    orders = [order] if order else list(ORDERS)
    firsts: dict[int, tuple[dict[str, datetime], Row, str]] = {}  # of each day
    for row, field in cells:
        text = row.cells[field]
        if id((found := written(text)).days) not in firsts:
            firsts[id(found.days)] = found.days, row, field
            if not found.days.keys() & orders:
                why = f"--date-order {order}" if order else f"the order {orders[0]} of the dates before it"
                raise row.error(field, f"{text!r} does not fit {why}")
            orders = [each for each in orders if each in found.days]
    if firsts and len(orders) > 1 and "ymd" in orders:
        orders = _with_a_likely_year(orders, [days for days, _, _ in firsts.values()])
    for days, row, field in firsts.values():
        if len({days[each] for each in orders}) > 1:
            choices = " or ".join(f"{days[each]:%d %B %Y} (--date-order {each})" for each in orders)
            raise row.error(field, f"{row.cells[field]!r} is ambiguous: {choices}")
    return orders


def _with_a_likely_year(orders: list[str], readings: list[dict[str, datetime]]) -> list[str]:
    """26/03/09 to 26/03/13 are five days, not five years. This never chooses between day and month."""
    days = {order: [each[order] for each in readings] for order in orders}
    is_first = {order == "ymd" for order, own in days.items() if (max(own) - min(own)).days <= 366}
    if len(is_first) != 1:
        return orders
    position = "first" if True in is_first else "last"
    say(f"two-digit years are taken to come {position} in each date; --date-order overrides it")
    return [order for order in orders if (order == "ymd") in is_first]


@lru_cache(maxsize=2**12)
def _written(text: str) -> Written | None:
    text = _YEAR_LAST.sub(r"\1 \3 \2", _WEEKDAY.sub("", text[:100].casefold()))
    if _SERIAL.fullmatch(text):
        moment = _SERIAL_ZERO + timedelta(minutes=round(float(text.replace(",", ".")) * 24 * 60))
        text = moment.isoformat(" ").removesuffix(" 00:00:00")
    elif found := _UNIX.fullmatch(text):
        text = f"{datetime(1970, 1, 1) + timedelta(seconds=int(found[1]))}z"
    for layout in _LAYOUTS:
        if (found := layout.fullmatch(text)) and (days := _days((found[1], found[2], found[3]))):
            return Written(days, found[4] or "")
    return None


@lru_cache(maxsize=2**16)
def _days(parts: tuple[str, str, str]) -> dict[str, datetime]:
    """The table's order counts only where the spelling leaves it open."""
    shown = "mdy" if parts[0].isalpha() else "ymd" if len(parts[0]) == 4 else "dmy" * parts[1].isalpha()
    days = {}
    for order in ORDERS:
        year, month, day = (parts[(shown or order).index(each)] for each in "ymd")
        named = [n for n, name in enumerate(_MONTHS.split(), start=1) if name.startswith(month)]
        with suppress(ValueError):
            found = datetime(int(year) + 2000 * (len(year) == 2), named[0] if named else int(month), int(day))
            if 1900 < found.year < 2200:
                days[order] = found
    return days
