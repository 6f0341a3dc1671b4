"""When a workplace or a resource is open: weekly hours, dated sessions and closed dates."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from hsbench.model.instance import Windows
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.dates import is_date
from hsbench.sources.table.moments import Moments, midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Row

HOUR_FIELDS = ("days", "date", "opens", "closes")
_SHUT = ("closed", "off", "shut", "holiday", "x")


class Shift(NamedTuple):
    """In slots of the day. One that is empty closes its date."""

    is_dated: bool
    day: int  # of the horizon if it is dated, else of the week
    opens: int
    closes: int


def dated(row: Row, moments: Moments) -> datetime | None:
    """The date of a row of opening hours."""
    moment = moments.read(row, "opens" if is_date(row.cells.get("opens", "")) else "date")
    return moment.day if moment else None


def has_times(row: Row) -> bool:
    return "opens" in row.cells or "closes" in row.cells


class HourReader:
    def __init__(self, calendar: Calendar, moments: Moments, options: Options) -> None:
        self._calendar, self._moments, self._options = calendar, moments, options

    def shifts(self, row: Row, others_have_times: bool) -> list[Shift]:
        """A row without times is open all day, unless other rows of the same place have times."""
        date, calendar = dated(row, self._moments), self._calendar
        is_shut = row.cells.get("opens", "").casefold() in _SHUT
        if others_have_times and not has_times(row):
            is_shut = True
            row.note("took days without times as adding no opening hours", "days")
        if is_shut:
            return [Shift(True, calendar.day(date), 0, 0)] if date else []
        opens, closes = self._minutes(row, date)
        slots = calendar.slots(opens, row, "opens", "up"), calendar.slots(closes, row, "closes", "down")
        if slots[0] >= slots[1]:
            return []
        if date:
            return [Shift(True, calendar.day(date), *slots)]
        return [Shift(False, day, *slots) for day in row.read("days", spellings.weekdays) or range(7)]

    def _minutes(self, row: Row, date: datetime | None) -> tuple[float, float]:
        if not has_times(row):
            return 0, spellings.MINUTES_PER_DAY
        text = row.need("opens")
        if "closes" not in row.cells and not is_date(text) and spellings.ends(text)[0] != text:
            row.cells["closes"] = text
        row.need("closes")
        opens, closes = (self._since_midnight(row, field, date) for field in ("opens", "closes"))
        if not opens and not closes:
            row.note("took 00:00 to 00:00 as open all day; for the opposite, write closed", "opens")
        closes = closes or spellings.MINUTES_PER_DAY
        if closes <= opens:
            advice = "add --clock 12 if it is in the afternoon, or write two rows for hours across midnight"
            raise row.error("closes", f"is not after 'opens'; {advice}")
        is_night = opens < 6 * 60 and closes <= 9 * 60 and spellings.may_be_afternoon(text, opens)
        if is_night and self._options.clock is None and not is_date(text):
            if not text.startswith("0"):
                cause = "may be in the afternoon (--clock 12) or at night (--clock 24); say which"
                raise row.error("opens", f"{text!r} {cause}")
            row.note("took hours as at night; --clock 12 takes them as afternoon", "opens")
        return opens, closes

    def _since_midnight(self, row: Row, field: str, date: datetime | None) -> float:
        if is_date(row.cells[field]) and (moment := self._moments.read(row, field)):
            return (moment.at - (date or midnight(moment.at))).total_seconds() / 60
        return (self._moments.clock(row, field) or timedelta()).total_seconds() / 60


def windows(shifts: Iterable[Shift], calendar: Calendar) -> Windows:
    by_day: defaultdict[tuple[bool, int], list[Shift]] = defaultdict(list)
    for shift in shifts:
        by_day[shift.is_dated, shift.day].append(shift)
    first, length, days = calendar.start.weekday(), calendar.slots_per_day, calendar.days
    is_weekly = any(not is_dated for is_dated, _ in by_day)
    found = set()
    for day in range(days) if is_weekly else [day for _, day in by_day if 0 <= day < days]:
        own = by_day.get((True, day), [])
        weekly = by_day.get((False, (first + day) % 7), []) if all(each.closes for each in own) else []
        found |= {
            (day * length + each.opens, day * length + each.closes) for each in own + weekly if each.closes
        }
    return tuple(sorted(found))


def longest_closure(shifts: Iterable[Shift]) -> int:
    """The most days in a row without opening hours, leaving single closed dates aside."""
    opened = [shift for shift in shifts if shift.closes]
    days = sorted({shift.day for shift in opened if not shift.is_dated})
    days = [*days, days[0] + 7] if days else sorted({shift.day for shift in opened})
    return max((after - before - 1 for before, after in pairwise(days)), default=0)
