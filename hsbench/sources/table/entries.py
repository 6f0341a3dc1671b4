"""What each row of requests says, in minutes and moments, and which rows count."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from hsbench.model.errors import InputError
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Amounts
from hsbench.sources.table.moments import DAY, Moment, Moments, Period, past_midnight
from hsbench.sources.table.options import Options, listed
from hsbench.sources.table.priorities import read_priorities
from hsbench.sources.table.rows import Remarks, Row, say

_CALLED_OFF = re.compile(
    r"(?<!not )\b(cancel+(ed|ation)?|canc|canx|cxl|deleted|void(ed)?|withdrawn|removed|rescheduled|rebooked"
    r"|entered in error|discontinued|revoked)\b"
)
_LARGEST_ORDER = 9999


@dataclass(slots=True, eq=False)
class Entry:
    """One appointment. The later sessions of a course are copies of the first that have `follows`."""

    row: Row
    patient: str  # empty for blocked time
    treatment: str
    requested: datetime | None
    earliest: datetime | None
    latest: datetime | None
    start: datetime | None
    has_time: bool  # of day, in `start`
    minutes: float | None
    workplace: str | None
    order: int | None
    first_minutes: float | None = None  # of a course's first session
    actual: float | None = None  # the real minutes, and 0 for a no-show
    priority: int | None = None
    cancelled: datetime | None = None
    spacing: tuple[int, int] | None = None  # as stated, for a session that has a row of its own
    follows: tuple[int, int] | None = None  # the least and the most days after the entry before it
    is_fixed: bool = False  # in the starting schedule

    @property
    def length(self) -> float | None:
        return self.first_minutes or self.minutes


def read_entries(
    rows: list[Row], period: Period, moments: Moments, amounts: Amounts, remarks: Remarks
) -> list[Entry]:
    """Without the rows that were cancelled at an unknown time, or cannot be read."""
    options = remarks.options
    priorities, patients = read_priorities(rows, options), _patients(rows, options)
    statuses = _statuses(rows, options)
    entries = []
    for row in rows:
        is_needed = True
        try:
            requested, start = moments.read(row, "requested"), moments.read(row, "start")
            is_needed = not period.excludes(requested and requested.at, start and start.at)
            said = row.cells.get("cancelled", "").casefold()
            cancelled = None if said in spellings.ANSWERS else moments.read(row, "cancelled")
            if not cancelled and (spellings.ANSWERS.get(said) or statuses.get(row.cells.get("status", ""))):
                row.note("left out a request that was cancelled at an unknown time")
                continue
            entry = _entry(row, requested, start, moments, amounts)
            entry.cancelled = cancelled and _not_before(cancelled, requested, row)
        except InputError as error:
            if is_needed:
                remarks.bad_rows.append(error)
            else:
                row.note("left out a row outside the period that cannot be read")
            continue
        entry.patient = patients.get(entry.patient, "")
        entry.priority = priorities.get(row.cells.get("priority", ""))
        entries.append(entry)
    remarks.settle_bad_rows()
    _review_columns(entries, options)
    return entries


def _entry(
    row: Row, requested: Moment | None, start: Moment | None, moments: Moments, amounts: Amounts
) -> Entry:
    if not (requested or start) and row.table.header.columns.keys() & {"requested", "requested time"}:
        raise row.error("requested", "is empty; --fill requested=DATE gives such rows a date")
    earliest, latest = moments.read(row, "earliest"), moments.read(row, "latest")
    entry = Entry(
        row,
        row.cells.get("patient", ""),
        row.need("treatment") if "patient" in row.cells else row.cells.get("treatment", ""),
        requested and requested.at,
        earliest and earliest.at,
        latest and _deadline(latest, row),
        start and start.at,
        bool(start and start.has_time),
        _minutes(row, start, moments, amounts),
        row.cells.get("workplace"),
        amounts.count(row, "order"),
        amounts.minutes(row, "first duration"),
    )
    if not entry.minutes and (filled := row.table.remarks.options.fills.get("duration")):
        row.cells["duration"] = filled  # its end gave no length
        entry.minutes = amounts.minutes(row, "duration")
    if not (entry.patient or (entry.workplace and entry.has_time)):
        raise row.error("patient", "is empty; --fill patient=anon makes each such row a patient")
    if entry.earliest and entry.latest and entry.latest < entry.earliest:
        raise row.error("latest", "is before 'earliest'")
    return entry


def _review_columns(entries: list[Entry], options: Options) -> None:
    """What only a whole column shows."""
    if "order" not in options.headers and any((each.order or 0) > _LARGEST_ORDER for each in entries):
        say("the column 'order' holds numbers of orders, not steps, so it is not used; --column overrides it")
        for entry in entries:
            entry.order = None
    courses = set()
    longer = (each for each in entries if each.first_minutes)  # of a course with a row for each session
    for entry in sorted(longer, key=lambda each: each.start or datetime.max):
        if (course := (entry.patient, entry.treatment, entry.requested)) in courses:
            entry.first_minutes = None
        courses.add(course)
    booked = [each for each in entries if each.start]
    if all(each.start and each.start.time() == datetime.min.time() for each in booked):
        for entry in booked:  # as programs write a bare date
            entry.has_time = False
    hours = {each.start.hour: each for each in booked if each.start and each.has_time}
    if options.clock is None and 8 <= max(hours, default=0) <= 12:
        for hour in hours.keys() & range(1, 6):
            hours[hour].row.note("took a start as at night; --clock 12 takes it as afternoon", "start")


def _deadline(latest: Moment, row: Row) -> datetime:
    """A bare deadline includes its day, and many programs write a bare date as its midnight."""
    if latest.at != latest.day or latest.until:
        return latest.at
    if latest.has_time:
        advice = "for the midnight before it, write 24:00 of the day before"
        row.note(f"took a deadline at 00:00 as that whole day; {advice}", "latest")
    return latest.at + DAY


def _minutes(row: Row, start: Moment | None, moments: Moments, amounts: Amounts) -> float | None:
    if (minutes := amounts.minutes(row, "duration")) is not None:
        if not minutes:
            raise row.error("duration", "must be more than 0; leave it empty for the usual duration")
        return minutes
    if start is None or not start.has_time:
        return None
    given = moments.read(row, "end")
    if (end := given.at if given else start.until) is None or end == start.at:
        return None
    if (end := past_midnight(start.at, end)) < start.at:
        raise row.error("end", "is before the start; if the times lack am and pm, add --clock 12")
    return (end - start.at).total_seconds() / 60


def _not_before(cancelled: Moment, requested: Moment | None, row: Row) -> datetime:
    if requested is None or cancelled.at >= requested.at:
        return cancelled.at
    if cancelled.has_time or cancelled.day < requested.day:
        raise row.error("cancelled", "is before the request")
    return requested.at


def _statuses(rows: list[Row], options: Options) -> dict[str, bool]:
    """Whether each status means that the appointment was called off. A no-show held its place."""
    counts = Counter(row.cells["status"] for row in rows if "status" in row.cells)
    own = listed(options.cancelled)
    words = {status: re.sub("[-_]", " ", status.casefold()) for status in counts}
    called_off = {each: each.casefold() in own or bool(_CALLED_OFF.search(words[each])) for each in counts}
    if kept := [f"{each!r} ({count:,})" for each, count in counts.most_common(20) if not called_off[each]]:
        say(f"statuses that count as demand: {', '.join(kept)}; --cancelled names any that should not")
    return called_off


def _patients(rows: list[Row], options: Options) -> dict[str, str]:
    """The patient that each id stands for. Letter case counts only in pseudonyms such as aB3x."""
    firsts: dict[str, str] = {}
    patients: dict[str, str] = {}
    for row in rows:
        if (name := row.cells.get("patient")) and name not in patients:
            first = firsts.setdefault(name.casefold(), name)
            is_own = first == name or options.exact_ids or (_is_scrambled(first) and _is_scrambled(name))
            patients[name] = name if is_own else first
            if not is_own:
                row.note("merged ids that differ only in letter case; --exact-ids keeps them apart")
            elif first != name and not options.exact_ids:
                row.note("kept apart pseudonyms that differ only in letter case")
            if "+" in name and re.fullmatch(r"\d[.,]\d+[eE]\+\d+", name):
                row.note("a spreadsheet has rounded the id, so patients may be mixed up")
    return patients


def _is_scrambled(name: str) -> bool:
    return any(word not in (word.lower(), word.upper(), word.capitalize()) for word in re.split("[ -]", name))


def in_period(entries: list[Entry], period: Period, options: Options) -> tuple[list[Entry], list[Entry]]:
    """Its requests and the earlier bookings that reach into it; and the rows that only hold a room."""
    kept, held = [], []
    for entry in entries:
        is_earlier = entry.requested is None or entry.requested < period.begin
        entry.is_fixed = entry.start is not None and (is_earlier or not options.replays)
        is_over = (entry.cancelled or period.begin) < period.begin
        if entry.is_fixed and options.replays:  # it is the same for all, so it must cost nothing
            entry.earliest = entry.latest = None
        if not entry.patient:
            entry.row.note("took a row without a patient as blocked time; --fill patient=anon overrides it")
            held.append(entry)
        elif is_over or period.excludes(entry.requested, entry.start):
            entry.row.note("left out what lies outside the period")
            held += [entry] * options.replays
        else:
            kept.append(entry)
    if not kept:
        raise InputError("no request is left: all are cancelled, or outside the period of --from and --to")
    if options.replays:
        _check_replay([each for each in kept if each.start], options)
    return kept, held


def _check_replay(booked: list[Entry], options: Options) -> None:
    """Stops where a comparison with the hospital would mean nothing."""
    if not booked:
        raise InputError("a replay needs the real bookings; name their column with --column start=HEADER")
    if not any(each.requested and each.start and each.requested < each.start for each in booked):
        advice = "add --column requested=HEADER or, if all were known on one day, --fill requested=DATE"
        raise InputError(f"a replay compares waits, so it needs the earlier date of each request; {advice}")
    if all(each.is_fixed for each in booked):
        raise InputError("no booking was requested in the period of --from and --to, so none can be replayed")
    late = [each for each in booked if each.start and each.latest and each.start >= each.latest]
    if late and not options.soft_due:  # to skip them as clashes would flatter the hospital
        cause = f"{len(late):,} bookings start after their deadline, which only --soft-due allows"
        raise late[0].row.error("start", cause)
