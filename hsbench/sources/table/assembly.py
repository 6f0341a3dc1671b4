"""Puts the tables together as an instance."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance, Step
from hsbench.sources.replay.log import Visits
from hsbench.sources.replay.restraints import restrained
from hsbench.sources.table.bookings import Bookings, Event
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.courses import with_sessions
from hsbench.sources.table.derived import derive, describe, narrow_hours
from hsbench.sources.table.entries import Entry, in_period, read_entries
from hsbench.sources.table.hours import dated
from hsbench.sources.table.moments import Moments, midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.outages import outage_steps
from hsbench.sources.table.requests import Request, RequestBuilder
from hsbench.sources.table.resources import read_resources
from hsbench.sources.table.rows import Remarks, say
from hsbench.sources.table.tables import read_tables
from hsbench.sources.table.workplaces import Facilities

_OPEN_ENDED_DAYS = 14


def table_instance(files: Sequence[object], name: str, options: Options) -> tuple[Instance, Visits]:
    """The instance, and the hospital's own bookings."""
    remarks = Remarks()
    tables = read_tables(files, options, remarks)
    moments = Moments([row for table in tables.values() for row in table], options)
    entries, held = in_period(read_entries(tables["requests"], moments, remarks), moments)
    sessions = [day for row in tables["workplaces"] if (day := dated(row, moments))]
    calendar = Calendar(_first_day(entries, sessions, moments.begin), moments)

    facilities = Facilities(tables["workplaces"], entries, calendar)
    assumed = "nothing" if tables["workplaces"] else derive(facilities, entries, options)
    entries = with_sessions(entries, facilities)
    if assumed == "rooms and hours":
        narrow_hours(facilities, entries)
    calendar.days = options.days or _days_needed(entries, sessions, calendar, options)
    instance = Instance(
        name=name,
        meta={"source": "table", "start": calendar.start.isoformat()},
        horizon=calendar.horizon,
        slots_per_day=calendar.slots_per_day,
        slot_minutes=options.slot_minutes,
        resources=read_resources(tables["resources"], entries, held, facilities),
        units=facilities.units(),
        workplaces=facilities.workplaces(),
        notice=options.notice_slots,
        steps=(),
    )

    requests = RequestBuilder(facilities, options).requests(entries)
    events = _events(requests, outage_steps(tables["outages"], facilities))
    moments.check_zones()
    others = Bookings(instance, facilities, options).check(requests, events, held)
    requests = [each for each in requests if each.entries]
    _review([entry for each in requests for entry in each.entries], options)
    remarks.say(options)
    instance = restrained(instance, requests, others, assumed, options.replays)
    if assumed != "nothing":
        describe(instance.workplaces, calendar)
    steps = tuple(
        replace(step, arrivals=(own.patient,)) if own and step.arrivals else step
        for step, own in events
        if own is None or own.entries
    )
    if late := sum(len(step.arrivals) for step in steps if step.time >= calendar.horizon):
        say(f"{late} requests arrive after the last of the {calendar.days} days, so they are refused")
    return replace(instance, steps=steps), {name: at for each in requests for name, at in each.visits.items()}


def _first_day(entries: list[Entry], sessions: list[datetime], begin: datetime) -> datetime:
    if begin > datetime.min:
        return midnight(begin)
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
        if entry.minutes is None and "duration" in entry.row.table.columns:
            entry.row.note("took an empty duration as the treatment's usual one")
        if entry.workplace and not entry.start:
            entry.row.note("let solvers choose the workplace, as the row has no start", "workplace")
    if options.replays and not any(each.latest for each in entries):
        say("without deadlines, waiting costs nothing; --fill 'latest=14 days' --soft-due sets one")
