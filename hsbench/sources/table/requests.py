"""Entries become patients. Those of one patient that came in together are admitted or refused together."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from math import floor

from hsbench.model.errors import did_you_mean
from hsbench.model.instance import Appointment, Link, Patient, Windows
from hsbench.model.limits import MAX_APPOINTMENTS
from hsbench.sources.replay import log
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Row, counted, say
from hsbench.sources.table.workplaces import Facilities


@dataclass(slots=True, eq=False)
class Request(log.Request):
    entries: list[Entry]  # one for each appointment


class RequestBuilder:
    def __init__(self, facilities: Facilities, options: Options) -> None:
        self.facilities, self.calendar, self.options = facilities, facilities.calendar, options
        self._durations: defaultdict[str, set[int]] = defaultdict(set)  # by treatment, over the workplaces
        for place in self.facilities.places.values():
            for treatment, terms in place.treatments.items():
                self._durations[treatment].add(terms.duration)
        self._unoffered: dict[str, Row] = {}
        self._links = 0

    def requests(self, entries: list[Entry]) -> list[Request]:
        """The starting schedule first, then the arrivals by time."""
        seen: Counter[str] = Counter()
        taken = {entry.patient for entry in entries} if self.options.keep_ids else set()
        pseudonyms: dict[str, str] = {}  # numbered in turn, so that nothing of an id is in them
        requests = []
        for own in _groups(entries):
            pseudonym = pseudonyms.setdefault(own[0].patient, f"anon-{len(pseudonyms) + 1}")
            name = patient = own[0].patient if self.options.keep_ids else pseudonym
            seen[patient] += 1
            while seen[patient] > 1 and (name := f"{patient}#{seen[patient]}") in taken:
                seen[patient] += 1
            requests.append(self._request(name, own))
        if repeated := [name for name, count in seen.items() if count > 1]:
            say(f"counted {counted(len(repeated), 'patient')} once for each request, first {repeated[0]!r}")
        for treatment, row in list(self._unoffered.items())[:20]:
            hint = did_you_mean(treatment, self._durations)
            say(row.error("treatment", f"no workplace offers {treatment!r}, so it is refused{hint}"))
        return requests

    def _request(self, name: str, entries: list[Entry]) -> Request:
        first, calendar = entries[0], self.calendar
        arrives = None if first.is_fixed else 0
        if first.requested and not first.is_fixed:
            arrives = calendar.slot(first.requested, first.row, "requested")
            if first.start:
                arrives = min(self._not_after_start(arrives, first.requested, each) for each in entries)
        cancels = None
        if first.cancelled:
            cancels = max(arrives or 0, calendar.slot(first.cancelled, first.row, "cancelled"))
        is_pinned = bool(_agreed(entries, "pinned")) or (first.is_fixed and self.options.replays)
        priority = _agreed(entries, "priority") or 0
        patient = Patient(name, self._appointments(name, entries), priority, pinned=is_pinned)
        has_time = first.requested is None or first.requested.time() != datetime.min.time()
        return Request(patient, first.patient, arrives, cancels, has_time, {}, entries)

    def _not_after_start(self, slot: int, moment: datetime, entry: Entry) -> int:
        """Rounding must not put a real booking before a moment that it followed."""
        if entry.start is None or entry.start < moment:
            return slot
        return min(slot, floor(self.calendar.exact(entry.start)))

    def _appointments(self, name: str, entries: list[Entry]) -> tuple[Appointment, ...]:
        stages: defaultdict[int, list[str]] = defaultdict(list)
        for number, entry in enumerate(entries, start=1):
            if entry.order is not None:
                if entry.follows:  # what comes after a course comes after its last session
                    stages[entry.order].pop()
                stages[entry.order].append(f"{name}.{number}")
        before: dict[int | None, list[str]] = {b: stages[a] for a, b in pairwise(sorted(stages))}
        self._links += sum(len(stages[order]) * len(earlier) for order, earlier in before.items() if order)
        if self._links > MAX_APPOINTMENTS:
            raise entries[0].row.error("order", f"asks for more links than the limit of {MAX_APPOINTMENTS:,}")
        appointments = []
        for number, entry in enumerate(entries, start=1):
            links = self._links_of(entry, f"{name}.{number - 1}", before.get(entry.order, []))
            appointments.append(self._appointment(f"{name}.{number}", entry, links))
        return tuple(appointments)

    def _links_of(self, entry: Entry, previous: str, earlier: list[str]) -> tuple[Link, ...]:
        row, gap = entry.row, 0
        if entry.follows:
            least, most = entry.follows
            link = Link(previous, min_days=least, max_days=most)
            return (link if least < most else Link(previous, days=least),)
        if entry.gap:
            gap = self.calendar.slots(entry.gap, row, "gap")
            if entry.order is None:
                raise row.error("gap", "needs an earlier appointment of the request, by the column 'order'")
            if not earlier and row.cells["gap"] != self.options.fills.get("gap"):
                row.note("left a gap aside, as its request has no earlier appointment")
        return tuple(Link(each, gap) for each in earlier)

    def _appointment(self, name: str, entry: Entry, links: tuple[Link, ...]) -> Appointment:
        row, treatment = entry.row, self.facilities.treatment_names.add(entry.treatment)
        if treatment not in self._durations:
            self._unoffered.setdefault(treatment, row)
        duration = None
        if entry.length:
            slots = self.calendar.slots(entry.length, row, "duration")
            duration = None if self._durations.get(treatment) == {slots} else slots
        due = None
        if entry.latest and self.options.soft_due:
            if (due := self.calendar.day(entry.latest - timedelta(microseconds=1))) < 0:
                due = 0
                row.note("counted late days from the first day, for a deadline before it", "latest")
        elif entry.latest and not entry.start and entry.latest <= (entry.requested or self.calendar.start):
            what = "every solver loses a request that is overdue on arrival; --soft-due keeps it"
            row.note(what, "latest")
        actual = None if entry.actual is None else self.calendar.slots(entry.actual, row, "actual duration")
        windows = self._windows(entry)
        return Appointment(name, treatment, windows, links, None, due, None, duration, entry.needs, actual)

    def _windows(self, entry: Entry) -> Windows | None:
        latest = None if self.options.soft_due else entry.latest
        if entry.earliest is None and latest is None:
            return None
        start = 0
        if entry.earliest:
            start = self.calendar.slot(entry.earliest, entry.row, "earliest")
            start = self._not_after_start(start, entry.earliest, entry)
        end = self.calendar.slot(latest, entry.row, "latest") if latest else self.calendar.horizon
        return ((start, max(start, end)),)


def _groups(entries: list[Entry]) -> list[list[Entry]]:
    """A cancellation takes a whole request, so what was cancelled at another time is another request."""
    groups: defaultdict[Hashable, list[Entry]] = defaultdict(list)
    for each in entries:
        # Without times of request, only a priority or a pin shows that two rows are two requests.
        apart = each.requested or (each.priority, each.is_fixed and each.pinned)
        groups[each.patient, each.is_fixed, each.start is None, each.cancelled, apart].append(each)
    fixed = [own for own in groups.values() if own[0].is_fixed]
    arriving = (own for own in groups.values() if not own[0].is_fixed)
    return fixed + sorted(arriving, key=lambda own: own[0].requested or datetime.min)


def _agreed(entries: list[Entry], field: str) -> int | None:
    """The value that the rows of one request give, in one of them or alike in several."""
    agreed = None
    for entry in entries:
        if (value := getattr(entry, field)) is not None:
            if agreed not in (None, value):
                raise entry.row.error(field, "differs between the rows of one request")
            agreed = value
    return agreed
