"""What each row of requests says, in minutes and moments, and which rows count."""

from datetime import datetime, timedelta

from hsbench.model.errors import InputError
from hsbench.sources.table import spellings
from hsbench.sources.table.fields import unit_of
from hsbench.sources.table.moments import DAY, Moment, Moments, past_midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Remarks, Row, say
from hsbench.sources.table.vocabulary import read_patients, read_priorities, read_statuses

_LARGEST_ORDER = 9999
_CANCELLED = ("cancelled", "cancelled time")


class Entry:
    """One appointment. The later sessions of a course are copies of the first that have `follows`."""

    def __init__(self, row: Row, requested: Moment | None, start: Moment | None, moments: Moments) -> None:
        if not (requested or start) and row.table.columns.keys() & {"requested", "requested time"}:
            raise row.error("requested", "is empty; --fill requested=DATE gives such rows a date")
        self.row, self.workplace = row, row.cells.get("workplace")
        self.patient = row.cells.get("patient", "")  # empty for blocked time
        self.treatment = row.need("treatment") if self.patient else row.cells.get("treatment", "")
        self.requested, self.start = requested and requested.at, start and start.at
        self.has_time = bool(start and start.has_time)  # of day, in `start`
        earliest, latest = moments.read(row, "earliest"), moments.read(row, "latest")
        self.earliest, self.latest = earliest and earliest.at, latest and _deadline(latest, row)
        self.cancelled = _cancelled(row, requested, moments)
        self.minutes = _minutes(row, start, moments)
        self.first_minutes = row.minutes("first duration")  # of a course's first session
        self.order, self.gap = row.count("order"), row.minutes("gap")
        self.sessions = row.count("sessions")
        self.spacing = row.read("spacing", spellings.spacing, unit_of(row.table.title("spacing")))
        self.pinned = row.read("pinned", spellings.yes_or_no)
        is_absent = row.read("no show", spellings.yes_or_no)
        self.actual = 0 if is_absent else row.minutes("actual duration") or None  # in minutes
        self.real_end = moments.read(row, "actual end") if self.actual is None else None
        self.real_start = self.real_end and moments.read(row, "actual start")
        self.follows: tuple[int, int] | None = None  # the least and the most days after the entry before it
        self.needs: tuple[str, ...] = ()
        self.priority: int | None = None
        self.is_fixed = False  # in the starting schedule
        if not (self.patient or (row.has("workplace", "resource") and self.has_time)):
            raise row.error("patient", "is empty; --fill patient=anon makes each such row a patient")
        if self.earliest and self.latest and self.latest < self.earliest:
            raise row.error("latest", "is before 'earliest'")

    @property
    def length(self) -> float | None:
        return self.first_minutes or self.minutes


def read_entries(rows: list[Row], moments: Moments, remarks: Remarks) -> list[Entry]:
    """Without the rows that were cancelled at an unknown time, or cannot be read."""
    options, entries = moments.options, []
    priorities, patients = read_priorities(rows, options), read_patients(rows, options)
    called_off, no_shows = read_statuses(rows, options)
    for row in rows:
        is_needed, status, said = True, row.cells.get("status"), row.cells.get("cancelled", "").casefold()
        if said in spellings.ANSWERS:  # a flag, where a date may stand
            row.cells = {field: cell for field, cell in row.cells.items() if field not in _CANCELLED}
        if (spellings.ANSWERS.get(said) or status in called_off) and not row.has(*_CANCELLED):
            row.note("left out a request that was cancelled at an unknown time")
            continue
        if status in no_shows:
            row.cells["no show"] = "yes"
        try:
            requested, start = moments.read(row, "requested"), moments.read(row, "start")
            is_needed = not moments.excludes(requested and requested.at, start and start.at)
            entries.append(entry := Entry(row, requested, start, moments))
            entry.patient = patients.get(entry.patient, "")
            entry.priority = priorities.get(row.cells.get("priority", ""))
        except InputError as error:
            if is_needed:
                remarks.bad_rows.append(error)
            else:
                row.note("left out a row outside the period that cannot be read")
    remarks.settle_bad_rows(options)
    _review_columns(entries, options)
    _real_lengths(entries)
    return entries


def _deadline(latest: Moment, row: Row) -> datetime:
    """A bare deadline includes its day, and many programs write a bare date as its midnight."""
    if latest.at != latest.day or latest.until:
        return latest.at
    if latest.has_time:
        advice = "for the midnight before it, write 24:00 of the day before"
        row.note(f"took a deadline at 00:00 as that whole day; {advice}", "latest")
    return latest.at + DAY


def _cancelled(row: Row, requested: Moment | None, moments: Moments) -> datetime | None:
    cancelled = moments.read(row, "cancelled")
    if not (cancelled and requested) or cancelled.at >= requested.at:
        return cancelled and cancelled.at
    if cancelled.has_time or cancelled.day < requested.day:
        raise row.error("cancelled", "is before the request")
    return requested.at


def _minutes(row: Row, start: Moment | None, moments: Moments) -> float | None:
    """From the duration, or else from the end, or else from `--fill`."""
    if "duration" not in row.cells and start and start.has_time:
        given = moments.read(row, "end")
        end = past_midnight(start.at, given.at if given else start.until or start.at)
        if end < start.at:
            raise row.error("end", "is before the start; if the times lack am and pm, add --clock 12")
        if end > start.at:
            return (end - start.at).total_seconds() / 60
    if filled := moments.options.fills.get("duration"):
        row.cells.setdefault("duration", filled)
    return row.minutes("duration")


def _review_columns(entries: list[Entry], options: Options) -> None:
    """What only a whole column shows."""
    if "order" not in options.headers and any((each.order or 0) > _LARGEST_ORDER for each in entries):
        say("the column 'order' holds numbers of orders, not steps, so it is not used; --column overrides it")
        for entry in entries:
            entry.order = None
    longer, firsts = (each for each in entries if each.first_minutes), dict[object, Entry]()
    for entry in sorted(longer, key=lambda each: each.start or datetime.max):  # a row for each session
        if firsts.setdefault((entry.patient, entry.treatment, entry.requested), entry) is not entry:
            entry.first_minutes = None
    times = {each.start.time(): each for each in entries if each.start and each.has_time}
    if times.keys() == {datetime.min.time()}:  # as programs write a bare date
        for entry in entries:
            entry.has_time = False
    if options.clock is None and times and 8 <= max(times).hour <= 12:
        for entry in (times[each] for each in times if 1 <= each.hour <= 5):
            entry.row.note("took a start as at night; --clock 12 takes it as afternoon", "start")


def _real_lengths(entries: list[Entry]) -> None:
    """Without a real start, a case began as booked or, if later, when the last one in its room ended."""
    ends, free = [], dict[str | None, datetime]()
    for entry in entries:
        start = entry.real_start.at if entry.real_start else entry.start
        if start and entry.real_end and entry.real_end.has_time:
            ends.append((past_midnight(start, entry.real_end.at), start, entry))
    for until, start, entry in sorted(ends, key=lambda each: each[:2]):
        if entry.workplace and not entry.real_start:
            start = max(start, free.get(entry.workplace, start))
        free[entry.workplace] = until
        if start < until:
            entry.actual = (until - start).total_seconds() / 60
        else:
            entry.row.note("left aside a real end that is not after the start", "actual end")


def in_period(entries: list[Entry], moments: Moments) -> tuple[list[Entry], list[Entry]]:
    """Its requests and the earlier bookings that reach into it; and the rows that only hold a room."""
    kept, held, begin, replays = [], [], moments.begin, moments.options.replays
    for entry in entries:
        is_earlier = entry.requested is None or entry.requested < begin
        entry.is_fixed = entry.start is not None and (is_earlier or not replays)
        if entry.is_fixed and replays:  # it is the same for all, so it must cost nothing
            entry.earliest = entry.latest = entry.actual = None
        if not entry.patient:
            entry.row.note("took a row without a patient as blocked time; --fill patient=anon overrides it")
            held.append(entry)
        elif (entry.cancelled or begin) < begin or moments.excludes(entry.requested, entry.start):
            entry.row.note("left out what lies outside the period")
            held += [entry] * replays
        elif replays and entry.cancelled and not entry.start:  # it would count as refused by the hospital
            entry.row.note("left out a request that was cancelled and has no booking")
        else:
            kept.append(entry)
    if not kept:
        raise InputError("no request is left: all are cancelled, or outside the period of --from and --to")
    if replays:
        _check_replay({each: each.start for each in kept if each.start}, moments.options)
    return kept, held


def _check_replay(starts: dict[Entry, datetime], options: Options) -> None:
    """Stops where a comparison with the hospital would mean nothing."""
    if not starts:
        raise InputError("a replay needs the real bookings; name their column with --column start=HEADER")
    if not any((each.requested or start) < start for each, start in starts.items()):
        advice = "add --column requested=HEADER or, if all were known on one day, --fill requested=DATE"
        raise InputError(f"a replay compares waits, so it needs the earlier date of each request; {advice}")
    if all(each.is_fixed for each in starts):
        raise InputError("no booking was requested in the period of --from and --to, so none can be replayed")
    ends = ((each, start + timedelta(minutes=each.length or 1)) for each, start in starts.items())
    late = [each for each, end in ends if each.latest and end > each.latest]
    if late and not options.soft_due:  # to skip them as clashes would flatter the hospital
        cause = f"{len(late):,} bookings end after their deadline, which only --soft-due allows"
        raise late[0].row.error("start", cause)
