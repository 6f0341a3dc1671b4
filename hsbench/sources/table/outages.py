"""The table of outages: a row for each time that a workplace is closed or a resource away."""

from datetime import datetime

from hsbench.model.instance import Absence, Outage, Step
from hsbench.sources.table.rows import Row
from hsbench.sources.table.workplaces import Facilities


def outage_steps(rows: list[Row], facilities: Facilities) -> list[tuple[datetime, Step]]:
    """A step for each row that reaches into the horizon, with the moment at which it became known."""
    steps, calendar, moments = [], facilities.calendar, facilities.calendar.moments
    places, resources = facilities.workplace_names, facilities.resource_names
    for row in rows:
        first = moments.read(row, "from") or moments.read(row, "date")
        last = moments.read(row, "to") or (first if first and not first.has_time else None)
        if first is None or last is None:
            raise row.error("to" if first else "from", "is empty")
        if last.end < first.at:
            raise row.error("to", "is before the outage begins")
        start, end = calendar.slot(first.at, row, "from"), calendar.slot(last.end, row, "to")
        if start >= min(end, calendar.horizon):
            row.note("left out an outage that lies outside the horizon", "from")
            continue
        if (announced := moments.read(row, "announced")) is None:
            row.note("took an outage as unknown until it begins; a column 'announced' overrides it", "from")
        known = min(announced.at, first.at) if announced else first.at
        time = min(start, calendar.slot(known, row, "announced")) if known < first.at else start
        field = "workplace" if "workplace" in row.cells or "resource" not in row.cells else "resource"
        name = row.need(field)
        if field == "resource" and (resources.known(name) or not places.known(name)):
            step = Step(time, absences=(Absence(resources.find(name, row, field), start, end),))
        else:
            parts = facilities.parts[places.find(name, row, field)]
            step = Step(time, outages=tuple(Outage(part.id, start, end) for part in parts))
        steps.append((known, step))
    return steps
