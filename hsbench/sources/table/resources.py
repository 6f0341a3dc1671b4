"""Doctors and other resources: those that the requests name, with the hours and capacity of their table."""

import re
from collections import defaultdict

from hsbench.model.instance import Resource
from hsbench.sources.table.calendar import Amounts, Calendar
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import HOUR_FIELDS, HourReader, Shift, has_times, windows
from hsbench.sources.table.rows import SEPARATOR, Row, counted, say
from hsbench.sources.table.workplaces import Names, settle


class Resources:
    def __init__(self, rows: list[Row], entries: list[Entry], amounts: Amounts, hours: HourReader) -> None:
        self.names = Names()
        self._capacities: dict[str, int] = {}
        self._shifts: defaultdict[str, set[Shift]] = defaultdict(set)
        timed = {row.need("resource").casefold() for row in rows if has_times(row)}
        for row in rows:
            name = self.names.add(row.need("resource"))
            if (capacity := amounts.count(row, "capacity")) is not None:
                settle(self._capacities, name, capacity, row, "capacity")
            if not row.cells.keys().isdisjoint(HOUR_FIELDS):
                self._shifts[name].update(hours.shifts(row, name.casefold() in timed))
        listed = set(self.names.values())
        self._needs: dict[str, tuple[str, ...]] = {}
        for text in dict.fromkeys(entry.row.cells.get("resource", "") for entry in entries):
            names = filter(None, re.split(rf" ?[;|{SEPARATOR}] ?", text))
            self._needs[text] = tuple(dict.fromkeys(map(self.names.add, names)))
        needed = dict.fromkeys(name for names in self._needs.values() for name in names)
        if rows and listed.isdisjoint(needed):
            cause = "no request needs these resources; if they are rooms, add --column workplace=HEADER"
            raise rows[0].error("resource", cause)
        if unlisted := [name for name in needed if name not in listed]:
            cause = f"as serving one appointment at a time, first {unlisted[0]!r}"
            advice = "" if rows else "; --column resource= leaves them out"
            say(f"took {counted(len(unlisted), 'resource')} {cause}{advice}")

    def needs(self, row: Row) -> tuple[str, ...]:
        return self._needs[row.cells.get("resource", "")]

    def build(self, calendar: Calendar) -> tuple[Resource, ...]:
        hours = {name: windows(shifts, calendar) for name, shifts in self._shifts.items()}
        names = self.names.values()
        return tuple(Resource(each, self._capacities.get(each, 1), hours.get(each)) for each in names)
