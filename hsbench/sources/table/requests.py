"""The table of requests: a row for each appointment."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import pairwise

from hsbench.model.errors import did_you_mean
from hsbench.model.instance import Appointment, Booking, Link, Patient, Step, Windows
from hsbench.model.limits import MAX_APPOINTMENTS
from hsbench.model.text import notes
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.rows import Row
from hsbench.sources.table.workplaces import Facilities, Names


class Requests:
    """A patient's rows with the same time of request are admitted or refused together."""

    def __init__(self, rows: list[Row], calendar: Calendar, facilities: Facilities, horizon: int) -> None:
        self._calendar, self._facilities, self._horizon = calendar, facilities, horizon
        self._offered = set(facilities.treatment_names.values())
        self._unoffered: dict[str, Row] = {}
        self._links = 0
        names = Names()
        groups: defaultdict[tuple[str, datetime | None], list[Row]] = defaultdict(list)
        for row in rows:
            requested = None if "start" in row.cells else calendar.date(row, "requested")
            groups[names.add(row.need("patient")), requested].append(row)
        seen: Counter[str] = Counter()
        booked, steps = [], []
        self.booked_rows: list[list[Row]] = []
        for name, requested in sorted(groups, key=lambda key: key[1] or datetime.min):
            seen[name] += 1
            own = groups[name, requested]
            patient = self._patient(name if seen[name] == 1 else f"{name}#{seen[name]}", own)
            if requested is None:
                booked.append(patient)
                self.booked_rows.append(own)
            else:
                steps.append(Step(calendar.slot(own[0], "requested", "up") or 0, arrivals=(patient,)))
        self.booked, self.steps = tuple(booked), tuple(steps)
        if repeated := [name for name, count in seen.items() if count > 1]:
            cause = "patients with requests at several times count once for each (%d of them, first %r)"
            notes.warning(cause, len(repeated), repeated[0])
        if any(row.cells.get("priority", "")[:1].isdigit() for row in rows):
            notes.warning("a higher number in 'priority' is taken as more urgent")
        for treatment, row in list(self._unoffered.items())[:20]:
            hint = did_you_mean(treatment, self._offered)
            notes.warning(
                "%s", row.error("treatment", f"no workplace offers {treatment!r}, so it is refused{hint}")
            )

    def _patient(self, name: str, rows: list[Row]) -> Patient:
        parse = partial(spellings.priority, decimal=self._calendar.decimal)
        priority = _agreed(rows, "priority", parse, name)
        orders = [self._calendar.count(row, "order") for row in rows]
        stages: defaultdict[int, list[str]] = defaultdict(list)
        for number, order in enumerate(orders, start=1):
            if order is not None:
                stages[order].append(f"{name}.{number}")
        ranked = sorted(stages)
        before: dict[int | None, list[str]] = {b: stages[a] for a, b in pairwise(ranked)}
        self._links += sum(len(stages[order]) * len(earlier) for order, earlier in before.items() if order)
        if self._links > MAX_APPOINTMENTS:
            raise rows[0].error("order", f"asks for more links than the limit of {MAX_APPOINTMENTS:,}")
        appointments = tuple(
            self._appointment(f"{name}.{number}", row, before.get(order, []))
            for number, (row, order) in enumerate(zip(rows, orders, strict=True), start=1)
        )
        pinned = _agreed(rows, "pinned", spellings.yes_or_no, name)
        return Patient(name, appointments, priority or 0, pinned=bool(pinned))

    def _appointment(self, name: str, row: Row, earlier: list[str]) -> Appointment:
        treatment = self._facilities.treatment_names.add(row.need("treatment"))
        if treatment not in self._offered:
            self._unoffered.setdefault(treatment, row)
        gap = self._calendar.length(row, "gap")
        if gap and not earlier:
            raise row.error("gap", "needs an earlier appointment of the request, by the column 'order'")
        links = tuple(Link(each, gap) for each in earlier)
        return Appointment(name, treatment, self._windows(row), links, self._booking(row))

    def _windows(self, row: Row) -> Windows | None:
        earliest, latest = (self._calendar.date(row, column) for column in ("earliest", "latest"))
        if earliest is None and latest is None:
            return None
        if earliest and latest and latest < earliest:
            raise row.error("latest", "is before 'earliest'")
        start, end = (
            self._calendar.slot(row, "earliest", "up") or 0,
            self._calendar.slot(row, "latest", "down"),
        )
        return ((start, max(start, self._horizon if end is None else end)),)

    def _booking(self, row: Row) -> Booking | None:
        if "start" not in row.cells and "workplace" not in row.cells:
            return None
        row.need("start")
        names = self._facilities.workplace_names
        if (given := row.need("workplace")).casefold() not in names:
            raise row.error(
                "workplace", f"there is no workplace {given!r}{did_you_mean(given, names.values())}"
            )
        return Booking(names[given.casefold()], self._calendar.slot(row, "start", "down") or 0)


def _agreed(rows: list[Row], column: str, parse: Callable[[str], int], name: str) -> int | None:
    """The value that the rows of one request give, in one of them or alike in several."""
    agreed = None
    for row in rows:
        if (value := row.read(column, parse)) is not None:
            if agreed not in (None, value):
                raise row.error(column, f"differs between the rows of one request of {name!r}")
            agreed = value
    return agreed
