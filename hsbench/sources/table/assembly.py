"""Puts the tables together as an instance and, for a replay, the hospital's own trace."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from msgspec.structs import replace

from hsbench.model.decoding import collector_paused
from hsbench.model.errors import InputError
from hsbench.model.files import refuse_overwriting, save
from hsbench.model.instance import Instance, Step
from hsbench.referee.validation import check_instance
from hsbench.sources.replay.log import Log
from hsbench.sources.replay.restraints import restrained
from hsbench.sources.replay.trace import with_trace
from hsbench.sources.table.actuals import read_actuals
from hsbench.sources.table.bookings import Bookings, Event
from hsbench.sources.table.calendar import Amounts, Calendar
from hsbench.sources.table.courses import with_sessions
from hsbench.sources.table.derived import derive
from hsbench.sources.table.entries import Entry, in_period, read_entries
from hsbench.sources.table.grids import files_in
from hsbench.sources.table.hours import HourReader, dated
from hsbench.sources.table.moments import Moments, Period, midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.outages import outage_steps
from hsbench.sources.table.requests import Request, RequestBuilder
from hsbench.sources.table.resources import Resources
from hsbench.sources.table.rows import Remarks, say
from hsbench.sources.table.tables import read_tables
from hsbench.sources.table.workplaces import Facilities

_OPEN_ENDED_DAYS = 14


@collector_paused()
def table_instance(files: Sequence[object], name: str, options: Options) -> Instance:
    """Also writes the trace, if the options name a file for it."""
    if options.trace is not None:
        refuse_overwriting(options.trace, *files_in([*files, options.mapping, options.outages]))
    instance, log = _convert(files, name, options)
    instance, trace = with_trace(instance, log.visits) if options.replays else (instance, None)
    try:
        instance = check_instance(instance)
    except InputError as error:
        raise InputError(error.cause, place=f"as converted, {error.place}") from None
    if trace and options.trace is not None:
        save(trace, options.trace)
    return instance


def _convert(files: Sequence[object], name: str, options: Options) -> tuple[Instance, Log]:
    remarks = Remarks(options)
    tables = read_tables(files, options, remarks)
    rows = [row for table in tables.values() for row in table]
    moments, amounts = Moments(rows, options), Amounts(rows, options)
    period = moments.period()
    entries = read_entries(tables["requests"], period, moments, amounts, remarks)
    entries, held = in_period(entries, period, options)
    read_actuals(entries, moments, amounts)
    sessions = [day for row in tables["workplaces"] if (day := dated(row, moments))]
    calendar = Calendar(_first_day(entries, sessions, period), options)
    hours = HourReader(calendar, moments, options)

    facilities, log = Facilities(entries, calendar, amounts), Log()
    if tables["workplaces"]:
        facilities.read(tables["workplaces"], entries, hours)
    else:
        log.assumed = derive(facilities, entries, hours, options)
    resources = Resources(tables["resources"], entries, amounts, hours)
    entries = with_sessions(entries, facilities, amounts)
    days = options.days or _days_needed(entries, sessions, calendar, options)
    calendar.set_days(days, len(facilities.places) + len(resources.names))
    instance = Instance(
        name=name,
        meta={"source": "table", "start": calendar.start.isoformat()},
        horizon=calendar.horizon,
        slots_per_day=calendar.slots_per_day,
        slot_minutes=options.slot_minutes,
        units=facilities.units(),
        workplaces=facilities.workplaces(),
        resources=resources.build(calendar),
        notice=options.notice_slots,
        steps=(),
    )

    requests = RequestBuilder(calendar, amounts, facilities, resources, options).requests(entries)
    outages = outage_steps(tables["outages"], facilities, resources.names, moments)
    events = _events(requests, outages)
    moments.check_zones()
    Bookings(instance, log, facilities, options).check(requests, events, held)
    requests = [each for each in requests if each.entries]
    _review([entry for each in requests for entry in each.entries], options)
    remarks.say()
    instance = restrained(instance, requests, log, options.replays)
    steps = tuple(
        replace(step, arrivals=(own.patient,)) if own and step.arrivals else step
        for step, own in events
        if own is None or own.entries
    )
    if late := sum(len(step.arrivals) for step in steps if step.time >= calendar.horizon):
        say(f"{late} requests arrive after the last of the {days} days, so they are refused")
    return replace(instance, steps=steps), log


def _first_day(entries: list[Entry], sessions: list[datetime], period: Period) -> datetime:
    if period.begin > datetime.min:
        return midnight(period.begin)
    known = [each.start if each.is_fixed else each.requested or each.start for each in entries]
    if None in known:
        known += [*sessions, *(each.earliest for each in entries)]
    if not any(known):
        raise InputError("the requests have no dates of arrival; name the first day with --from DATE")
    return midnight(min(filter(None, known)))


def _days_needed(entries: list[Entry], sessions: list[datetime], calendar: Calendar, options: Options) -> int:
    last = day = max(map(calendar.day, sessions), default=0)
    for entry in entries:
        if entry.follows and not entry.start:
            day += entry.follows[1]
        else:
            last_moment = entry.latest and entry.latest - timedelta.resolution
            moments = (entry.requested, entry.earliest, last_moment, entry.start)
            day = calendar.day(max(filter(None, moments), default=calendar.start))
            day += _OPEN_ENDED_DAYS * (entry.latest is None or options.soft_due)
        last = max(last, day)
    return 1 + last + any(each.actual for each in entries)  # for an overrun on the last day


def _events(requests: list[Request], outages: list[tuple[datetime, Step]]) -> list[Event]:
    """By slot, and within one in the order in which they happened."""
    timed: list[tuple[datetime, Event]] = [(known, (step, None)) for known, step in outages]
    for each in requests:
        entry = each.entries[0]
        if each.arrives is not None:
            step = Step(each.arrives, arrivals=(each.patient,))
            timed.append((entry.requested or datetime.min, (step, each)))
        if each.cancels is not None and entry.cancelled:
            timed.append((entry.cancelled, (Step(each.cancels, cancellations=(each.patient.id,)), each)))
    timed.sort(key=lambda pair: (pair[1][0].time, pair[0]))
    return [event for _, event in timed]


def _review(entries: list[Entry], options: Options) -> None:
    """Says how the rows were divided into bookings and arrivals."""
    offer = "" if options.replays else "; --replay makes them arrivals, and --trace FILE writes the bookings"
    for entry in entries:
        if entry.follows:
            continue
        if entry.is_fixed:
            entry.row.note("put a booking into the starting schedule" + offer * bool(entry.requested))
        elif entry.requested is None:
            entry.row.note("took a request without a date of arrival as known from the start")
        if options.replays and not entry.start:
            entry.row.note("a request has no booking, so the hospital's trace refuses it")
        if entry.minutes is None and "duration" in entry.row.table.header.columns:
            entry.row.note("took an empty duration as the treatment's usual one")
        if entry.workplace and not entry.start:
            entry.row.note("let solvers choose the workplace, as the row has no start", "workplace")
    if options.replays and not any(each.latest for each in entries):
        say("without deadlines, waiting costs nothing; --fill 'latest=14 days' --soft-due sets one")
