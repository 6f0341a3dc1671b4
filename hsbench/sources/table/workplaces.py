"""The workplaces: a row for each treatment, and more rows for more opening hours."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from statistics import median_high

from hsbench.model.errors import did_you_mean
from hsbench.model.instance import Treatment, Unit, Workplace
from hsbench.model.limits import MAX_APPOINTMENTS
from hsbench.model.near_misses import letters
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.entries import Entry
from hsbench.sources.table.hours import Shift, read_shifts, windows
from hsbench.sources.table.rows import Row, Value, counted, say


class Names(dict[str, str]):
    """Names that differ only in letter case are one name, spelt as it was first."""

    def __init__(self) -> None:
        self._by_letters: dict[str, str] = {}

    def add(self, name: str) -> str:
        if (key := name.casefold()) not in self:
            self[key] = name
            if (alike := self._by_letters.setdefault(letters(name), name)) != name:
                say(f"{name!r} and {alike!r} are taken as two names; if they are one, spell them alike")
        return self[key]

    def known(self, name: str | None) -> str:
        return self.get((name or "").casefold(), "")

    def find(self, name: str, row: Row, field: str) -> str:
        if name.casefold() not in self:
            raise row.error(field, f"there is no {field} {name!r}{did_you_mean(name, self.values())}")
        return self[name.casefold()]


@dataclass
class Place:
    treatments: dict[str, Treatment] = field(default_factory=dict)
    shifts: dict[str, set[Shift]] = field(default_factory=dict)  # by treatment, and under "" for all
    rows: dict[str, Row] = field(default_factory=dict)

    def all_shifts(self) -> set[Shift]:
        return set().union(*self.shifts.values())


class Facilities:
    def __init__(self, rows: list[Row], entries: list[Entry], calendar: Calendar) -> None:
        self.calendar, self._unit_names = calendar, Names()
        self.workplace_names, self.treatment_names, self.resource_names = Names(), Names(), Names()
        self.places: defaultdict[str, Place] = defaultdict(Place)
        self.parts: dict[str, list[Workplace]] = {}  # what each place became
        self._unit_of: dict[str, str] = {}
        self._staff: dict[str, int] = {}
        self._limits: defaultdict[str, dict[str, int]] = defaultdict(dict)
        self._offers = 0
        lengths: defaultdict[str, list[float]] = defaultdict(list)
        for entry in entries:
            if entry.minutes:
                lengths[entry.treatment.casefold()].append(entry.minutes)
        self._usual = {key: ceil(median_high(own) / calendar.slot_minutes) for key, own in lengths.items()}
        self._read(rows, entries)

    def usual_slots(self, treatment: str, row: Row) -> int:
        """The median of the requests' own durations."""
        if treatment.casefold() not in self._usual:
            advice = "name a column with --column duration=HEADER, or give one with --fill duration=30"
            raise row.error("duration", f"nothing says how long {treatment!r} takes; {advice}")
        return self._usual[treatment.casefold()]

    def slots(self, entry: Entry) -> int:
        if entry.length:
            return ceil(entry.length / self.calendar.slot_minutes)
        return self.usual_slots(entry.treatment, entry.row)

    def offer(self, workplace: str, entry: Entry) -> None:
        treatments = self.places[workplace].treatments
        if (treatment := self.treatment_names.add(entry.treatment)) not in treatments:
            self._offers += 1
            if self._offers > MAX_APPOINTMENTS:
                raise entry.row.error("treatment", f"goes beyond the limit of {MAX_APPOINTMENTS:,} offers")
            treatments[treatment] = Treatment(self.usual_slots(treatment, entry.row))

    def _read(self, rows: list[Row], entries: list[Entry]) -> None:
        for row in rows:
            if "unit" in row.cells:
                name = self.workplace_names.add(row.need("workplace"))
                settle(self._unit_of, name, self._unit_names.add(row.cells["unit"]), row, "unit")
        shifts = read_shifts(rows, "workplace", self.calendar)
        for row in rows:
            self._add(row, shifts.get(row))
        silent = (row.cells["workplace"] for row in rows if "treatment" not in row.table.columns)
        names = dict.fromkeys(map(self.workplace_names.add, silent))
        if general := [name for name in names if not self.places[name].treatments]:
            count = counted(len(general), "workplace")
            say(f"took {count} without treatments as offering all, first {general[0]!r}")
            firsts = {entry.treatment.casefold(): entry for entry in reversed(entries)}
            for name in general:
                for entry in reversed(firsts.values()):
                    self.offer(name, entry)

    def _add(self, row: Row, shifts: list[Shift] | None) -> None:
        name = self.workplace_names.add(row.need("workplace"))
        place, treatment = self.places[name], ""
        if row.has("treatment", "duration") or shifts is None:
            treatment = self.treatment_names.add(row.need("treatment"))
            settle(place.treatments, treatment, self._terms(row, treatment, place), row, "duration")
        if shifts is not None:
            key = treatment if any(shift.closes for shift in shifts) else ""  # closing holds for all
            place.shifts.setdefault(key, set()).update(shifts)
            place.rows[key] = row
        if unit := self._unit_of.get(name):
            settle(self._staff, unit, row.count("staff"), row, "staff")
            if (limit := row.count("daily limit")) is not None:
                settle(self._limits[unit], treatment or row.need("treatment"), limit, row, "daily limit")
        elif stated := row.cells.keys() & {"staff", "daily limit"}:
            raise row.error(max(stated), "applies to a unit, but the workplace has none")

    def _terms(self, row: Row, treatment: str, place: Place) -> Treatment | None:
        change = self.calendar.slots(row.minutes("change") or 0, row, "change")
        if minutes := row.minutes("duration"):
            return Treatment(self.calendar.slots(minutes, row, "duration"), change)
        if treatment in place.treatments:
            return None
        if treatment.casefold() in self._usual:
            return Treatment(self.usual_slots(treatment, row), change)
        if "duration" in row.table.columns or not self._usual:
            row.need("duration")
        return None  # nobody asks for it at a length that is known

    def units(self) -> tuple[Unit, ...]:
        names = self._unit_names.values()
        return tuple(Unit(name, self._staff.get(name), self._limits[name]) for name in names)

    def workplaces(self) -> tuple[Workplace, ...]:
        self.parts = {name: self._parts(name, place) for name, place in self.places.items()}
        return tuple(part for parts in self.parts.values() for part in parts)

    def _parts(self, name: str, place: Place) -> list[Workplace]:
        """A workplace has the same hours for all treatments, so a room with sessions for each is several."""
        unit, stated = self._unit_of.get(name), [each for each in place.shifts if each]
        if all(place.shifts[each] == place.shifts[stated[0]] for each in stated):
            hours = windows(place.all_shifts(), self.calendar) if place.shifts else None
            return [Workplace(name, place.treatments, unit, hours)]
        general = place.shifts.get("", set())
        closed = {shift for shift in general if not shift.closes}
        sessions: defaultdict[tuple[str, ...], set[Shift]] = defaultdict(set)
        for shift in sorted(place.all_shifts() - closed):
            own = tuple(each for each in stated if shift in place.shifts[each] or shift in general)
            sessions[own].add(shift)
        parts = []
        for own, shifts in sessions.items():
            offered = (each for each in place.treatments if each in own or each not in stated)
            offers = {each: place.treatments[each] for each in offered}
            hours = windows(shifts | closed, self.calendar)
            parts.append(Workplace(f"{name} ({', '.join(own)})", offers, unit, hours))
        spans = sorted(window for part in parts for window in part.available or ())
        if any(after[0] < before[1] for before, after in pairwise(spans)):
            cause = f"gives {name!r} hours that partly overlap another treatment's; make them equal or apart"
            raise place.rows[stated[-1]].error("opens", cause)
        say(f"{name!r} has other hours for some treatments, so it became {len(parts)} workplaces")
        return parts


def settle(known: dict[str, Value], key: str, value: Value | None, row: Row, field: str) -> None:
    if value is not None and known.setdefault(key, value) != value:
        raise row.error(field, f"disagrees with an earlier row about {key!r}")
