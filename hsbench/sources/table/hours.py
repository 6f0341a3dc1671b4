"""When a workplace or a resource is open: weekly hours, dated sessions and closed dates."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from hsbench.model.instance import Windows
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.dates import is_date
from hsbench.sources.table.moments import Moments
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


def read_shifts(rows: list[Row], field: str, calendar: Calendar) -> dict[Row, list[Shift]]:
    """A row without times is open all day, unless other rows with the same name in `field` have times."""
    timed = {row.need(field).casefold() for row in rows if row.has("opens", "closes")}
    shifts = {}
    for row in (each for each in rows if each.has(*HOUR_FIELDS)):
        date, opens, closes = dated(row, calendar.moments), 0, 0
        if row.has("opens", "closes"):
            if row.cells.get("opens", "").casefold() not in _SHUT:
                opens, closes = _slots(row, date, calendar)
        elif row.need(field).casefold() in timed:
            row.note("took days without times as adding no opening hours", "days")
        else:
            closes = calendar.slots_per_day
        days = [calendar.day(date)] if date else row.read("days", spellings.weekdays) or range(7)
        counts = opens < closes or (date and not opens)
        shifts[row] = [Shift(bool(date), day, opens, closes) for day in days if counts]
    return shifts


def _slots(row: Row, date: datetime | None, calendar: Calendar) -> tuple[int, int]:
    text = row.need("opens")
    if "closes" not in row.cells and not is_date(text) and spellings.ends(text)[0] != text:
        row.cells["closes"] = text
    opens, closes = (calendar.moments.minutes_into(date, row, field) for field in ("opens", "closes"))
    if not opens and not closes:
        row.note("took 00:00 to 00:00 as open all day; for the opposite, write closed", "opens")
    closes = closes or spellings.MINUTES_PER_DAY
    if closes <= opens:
        advice = "add --clock 12 if it is in the afternoon, or write two rows for hours across midnight"
        raise row.error("closes", f"is not after 'opens'; {advice}")
    is_night = opens < 6 * 60 and closes <= 9 * 60 and spellings.may_be_afternoon(text, opens)
    if is_night and row.table.options.clock is None and not is_date(text):
        if not text.startswith("0"):
            cause = "may be in the afternoon (--clock 12) or at night (--clock 24); say which"
            raise row.error("opens", f"{text!r} {cause}")
        row.note("took hours as at night; --clock 12 takes them as afternoon", "opens")
    return calendar.slots(opens, row, "opens"), calendar.slots(closes, row, "closes")


def windows(shifts: Iterable[Shift], calendar: Calendar) -> Windows:
    by_day: defaultdict[tuple[bool, int], list[Shift]] = defaultdict(list)
    for shift in shifts:
        by_day[shift.is_dated, shift.day].append(shift)
    found = set()
    for day in range(calendar.days):
        own, first = by_day.get((True, day), []), day * calendar.slots_per_day
        if all(each.closes for each in own):
            own = own + by_day[False, (calendar.start.weekday() + day) % 7]
        found |= {(first + each.opens, first + each.closes) for each in own if each.closes}
    return tuple(sorted(found))


def longest_closure(shifts: Iterable[Shift]) -> int:
    """The most days in a row without opening hours, leaving single closed dates aside."""
    opened = [shift for shift in shifts if shift.closes]
    days = sorted({shift.day for shift in opened if not shift.is_dated})
    days = [*days, days[0] + 7] if days else sorted({shift.day for shift in opened})
    return max((after - before - 1 for before, after in pairwise(days)), default=0)
