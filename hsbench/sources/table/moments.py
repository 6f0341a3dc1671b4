"""The moments in a row: a date and a time of day, in one cell or two, perhaps with a zone."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hsbench.model.errors import InputError
from hsbench.sources.table import spellings
from hsbench.sources.table.dates import is_date, settle_order, written
from hsbench.sources.table.fields import MOMENTS
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Row, say

DAY = timedelta(days=1)

_ZONE = re.compile(r"(?<=\d\d) ?(?:z|utc|gmt|(?:utc|gmt)?([+-])(\d\d)(?::?(\d\d))?)$")
_SHORT_RANGE = re.compile(r"(\d\d?):?(\d\d)? ?- ?(\d\d?):?(\d\d)?")
_WITH_POINT = re.compile(r"[1-9]\d?[.,](\d+)")
_RELATIVE = re.compile(r"\+?\d+ ?(d|days?|w|weeks?|hours?)", re.IGNORECASE)
_ENDS = ("latest", "end", "to", "closes")  # the fields that take the end of a range
# Where a time without a date takes its day from.
_DAY_FROM = {"end": "start", "to": "from", "actual start": "start", "actual end": "start"}
_TIMES = {f"{field} time": field for field in MOMENTS}
_Time = tuple[timedelta, timedelta, timedelta | None]  # both ends of a range, and the offset from UTC
_DATED = {*MOMENTS, *_TIMES, "date", "opens", "closes"}


class Moment(NamedTuple):
    at: datetime
    has_time: bool
    until: datetime | None = None  # the end of a range

    @property
    def day(self) -> datetime:
        return midnight(self.at)

    @property
    def end(self) -> datetime:
        return self.at if self.has_time else self.at + DAY


def midnight(moment: datetime) -> datetime:
    return datetime(moment.year, moment.month, moment.day)


def past_midnight(start: datetime, end: datetime) -> datetime:
    """An end at 01:00 after a start at 23:00 is on the next day."""
    return end + DAY * (end.date() == start.date() and start - end > DAY / 2)


class Moments:
    """Reads all rows first, because a cell's meaning can depend on the others of its column."""

    def __init__(self, rows: list[Row], options: Options) -> None:
        self.options = options
        self._clocks: defaultdict[str, set[str]] = defaultdict(set)  # by field, the times without a date
        self._zone, self._has_zones = options.zone, False
        self._with_24_hours: set[str] = set()  # the fields that --clock 12 leaves alone
        self._orders = settle_order(self._dated_cells(rows), options.date_order)
        self._without_zeros, self._shares = set(), set()  # fields with 15 for 00:15, and 0.25 for 06:00
        for field, texts in self._clocks.items():
            if field in _TIMES and all(map(str.isdigit, texts)) and any(len(own) in (3, 4) for own in texts):
                self._without_zeros.add(field)
            if any(re.fullmatch(r"0[.,](\d|\d{3,})", text) for text in texts):
                self._shares.add(field)
        self._decimal_hours = {is_hours: self._are_decimal_hours(is_hours) for is_hours in (False, True)}
        self._offsets: dict[tuple[datetime, timedelta], tuple[Row, str]] = {}
        self.begin = datetime.min if options.from_ is None else self._of_option(options.from_, "--from").at
        self.end = datetime.max if options.to is None else self._of_option(options.to, "--to").end
        self._time = lru_cache(maxsize=2**17)(self._parse_time)

    def _dated_cells(self, rows: list[Row]) -> Iterator[tuple[Row, str]]:
        for row in rows:
            for field, text in row.cells.items():
                if field not in _DATED or (field == "cancelled" and text.casefold() in spellings.ANSWERS):
                    continue
                if is_date(text):
                    time = written(text).time
                    self._has_zones |= ("+" in time or "-" in time) and _is_surely_zoned(time)
                    if self.options.clock and re.match(r"1[3-9]|2\d", time):
                        self._with_24_hours.add(field)
                    yield row, field
                elif text[0].isdigit() and field != "date":
                    self._clocks[field].add(text)

    def _are_decimal_hours(self, is_hours: bool) -> bool:
        """Whether 9.5 is 09:30, in the opening hours or in the other times."""
        texts = (own for field, own in self._clocks.items() if (field in ("opens", "closes")) == is_hours)
        found = [each for own in texts for text in own if (each := _WITH_POINT.fullmatch(text))]
        if self.options.clock or not found:
            return self.options.clock == "decimal"
        shares = {each[1].ljust(2, "0") for each in found}
        if shares <= {"00", "25", "50"} and all(len(each[1]) == 2 for each in found) and shares != {"00"}:
            cause = "may be decimal hours (--clock decimal) or hours and minutes (--clock 24); say which"
            raise InputError(f"a time such as {max(found, key=lambda each: each[1])[0]!r} {cause}")
        is_decimal = any(len(each) > 2 or each >= "60" for each in shares) or shares <= {"00", "25", "50"}
        if shares != {"00"}:
            taken = "decimal hours; --clock 24" if is_decimal else "hours and minutes; --clock decimal"
            say(f"times with a point are taken as {taken} overrides it")
        return is_decimal

    def excludes(self, requested: datetime | None, start: datetime | None) -> bool:
        """Whether the request came in after the period of the options, or the row was over before it."""
        known = requested or start or self.begin
        return known >= self.end or (start or known) < self.begin

    def _of_option(self, value: object, flag: str) -> Moment:
        with suppress(ValueError):
            days, time = written(str(value))
            if len(readings := {days[each] for each in self._orders if each in days}) == 1:
                return Moment(readings.pop() + timedelta(minutes=spellings.clock(time or "0")), bool(time))
        raise InputError(f"{flag} takes a date such as 2026-03-09, not {value!r}")

    def read(self, row: Row, field: str) -> Moment | None:
        cells, timed = row.cells, f"{field} time"
        if field not in cells and timed not in cells:
            return None
        own = timed if timed in cells else field
        if is_date(cells[own]):
            day, time = self._split(cells[own])
        elif field in ("earliest", "latest") and _RELATIVE.fullmatch(cells[own]):
            return self._after_the_request(row, own)
        else:
            day, time = self._day_for(row, field, own), cells[own]
        if not time:
            return Moment(day, False)
        try:
            first, last, offset = self._time(time, own, time is cells[own])
        except ValueError as error:
            raise row.error(own, f"{cells[own][:60]!r} {error}") from None
        if own in self._without_zeros and len(time) < 3:
            row.note("took a time of one or two digits as minutes after midnight", own)
        if offset is not None:
            day = self._from_zone(day + first, offset, row, own) - first
        if field in _ENDS or first == last:
            at = day + last
            return Moment(at, True, at if last.days else None)  # `until` marks 24:00
        row.note("took two times with a dash as a range", own)
        return Moment(day + first, True, day + last)

    def minutes_into(self, day: datetime | None, row: Row, field: str) -> float:
        """Of a time of day, which need not have a date. Of a range, the end that the field means."""
        if is_date(row.need(field)) and (moment := self.read(row, field)):
            return (moment.at - (day or moment.day)).total_seconds() / 60
        found = row.read(field, self._time, field, True)
        return found[:2][field in _ENDS].total_seconds() / 60 if found else 0

    def _split(self, text: str) -> tuple[datetime, str]:
        days, time = written(text)
        return days[self._orders[0]], time

    def _day_for(self, row: Row, field: str, own: str) -> datetime:
        for dated in (field, "date"):
            if not _is_time(row.cells.get(dated, "0")):
                row.read(dated, written)  # which says that it is no date
        if own != field and is_date(row.cells.get(field, "")):
            return self._split(row.cells[field])[0]
        if field in _DAY_FROM and (begun := self.read(row, _DAY_FROM[field])):
            return begun.day
        if found := row.read("date", self._split):
            return found[0]
        raise row.error(own, f"{row.cells[own][:60]!r} has no date; add --column date=HEADER")

    def _after_the_request(self, row: Row, field: str) -> Moment | None:
        if (requested := self.read(row, "requested")) is None:
            if self.read(row, "start"):
                return None
            raise row.error(field, "counts from 'requested', which is empty; add --fill requested=DATE")
        minutes = spellings.minutes(row.cells[field].lstrip("+"), None)
        at = requested.at + timedelta(minutes=min(minutes, 10**8))
        return Moment(at, True) if "h" in row.cells[field].casefold() else Moment(midnight(at), False)

    def _parse_time(self, text: str, field: str, is_alone: bool) -> _Time:
        text, offset = text.casefold(), None
        is_zoned = _is_surely_zoned(text) if is_alone else self._has_zones
        is_range = _SHORT_RANGE.fullmatch(text) and not is_zoned
        if (zone := _ZONE.search(text)) and not is_range and int(zone[2] or 0) <= 14:
            sign = -1 if zone[1] == "-" else 1
            offset = sign * timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0))
            text = re.sub(r"(?<=:\d\d)\.\d+$", "", text[: zone.start()])
        if field in self._without_zeros:
            text = text.zfill(4)
        elif field in self._shares and re.fullmatch(r"0[.,]\d\d", text):
            text += "0"
        begins, ends = spellings.ends(text)
        first = self._minutes(begins, field)
        last = first if ends == begins else self._minutes(ends, field)
        if text.endswith(("pm", "p.m.")) and first + 12 * 60 < last and text.count("m") == 1:
            first += 12 * 60
        return timedelta(minutes=first), timedelta(minutes=last), offset

    def _minutes(self, text: str, field: str) -> float:
        if found := _WITH_POINT.fullmatch(text):
            if self._decimal_hours[field in ("opens", "closes")]:
                text = "{}:{:02}".format(*divmod(round(float(text.replace(",", ".")) * 60), 60))
            elif len(found[1]) == 1:  # a spreadsheet drops the zero of 9.30
                text += "0"
        minutes = spellings.clock(text)
        has_12_hours = str(self.options.clock) == "12" and field not in self._with_24_hours
        return minutes + 12 * 60 * (has_12_hours and spellings.may_be_afternoon(text, minutes))

    def _from_zone(self, moment: datetime, offset: timedelta, row: Row, field: str) -> datetime:
        if zone := self._zone:
            local = moment.replace(tzinfo=timezone(offset)).astimezone(zone).replace(tzinfo=None)
            if local.fold:  # the hour that repeats when summer time ends becomes its own last second
                return local.replace(minute=59, second=59, microsecond=local.minute * 60 + local.second)
            return local
        self._offsets.setdefault((moment.replace(minute=0, second=0, microsecond=0), offset), (row, field))
        return moment

    def check_zones(self) -> None:
        """The written times are the clinic's own if their offset changes only as summer time does."""
        for (before, old), (after, new) in pairwise(sorted(self._offsets)):
            sunday = midnight(after) - timedelta(days=(after.weekday() + 1) % 7)
            is_summer_time = abs(old - new) <= timedelta(hours=1) and before <= sunday + timedelta(hours=3)
            if old != new and (before == after or not is_summer_time):
                row, field = self._offsets[after, new]
                cause = "is in another zone than other cells; name the clinic's: --time-zone Europe/Rome"
                raise row.error(field, f"{row.cells[field]!r} {cause}")
        if self._offsets:
            say("time zones are left aside: each time is taken as the clinic's own; --time-zone converts")


def _is_surely_zoned(time: str) -> bool:
    """09:00-12:00 is a range, unless the file has times such as 09:00-05:00 or 09:00+01:00."""
    if found := _SHORT_RANGE.fullmatch(time):
        return int(found[3]) < int(found[1]) and int(found[3]) <= 12
    return bool(_ZONE.search(time))


def _is_time(text: str) -> bool:
    try:
        spellings.clock(spellings.ends(text)[0])
    except ValueError:
        return bool(_WITH_POINT.fullmatch(text))
    return True
