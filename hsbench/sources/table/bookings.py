"""Puts the bookings of the rows before the referee's rules, and finds all that clash."""

from collections.abc import Iterator
from math import ceil, floor

from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import Booking, Clinic, Step, Treatment, Workplace
from hsbench.model.limits import MAX_STAFFED_SLOTS
from hsbench.model.text import printable
from hsbench.referee.rules import Violation, check_booking, check_patient
from hsbench.referee.state import State
from hsbench.sources.replay.log import Visit
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.options import Options
from hsbench.sources.table.requests import Request
from hsbench.sources.table.rows import counted, say
from hsbench.sources.table.workplaces import Facilities

Event = tuple[Step, Request | None]  # with the request that arrives or is cancelled in it
_NOWHERE = Workplace("", {})  # for a row that holds only its resources


class Bookings:
    """After `check`, the requests have their legal bookings as visits, and have lost their other rows."""

    def __init__(self, clinic: Clinic, facilities: Facilities, options: Options) -> None:
        self._state = State(clinic)
        self._facilities, self._calendar, self._options = facilities, facilities.calendar, options

    def check(self, requests: list[Request], events: list[Event], held: list[Entry]) -> list[Visit]:
        """Of two bookings that clash, the one that was requested first stays, or else the first row.

        Returns the time of the rows that are no part of the instance, but had their place.
        """
        booked = [each for each in requests if each.entries[0].start]
        minutes = sum((entry.minutes or 0) * len(entry.needs) for each in booked for entry in each.entries)
        if (slots := ceil(minutes / self._calendar.slot_minutes)) > MAX_STAFFED_SLOTS:
            raise InputError(f"{slots:,} slots of resources are beyond the limit of {MAX_STAFFED_SLOTS:,}")
        if self._options.replays:  # a trace must also keep clear of the outages
            for step, _ in events:
                for outage in step.outages:
                    self._state.open[outage.workplace].remove(outage.start, outage.end)
                for absence in step.absences:
                    self._state.present[absence.resource].remove(absence.start, absence.end)
        booked.sort(key=lambda each: not each.entries[0].has_time)  # a stated time goes first
        given_up = {each for each in booked if self._is_given_up(each)}
        clashes = [clash for request in booked if request not in given_up for clash in self._place(request)]
        if clashes:
            self._report(clashes)
        others = held + [entry for entry, _ in clashes if self._options.replays]
        # Backwards through time, the state holds what was booked just before each cancellation.
        for step, own in reversed(events) if given_up else ():
            if own and step.arrivals:
                self._state.rebook(dict.fromkeys(own.visits))
            elif own and own in given_up and (clashes := self._place(own)):
                self._state.rebook(dict.fromkeys(own.visits))
                clashes[0][0].row.note("left out a cancelled booking whose place was not free")
                own.entries = []
        return [visit for entry in others for visit in self._held_by(entry)]

    def _held_by(self, entry: Entry) -> Iterator[Visit]:
        facilities = self._facilities
        if entry.start and entry.has_time and not entry.cancelled:
            start, own = self._calendar.exact(entry.start), (entry.length or 0) / self._calendar.slot_minutes
            treatment = facilities.treatment_names.known(entry.treatment)
            if not (own or treatment):
                entry.row.note("took blocked time without a length as one slot; --fill duration=60 sets one")
            for part in facilities.parts.get(facilities.workplace_names.known(entry.workplace), [_NOWHERE]):
                end = start + (own or part.treatments.get(treatment, Treatment(1)).duration)
                yield Visit(floor(start), ceil(end), part.id, treatment, entry.needs)

    def _is_given_up(self, request: Request) -> bool:
        """Whether it was cancelled before any of it started, so that others could take its place."""
        starts = (self._calendar.exact(each.start) for each in request.entries if each.start)
        return request.cancels is not None and request.cancels <= min(starts)

    def _place(self, request: Request) -> list[tuple[Entry, Violation]]:
        state = self._state
        entries = dict(zip((each.id for each in request.appointments), request.entries, strict=True))
        case, broken = state.register(request.patient, request.arrives), dict[str, Violation]()
        for appointment, entry in entries.items():
            if violation := self._book(appointment, entry, request):
                broken[appointment] = violation
        while True:
            try:
                check_patient(state, case)
                break
            except Violation as violation:
                broken[violation.subject] = violation
                state.remove(violation.subject)
        for each in request.appointments:
            if at := state.bookings.get(each.id):
                end, days = state.end(each.id, at), entries[each.id].spacing or ()
                request.visits[each.id] = Visit(at.start, end, at.workplace, each.treatment, each.needs, days)
        if broken:
            request.entries = [entries[each] for each in request.visits]
            request.change(
                replace(each, after=tuple(link for link in each.after if link.appointment not in broken))
                for each in request.appointments
                if each.id not in broken
            )
        return [(entries[appointment], violation) for appointment, violation in broken.items()]

    def _book(self, appointment: str, entry: Entry, request: Request) -> Violation | None:
        """Takes the first place and time that the row leaves open and the rules allow."""
        state, violation = self._state, None
        for booking in self._choices(appointment, entry, request):
            try:
                if booking.start < (request.arrives or 0):
                    raise Violation("past", appointment, "starts before it was requested")
                check_booking(state, appointment, booking)
            except Violation as broken:
                # That a room's other sessions are closed then says the least.
                violation = broken if violation is None or broken.rule.endswith("overlap") else violation
            else:
                state.place(appointment, booking)
                return None
        if violation and not entry.has_time:
            return Violation("day", appointment, "finds no free time on its day")
        return violation or Violation("treatment", appointment, "has no workplace that is open and offers it")

    def _choices(self, appointment: str, entry: Entry, request: Request) -> Iterator[Booking]:
        assert entry.start is not None
        treatment, facilities = self._state.appointments[appointment].treatment, self._facilities
        if entry.workplace:
            name = facilities.workplace_names.find(entry.workplace, entry.row, "workplace")
            workplaces = [part.id for part in facilities.parts[name]]
        else:
            workplaces = [name for name, own in self._state.workplaces.items() if treatment in own.treatments]
            entry.row.note("took a booking without a workplace as at the first that is free")
        first = self._calendar.slot(entry.start, entry.row, "start")
        if entry.has_time:
            yield from (Booking(workplace, first) for workplace in workplaces)
            return
        entry.row.note("took a booking without a time of day as at the first that is free")
        own = self._state.booked(self._state.case_of[appointment])
        after = max((self._state.ends[each] for each in own), default=0)
        last, hours = first + self._calendar.slots_per_day, self._state.open
        for start in range(max(after if after < last else first, first, request.arrives or 0), last):
            yield from (Booking(each, start) for each in workplaces if hours[each].covers(start, start + 1))

    def _report(self, clashes: list[tuple[Entry, Violation]]) -> None:
        clashes.sort(key=lambda clash: (clash[0].row.table.file, clash[0].row.number))
        lines = [
            printable(str(entry.row.error("start", f"at {entry.start:%Y-%m-%d %H:%M}, {violation}")))
            for entry, violation in clashes
        ]
        count, advice = counted(len(lines), "booking"), ""
        if self._calendar.rounded & {"start", "duration", "opens", "closes"}:
            advice = " Times were rounded to slots, so a lower --slot-minutes may help."
        if any(violation.rule == "workplace-overlap" for _, violation in clashes):
            advice += " If two columns name a room together, give each as --column workplace=HEADER."
        if not self._options.skip_conflicts:
            head = f"there are clashes in {count}; --skip-conflicts goes on without them."
            raise InputError("\n".join([head + advice, *lines]))
        say(f"left out {count} because of clashes.{advice}")
        for line in lines:
            say(line)
