"""Puts the tables together as an instance and, for a replay, the hospital's own trace."""

from collections.abc import Sequence
from datetime import datetime

from msgspec.structs import replace

from hsbench.model.decoding import collector_paused
from hsbench.model.errors import InputError
from hsbench.model.files import refuse_overwriting, save
from hsbench.model.instance import Booking, Instance, Patient, Step
from hsbench.model.limits import check_size, check_windows
from hsbench.model.text import FilePath
from hsbench.model.trace import Trace, TraceStep
from hsbench.referee.validation import check_instance
from hsbench.sources.table.bookings import Bookings, Event
from hsbench.sources.table.calendar import Amounts, Calendar
from hsbench.sources.table.courses import with_sessions
from hsbench.sources.table.derived import derive
from hsbench.sources.table.entries import Entry, in_period, read_entries
from hsbench.sources.table.grids import files_in
from hsbench.sources.table.hours import HourReader, dated
from hsbench.sources.table.moments import Moment, Moments, midnight
from hsbench.sources.table.options import Options
from hsbench.sources.table.outages import outage_steps
from hsbench.sources.table.requests import Request, RequestBuilder
from hsbench.sources.table.resources import Resources
from hsbench.sources.table.rows import Remarks, say
from hsbench.sources.table.tables import read_tables
from hsbench.sources.table.workplaces import Facilities

_OPEN_ENDED_DAYS = 14


def input_files(files: Sequence[FilePath], *others: FilePath | None) -> list[FilePath]:
    return [*files_in([*files, *filter(None, others)])]


@collector_paused()
def table_instance(files: Sequence[FilePath], name: str, options: Options) -> Instance:
    """Also writes the trace, if the options name a file for it."""
    if options.trace is not None:
        refuse_overwriting(options.trace, *input_files(files, options.mapping, options.outages))
    instance, made = _convert(files, name, options)
    try:
        instance = check_instance(instance)
    except InputError as error:
        raise InputError(error.cause, place=f"as converted, {error.place}") from None
    if options.trace is not None:
        asked = ([a.id for each in step.arrivals for a in each.appointments] for step in instance.steps)
        answers = tuple(TraceStep({each: made[each] for each in own if each in made}) for own in asked)
        save(Trace(instance=name, solver="hospital", steps=answers), options.trace)
    return instance


def _convert(files: Sequence[FilePath], name: str, options: Options) -> tuple[Instance, dict[str, Booking]]:
    remarks = Remarks()
    tables = read_tables(files, options, remarks)
    rows = [row for table in tables.values() for row in table]
    moments, amounts = Moments(rows, options, remarks), Amounts(rows, options, remarks)
    first, last = moments.of_option(options.from_, "--from"), moments.of_option(options.to, "--to")
    entries = read_entries(tables["requests"], moments, amounts, options, remarks)
    if not (entries := in_period(entries, first, last, options, remarks)):
        raise InputError("no request is left: all are cancelled, or outside the period of --from and --to")
    if options.replays and not any(each.start for each in entries):
        raise InputError("a replay needs the real bookings; name their column with --column start=HEADER")
    sessions = [day for row in tables["workplaces"] if (day := dated(row, moments))]
    calendar = Calendar(_first_day(entries, sessions, first), options, remarks)
    hours = HourReader(calendar, moments, options, remarks)

    facilities = Facilities(entries, calendar, amounts)
    if tables["workplaces"]:
        facilities.read(tables["workplaces"], entries, hours)
    else:
        derive(facilities, entries, calendar, hours, options)
    resources = Resources(tables["resources"], entries, amounts, hours)
    entries = with_sessions(entries, facilities, amounts, remarks)
    days = options.days or _days_needed(entries, sessions, calendar, options)
    _check_size(len(facilities.places) + len(resources.names), days, calendar)
    instance = Instance(
        name=name,
        meta={"source": "table", "start": calendar.start.isoformat()},
        horizon=days * calendar.slots_per_day,
        slots_per_day=calendar.slots_per_day,
        slot_minutes=options.slot_minutes,
        units=facilities.units(),
        workplaces=facilities.workplaces(days),
        resources=resources.build(calendar, days),
        notice=options.notice_slots,
        steps=(),
    )

    horizon = instance.horizon
    requests = RequestBuilder(calendar, amounts, facilities, resources, horizon, options, remarks).requests(
        entries
    )
    outages = outage_steps(
        tables["outages"], facilities, resources.names, moments, calendar, horizon, remarks
    )
    moments.check_zones()
    events = _events(requests, outages)
    bookings = Bookings(instance, facilities, calendar, options, remarks)
    bookings.check(requests, events)
    _review([entry for each in requests for entry in each.entries], options, remarks)
    remarks.say()
    booked = tuple(
        _booked(each.patient, bookings.made) for each in requests if each.entries and each.arrives is None
    )
    steps = tuple(
        replace(step, arrivals=(own.patient,)) if own and step.arrivals else step
        for step, own in events
        if own is None or own.entries
    )
    if late := sum(len(step.arrivals) for step in steps if step.time >= horizon):
        say(f"{late} requests arrive after the last of the {days} days, so they are refused")
    return replace(instance, booked=booked, steps=steps), bookings.made


def _first_day(entries: list[Entry], sessions: list[datetime], first: Moment | None) -> datetime:
    if first:
        return first.day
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
            moments = (entry.requested, entry.earliest, entry.written_latest, entry.start)
            day = calendar.day(max(filter(None, moments), default=calendar.start))
            day += _OPEN_ENDED_DAYS * (entry.latest is None or options.soft_due)
        last = max(last, day)
    return 1 + last


def _check_size(places: int, days: int, calendar: Calendar) -> None:
    try:
        check_size(places, days * calendar.slots_per_day)
        check_windows(places * days)
    except InputError as error:
        cause = f"{error.cause}; the table spans {days:,} days from {calendar.start:%Y-%m-%d}"
        advice = "check its dates, or set --from, --to, --days or --slot-minutes"
        raise InputError(f"{cause}: {advice}", "", error.place) from None


def _events(requests: list[Request], outages: list[tuple[datetime, Step]]) -> list[Event]:
    """By slot, and within one in the order in which they happened."""
    timed: list[tuple[datetime, Event]] = [(known, (step, None)) for known, step in outages]
    for each in requests:
        entry = each.entries[0]
        if each.arrives is not None:
            timed.append(
                (entry.requested or datetime.min, (Step(each.arrives, arrivals=(each.patient,)), each))
            )
        if each.cancels is not None and entry.cancelled:
            timed.append((entry.cancelled, (Step(each.cancels, cancellations=(each.patient.id,)), each)))
    timed.sort(key=lambda pair: (pair[1][0].time, pair[0]))
    return [event for _, event in timed]


def _booked(patient: Patient, made: dict[str, Booking]) -> Patient:
    return replace(
        patient, appointments=tuple(replace(each, at=made[each.id]) for each in patient.appointments)
    )


def _review(entries: list[Entry], options: Options, remarks: Remarks) -> None:
    """Says how the rows were divided into bookings and arrivals."""
    offer = "--replay makes them arrivals, and --trace FILE writes what the hospital did"
    for entry in entries:
        if entry.follows:
            continue
        if entry.is_fixed:
            remarks.add(
                "put a booking into the starting schedule" + f"; {offer}" * (not options.replays), entry.row
            )
        elif entry.requested is None:
            remarks.add("took a request without a date of arrival as known from the start", entry.row)
        if options.replays and not entry.start:
            remarks.add("a request has no booking, so the hospital's trace refuses it", entry.row)
        if entry.minutes is None and "duration" in entry.row.table.header.columns:
            remarks.add("took an empty duration as the treatment's usual one", entry.row)
        if entry.workplace and not entry.start:
            remarks.add("let solvers choose the workplace, as the row has no start", entry.row, "workplace")
    if options.replays and not any(each.latest for each in entries):
        say(
            "no request has a deadline, so waiting costs nothing; --fill 'latest=14 days' --soft-due sets one"
        )
