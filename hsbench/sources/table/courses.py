"""A row that asks for several sessions becomes an entry for each."""

from collections import Counter
from copy import copy
from datetime import timedelta
from functools import cache

from hsbench.model.limits import MAX_APPOINTMENTS
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import longest_closure
from hsbench.sources.table.workplaces import Facilities

_MOST_DAYS = 36_500


def with_sessions(entries: list[Entry], facilities: Facilities) -> list[Entry]:
    counts = {each: each.sessions for each in entries if each.sessions not in (None, 1)}
    alike = Counter((each.patient, each.treatment, each.requested, count) for each, count in counts.items())
    places, names = facilities.places, facilities.treatment_names

    @cache
    def closure(treatment: str) -> int:
        offering = [place for place in places.values() if names.known(treatment) in place.treatments]
        return min((longest_closure(place.all_shifts()) for place in offering), default=0)

    @cache
    def open_weekdays(workplace: str | None) -> set[int]:
        own = places.get(facilities.workplace_names.known(workplace))
        shifts = (shift for place in ([own] if own else places.values()) for shift in place.all_shifts())
        return {shift.day for shift in shifts if not shift.is_dated} or set(range(7))

    expanded, total = [], len(entries)
    for entry in entries:
        expanded.append(entry)
        if (count := counts.get(entry)) is None:
            continue
        row, rows = entry.row, alike[entry.patient, entry.treatment, entry.requested, count]
        if not count:
            raise row.error("sessions", "must be more than 0")
        if rows == count or (rows > 1 and entry.start):
            row.note("took a row as one session, since its course has a row for each")
            continue
        if not entry.spacing:
            row.note("took sessions as daily; --fill spacing=DAYS overrides it")
        least, most = entry.spacing or (1, 1)
        if least == most and least % 7 and (closed := closure(entry.treatment)):
            most += closed
            row.note(f"let sessions lie up to {closed} days further apart, for the days that are closed")
        if (total := total + count - 1) > MAX_APPOINTMENTS or count * most > _MOST_DAYS:
            cause = f"is beyond the limit of {MAX_APPOINTMENTS:,} appointments or {_MOST_DAYS:,} days"
            raise row.error("sessions", cause)
        if start := entry.start:
            row.note("took the later sessions of a booked course as at the same place and time of day")
        for _ in range(count - 1):
            if start:
                days = [start + timedelta(days=gap) for gap in range(least, min(most, least + 7) + 1)]
                weekdays = open_weekdays(entry.workplace)
                start = next((day for day in days if day.weekday() in weekdays), days[0])
            expanded.append(later := copy(entry))
            later.start, later.follows = start, (least, most)
            later.earliest = later.latest = later.first_minutes = later.actual = None
    return expanded
