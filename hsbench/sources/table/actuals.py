"""What became of each booking: its real length, or a no-show."""

import re
from datetime import datetime

from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Amounts
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.moments import Moments, past_midnight

_NO_SHOW = re.compile(r"\b(no ?show(ed)?|dna|fta|missed|(did not|failed to) (attend|show))\b")


def read_actuals(entries: list[Entry], moments: Moments, amounts: Amounts) -> None:
    """Without a real start, a case began as booked or, if later, when the last one in its room ended."""
    ends: list[tuple[datetime, datetime, bool, Entry]] = []
    for entry in entries:
        row = entry.row
        status = re.sub("[-_]", " ", row.cells["status"].casefold()) if "status" in row.cells else ""
        if row.read("no show", spellings.yes_or_no) or _NO_SHOW.search(status):
            entry.actual = 0
        elif minutes := amounts.minutes(row, "actual duration"):
            entry.actual = minutes
        elif (end := moments.read(row, "actual end")) and end.has_time:
            real = moments.read(row, "actual start")
            if start := real.at if real else entry.start:
                ends.append((past_midnight(start, end.at), start, real is None, entry))
    free: dict[str | None, datetime] = {}
    for until, start, is_assumed, entry in sorted(ends, key=lambda each: each[:2]):
        if is_assumed and entry.workplace:
            start = max(start, free.get(entry.workplace, start))
        free[entry.workplace] = until
        if start < until:
            entry.actual = (until - start).total_seconds() / 60
        else:
            entry.row.note("left aside a real end that is not after the start", "actual end")
