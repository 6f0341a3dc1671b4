"""Workplaces for a case list that comes without any: its rooms, what they offer, and their hours."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from heapq import heappop, heappush
from math import ceil, floor

from hsbench.model.instance import Workplace
from hsbench.sources.replay.log import Assumed
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import HOUR_FIELDS, Shift, read_shifts
from hsbench.sources.table.moments import midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import counted, say
from hsbench.sources.table.spellings import WEEKDAYS
from hsbench.sources.table.workplaces import Facilities

_USUAL_HOURS = {"days": "Mon-Fri", "opens": "08:00", "closes": "18:00"}
_BUSY_DAY = 10  # bookings; in a log with fewer, an empty day does not show that the clinic was closed


def derive(facilities: Facilities, entries: list[Entry], options: Options) -> Assumed:
    """Fills `facilities`, and gives each booking that lacks them a room and a time of day."""
    given = {field: options.fills[field] for field in HOUR_FIELDS if field in options.fills}
    row = replace(entries[0].row, cells={"workplace": "", **_USUAL_HOURS, **given})
    usual = read_shifts([row], "workplace", facilities.calendar)[row]
    if any(each.start and not each.has_time for each in entries):
        _give_times(entries, facilities, usual)
    pool = _give_rooms(_spans(entries, facilities))
    for entry in entries:
        if entry.workplace:
            facilities.offer(name := facilities.workplace_names.add(entry.workplace), entry)
            if entry.start and not given:  # until `narrow_hours`, these only tell a course its days
                days = [Shift(False, entry.start.weekday(), 0, 1), *usual * ((entry.sessions or 0) > 1)]
                facilities.places[name].shifts.setdefault("", set()).update(days)
    shared = {entry.treatment.casefold(): entry for entry in entries} if pool else {}
    for room in pool:
        for entry in shared.values():
            facilities.offer(room, entry)
    for entry in entries:
        if entry.treatment.casefold() not in facilities.treatment_names:
            facilities.offer(facilities.workplace_names.add(f"{entry.treatment} room"), entry)
    for place in facilities.places.values():
        place.shifts.setdefault("", set(usual))
    return "rooms" if given else "rooms and hours"


def _spans(entries: list[Entry], facilities: Facilities) -> dict[Entry, tuple[int, int]]:
    exact = facilities.calendar.exact
    starts = ((each, floor(exact(each.start))) for each in entries if each.start and each.has_time)
    return {each: (start, start + facilities.slots(each)) for each, start in starts}


def _give_times(entries: list[Entry], facilities: Facilities, usual: list[Shift]) -> None:
    """Bookings that have only a day follow their requests and one another, from the opening.

    One that its day cannot hold gets no time, and clashes later on.
    """
    calendar = facilities.calendar
    opens, closes = (usual[0].opens, usual[0].closes) if usual else (0, calendar.slots_per_day)
    next_free = defaultdict[object, int](lambda: opens)
    one_slot = timedelta(minutes=calendar.slot_minutes)
    for entry in sorted(entries, key=lambda each: (not each.has_time, each.requested or datetime.min)):
        if entry.start is None:
            continue
        day, room = midnight(entry.start), entry.workplace or entry.row.cells.get("resource")
        keys = (day, "room", room and room.casefold()), (day, "patient", entry.patient)
        length = facilities.slots(entry)
        if entry.has_time:
            slot = (entry.start - day) // one_slot
        else:
            entry.row.note("took a booking without a time of day as following the others of its room")
            ready = max(each or day for each in (entry.requested, entry.earliest))
            first = max(next_free[keys[1]], ceil((ready - day) / one_slot))
            slot = max(first, next_free[keys[0]])
            if slot + length > closes and room is None:
                slot = first
            if slot > opens and slot + length > calendar.slots_per_day:
                continue
            entry.start, entry.has_time = day + slot * one_slot, True
        next_free.update({key: max(next_free[key], slot + length) for key in keys})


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


def narrow_hours(facilities: Facilities, entries: list[Entry]) -> None:
    """Opens each room that has bookings as they show. In a busy log, a day without any is closed."""
    spans, calendar = _spans(entries, facilities), facilities.calendar
    in_room = defaultdict(list)
    for entry, span in spans.items():
        in_room[facilities.workplace_names.known(entry.workplace)].append(span)
    used = {day for span in spans.values() for day in _days(span, calendar)}
    weekdays, is_busy = {day % 7 for day in used}, len(spans) >= _BUSY_DAY * len(used) > 0
    days = range(min(used), max(used)) if is_busy else ()
    if empty := [day for day in days if day not in used and day % 7 in weekdays]:
        date = calendar.start + timedelta(days=empty[0])
        say(f"took {counted(len(empty), 'day')} without any booking as closed, first {date:%Y-%m-%d}")
    closed = {Shift(True, day, 0, 0) for day in empty}
    for name, own in in_room.items():
        facilities.places[name].shifts[""] = closed.union(_week(own, calendar))


def _days(span: tuple[int, int], calendar: Calendar) -> range:
    return range(span[0] // calendar.slots_per_day, ceil(span[1] / calendar.slots_per_day))[:9]


def _week(spans: Iterable[tuple[int, int]], calendar: Calendar) -> list[Shift]:
    """On each weekday, from the earliest start to the latest end."""
    length, week = calendar.slots_per_day, dict[int, tuple[int, int]]()
    for start, end in spans:
        for day in _days((start, end), calendar):
            opens, closes = max(start - day * length, 0), min(end - day * length, length)
            known = week.get(weekday := (calendar.start.weekday() + day) % 7, (opens, closes))
            week[weekday] = min(opens, known[0]), max(closes, known[1])
    return [Shift(False, day, *week[day]) for day in sorted(week)]


def describe(rooms: tuple[Workplace, ...], calendar: Calendar) -> None:
    say("there is no table of workplaces, so these were assumed from the rows; give one to replace them:")
    minutes = calendar.slot_minutes
    for room in rooms[:20]:
        offers = [f"{name!r} ({own.duration * minutes} min)" for name, own in room.treatments.items()]
        days = defaultdict[str, list[str]](list)
        for shift in _week(room.available or (), calendar):
            times = ("{:02}:{:02}".format(*divmod(slot * minutes, 60)) for slot in shift[2:])
            days["-".join(times)].append(WEEKDAYS[shift.day][:3].title())
        when = ", ".join(f"{' '.join(names)} {hours}" for hours, names in days.items()) or "never"
        more = f" and {len(offers) - 3:,} more" if len(offers) > 3 else ""
        say(f"  {room.id!r} offers {', '.join(offers[:3])}{more}, and is open {when} at most")
    if len(rooms) > 20:
        say(f"  and {len(rooms) - 20:,} more")
