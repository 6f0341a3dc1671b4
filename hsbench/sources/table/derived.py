"""Workplaces for a case list that comes without any: its rooms, what they offer, and their hours."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from heapq import heappop, heappush
from math import ceil, floor

from hsbench.sources.replay.log import Assumed
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import HOUR_FIELDS, Shift, read_shifts
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import counted, say
from hsbench.sources.table.spellings import WEEKDAYS
from hsbench.sources.table.workplaces import Facilities, Place

_USUAL_HOURS = {"days": "Mon-Fri", "opens": "08:00", "closes": "18:00"}
_BUSY_DAY = 10  # bookings; in a log with fewer, an empty day does not show that the clinic was closed


def derive(facilities: Facilities, entries: list[Entry], options: Options) -> Assumed:
    """Fills `facilities`, and gives each booking that lacks them a room and a time of day."""
    given = {field: options.fills[field] for field in HOUR_FIELDS if field in options.fills}
    calendar, row = (
        facilities.calendar,
        replace(entries[0].row, cells={"workplace": "", **_USUAL_HOURS, **given}),
    )
    usual = read_shifts([row], "workplace", calendar)[row]
    _give_times(entries, facilities, usual)
    starts = ((each, calendar.exact(each.start)) for each in entries if each.start and each.has_time)
    spans = {each: (floor(start), floor(start) + facilities.slots(each)) for each, start in starts}
    pool = _give_rooms(spans)
    for entry in entries:
        if entry.workplace:
            facilities.offer(facilities.workplace_names.add(entry.workplace), entry)
    shared = {entry.treatment.casefold(): entry for entry in entries} if pool else {}
    for room in pool:
        for entry in shared.values():
            facilities.offer(room, entry)
    for entry in entries:
        if entry.treatment.casefold() not in facilities.treatment_names:
            facilities.offer(facilities.workplace_names.add(f"{entry.treatment} room"), entry)
    seen = {} if given else _hours_seen(spans, facilities)
    say("there is no table of workplaces, so these were assumed from the rows; give one to replace them:")
    for number, (name, place) in enumerate(facilities.places.items()):
        place.shifts[""] = seen.get(name) or set(usual)
        if number < 20:
            say(f"  {name!r} {_described(place, calendar)}{' at most' * options.replays}")
    if len(facilities.places) > 20:
        say(f"  and {len(facilities.places) - 20:,} more")
    return "rooms" if given else "rooms and hours"


def _give_times(entries: list[Entry], facilities: Facilities, usual: list[Shift]) -> None:
    """Bookings that have only a day follow their requests and one another, from the opening.

    One that its day cannot hold gets no time, and clashes later on.
    """
    calendar = facilities.calendar
    opens, closes = (usual[0].opens, usual[0].closes) if usual else (0, calendar.slots_per_day)
    next_free: dict[tuple[datetime, str, str | None], int] = {}
    one_slot = timedelta(minutes=calendar.slot_minutes)
    for entry in sorted(entries, key=lambda each: each.requested or datetime.min):
        if (day := entry.start) and not entry.has_time:
            room, length = entry.workplace or entry.row.cells.get("resource"), facilities.slots(entry)
            keys = (day, "room", room), (day, "patient", entry.patient)
            ready = max(each or day for each in (entry.requested, entry.earliest))
            first = max(next_free.get(keys[1], opens), ceil((ready - day) / one_slot))
            slot = max(first, next_free.get(keys[0], opens))
            if slot + length > closes and room is None:
                slot = first
            if slot == opens or slot + length <= calendar.slots_per_day:
                next_free.update(dict.fromkeys(keys, slot + length))
                entry.start, entry.has_time = day + slot * one_slot, True
    if next_free:
        say("bookings without a time of day are taken to follow one another from the opening")


def _give_rooms(spans: dict[Entry, tuple[int, int]]) -> list[str]:
    """As few rooms as hold the bookings that name none. One that was cancelled needs no room of its own."""
    rooms: list[str] = []
    busy: list[tuple[int, int]] = []
    free: list[int] = []
    for entry in sorted((each for each in spans if not each.workplace), key=spans.__getitem__):
        start, end = spans[entry]
        while busy and busy[0][0] <= start:
            heappush(free, heappop(busy)[1])
        if not free and not (entry.cancelled and rooms):
            heappush(free, len(rooms))
            rooms.append(f"assumed room {len(rooms) + 1}")
        entry.workplace = rooms[free[0] if free else 0]
        if not entry.cancelled:
            heappush(busy, (end, heappop(free)))
    return rooms


def _hours_seen(spans: dict[Entry, tuple[int, int]], facilities: Facilities) -> dict[str, set[Shift]]:
    """On each weekday, from the earliest start to the latest end that the room ever had."""
    calendar = facilities.calendar
    length, first = calendar.slots_per_day, calendar.start.weekday()
    weeks: defaultdict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    used: Counter[int] = Counter()
    for entry, (start, end) in spans.items():
        week = weeks[facilities.workplace_names.add(entry.workplace or "")]
        for day in range(start // length, min((end - 1) // length, start // length + 8) + 1):
            opens, closes = max(start - day * length, 0), min(end - day * length, length)
            known = week.get((first + day) % 7, (opens, closes))
            week[(first + day) % 7] = min(opens, known[0]), max(closes, known[1])
            used[day] += 1
    closed = set()
    if used and len(spans) >= _BUSY_DAY * len(used):
        weekdays = {day % 7 for day in used}
        empty = [day for day in range(min(used), max(used)) if day not in used and day % 7 in weekdays]
        closed = {Shift(True, day, 0, 0) for day in empty}
        if empty:
            date = calendar.start + timedelta(days=empty[0])
            say(f"took {counted(len(empty), 'day')} without any booking as closed, first {date:%Y-%m-%d}")
    return {name: {Shift(False, day, *own[day]) for day in own} | closed for name, own in weeks.items()}


def _described(place: Place, calendar: Calendar) -> str:
    offers = [
        f"{name!r} ({own.duration * calendar.slot_minutes} min)" for name, own in place.treatments.items()
    ]
    more = f" and {len(offers) - 3:,} more" if len(offers) > 3 else ""
    days: defaultdict[str, list[str]] = defaultdict(list)
    for shift in sorted(each for each in place.shifts[""] if not each.is_dated):
        times = (divmod(slot * calendar.slot_minutes, 60) for slot in (shift.opens, shift.closes))
        hours = "-".join(f"{hour:02}:{minute:02}" for hour, minute in times)
        days[hours].append(WEEKDAYS[shift.day][:3].title())
    when = ", ".join(f"{' '.join(names)} {hours}" for hours, names in days.items())
    return f"offers {', '.join(offers[:3])}{more}, and is open {when}"
