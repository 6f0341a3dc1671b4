"""A row that asks for several sessions becomes an entry for each."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial

from hsbench.model.limits import MAX_APPOINTMENTS
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Amounts
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.fields import unit_of
from hsbench.sources.table.hours import longest_closure
from hsbench.sources.table.spellings import MINUTES_PER_DAY
from hsbench.sources.table.workplaces import Facilities

_RHYTHMS = {
    **dict.fromkeys(("daily", "every day", "weekdays", "consecutive"), "1"),
    **dict.fromkeys(("every other day", "alternate days"), "2"),
    **dict.fromkeys(("weekly", "every week"), "7"),
    "fortnightly": "14",
    "monthly": "28-31",
}
_MOST_DAYS = 36_500


def with_sessions(entries: list[Entry], facilities: Facilities, amounts: Amounts) -> list[Entry]:
    for entry in entries:
        if "spacing" in (row := entry.row).cells:
            entry.spacing = row.read("spacing", partial(_days, unit=unit_of(row.table.header.of("spacing"))))
    counts = {each: n for each in entries if (n := amounts.count(each.row, "sessions")) not in (None, 1)}
    if not counts:
        return entries
    alike = Counter((each.patient, each.treatment, each.requested, count) for each, count in counts.items())
    places = facilities.places

    @cache
    def closure(treatment: str) -> int:
        offering = [place for place in places.values() if treatment in place.treatments]
        return min((longest_closure(place.all_shifts()) for place in offering), default=0)

    @cache
    def open_weekdays(workplace: str | None) -> set[int]:
        own = places.get(facilities.workplace_names.get((workplace or "").casefold(), ""))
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
        treatment = facilities.treatment_names.get(entry.treatment.casefold(), "")
        if least == most and least % 7 and (closed := closure(treatment)):
            most += closed
            row.note(f"let sessions lie up to {closed} days further apart, for the days that are closed")
        if (total := total + count - 1) > MAX_APPOINTMENTS or count * most > _MOST_DAYS:
            cause = f"is beyond the limit of {MAX_APPOINTMENTS:,} appointments or {_MOST_DAYS:,} days"
            raise row.error("sessions", cause)
        if start := entry.start:
            row.note("took the later sessions of a booked course as at the same place and time of day")
        later = replace(
            entry, earliest=None, latest=None, first_minutes=None, actual=None, follows=(least, most)
        )
        for _ in range(count - 1):
            if start:
                days = [start + timedelta(days=gap) for gap in range(least, min(most, least + 7) + 1)]
                weekdays = open_weekdays(entry.workplace)
                start = next((day for day in days if day.weekday() in weekdays), days[0])
            expanded.append(replace(later, start=start))
    return expanded


def _days(text: str, unit: str | None) -> tuple[int, int]:
    """The least and the most days from one session to the next: 7, 2-3, 2 weeks or daily."""
    text = _RHYTHMS.get(text.casefold(), text.casefold()).removeprefix("every ")
    first, last = spellings.ends(text)
    unit = "weeks" if "w" in last else unit or "days"
    try:
        least, most = (spellings.minutes(each, None, unit) / MINUTES_PER_DAY for each in (first, last))
    except ValueError:
        least = most = 0
    if not 1 <= least <= most or least % 1 or most % 1:
        raise ValueError("is not a spacing in whole days, such as 7, 2-3, 2 weeks or daily")
    return int(least), int(most)
