"""Doctors and other resources: those that the requests name, with the hours and capacity of their table."""

import re

from hsbench.model.instance import Resource
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import Shift, read_shifts, windows
from hsbench.sources.table.rows import SEPARATOR, Row, counted, say
from hsbench.sources.table.workplaces import Facilities, settle

_BETWEEN = re.compile(rf" ?[;|{SEPARATOR}] ?")


def read_resources(
    rows: list[Row], entries: list[Entry], held: list[Entry], facilities: Facilities
) -> tuple[Resource, ...]:
    """Also gives the entries their `needs`, and the rows that only hold a place those that exist."""
    names, calendar = facilities.resource_names, facilities.calendar
    listed, capacities, shifts = set(), dict[str, int](), dict[str, set[Shift]]()
    for row in rows:
        listed.add(name := names.add(row.need("resource")))
        settle(capacities, name, row.count("capacity"), row, "capacity")
    for row, own in read_shifts(rows, "resource", calendar).items():
        shifts.setdefault(names.add(row.cells["resource"]), set()).update(own)
    needs: dict[str, tuple[str, ...]] = {}  # by cell
    for entry in entries:
        if (text := entry.row.cells.get("resource", "")) not in needs:
            needs[text] = tuple(dict.fromkeys(map(names.add, filter(None, _BETWEEN.split(text)))))
        entry.needs = needs[text]
    for entry in held:
        entry.needs = tuple(map(names.known, _BETWEEN.split(entry.row.cells.get("resource", ""))))
    if rows and all(map(listed.isdisjoint, needs.values())):
        cause = "no request needs these resources; if they are rooms, add --column workplace=HEADER"
        raise rows[0].error("resource", cause)
    if unlisted := [name for name in names.values() if name not in listed]:
        cause = f"as serving one appointment at a time, first {unlisted[0]!r}"
        advice = "" if rows else "; --column resource= leaves them out"
        say(f"took {counted(len(unlisted), 'resource')} {cause}{advice}")
    calendar.check_size(len(facilities.places) + len(names))
    hours = {name: windows(own, calendar) for name, own in shifts.items()}
    return tuple(Resource(each, capacities.get(each, 1), hours.get(each)) for each in names.values())
