"""The table of workplaces: a row for each treatment, and more rows for more opening hours."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from hsbench.model.instance import Treatment, Unit, Windows, Workplace
from hsbench.sources.table import spellings
from hsbench.sources.table.calendar import Calendar
from hsbench.sources.table.rows import Row

Value = TypeVar("Value")


class Names(dict[str, str]):
    """Names that differ only in letter case are one name, spelt as it was first."""

    def add(self, name: str) -> str:
        return self.setdefault(name.casefold(), name)


class _Shift(NamedTuple):
    weekday: int
    opens: int
    closes: int


@dataclass
class _Place:
    treatments: dict[str, Treatment] = field(default_factory=dict)
    shifts: defaultdict[str, set[_Shift]] = field(default_factory=lambda: defaultdict(set))  # by treatment
    rows: dict[str, Row] = field(default_factory=dict)


class Facilities:
    def __init__(self, rows: list[Row], calendar: Calendar) -> None:
        self._calendar = calendar
        self.workplace_names, self.treatment_names, self._unit_names = Names(), Names(), Names()
        self._places: defaultdict[str, _Place] = defaultdict(_Place)
        self._unit_of: dict[str, str] = {}
        self._staff: dict[str, int] = {}
        self._limits: defaultdict[str, dict[str, int]] = defaultdict(dict)
        for row in rows:
            if "unit" in row.cells:
                name = self.workplace_names.add(row.need("workplace"))
                _settle(self._unit_of, name, self._unit_names.add(row.cells["unit"]), row, "unit")
        for row in rows:
            self._add(row)

    def _add(self, row: Row) -> None:
        name = self.workplace_names.add(row.need("workplace"))
        place, treatment = self._places[name], ""
        has_hours = not row.cells.keys().isdisjoint(("days", "opens", "closes"))
        if "treatment" in row.cells or "duration" in row.cells or not has_hours:
            treatment = self.treatment_names.add(row.need("treatment"))
            row.need("duration")
            terms = Treatment(self._calendar.length(row, "duration"), self._calendar.length(row, "change"))
            if not terms.duration:
                raise row.error("duration", "must be more than 0")
            _settle(place.treatments, treatment, terms, row, "duration")
        if has_hours:
            place.shifts[treatment].update(self._shifts(row))
            place.rows[treatment] = row
        for column in ("staff", "daily limit"):
            if (count := self._calendar.count(row, column)) is not None:
                if name not in self._unit_of:
                    raise row.error(column, "applies to a unit, but the workplace has none")
                if column == "staff":
                    _settle(self._staff, self._unit_of[name], count, row, column)
                else:
                    _settle(
                        self._limits[self._unit_of[name]],
                        treatment or row.need("treatment"),
                        count,
                        row,
                        column,
                    )

    def _shifts(self, row: Row) -> list[_Shift]:
        if "opens" in row.cells or "closes" in row.cells:
            row.need("opens")
            row.need("closes")
        opens, closes = (row.read(column, spellings.clock) or 0 for column in ("opens", "closes"))
        closes = closes or spellings.MINUTES_PER_DAY
        if closes <= opens:
            cause = "is not after 'opens'; use the 24-hour clock, and two rows for hours across midnight"
            raise row.error("closes", cause)
        slots = (
            self._calendar.slots(opens, row, "opens", "up"),
            self._calendar.slots(closes, row, "closes", "down"),
        )
        return [_Shift(day, *slots) for day in row.read("days", spellings.weekdays) or range(7)]

    def units(self) -> tuple[Unit, ...]:
        return tuple(
            Unit(name, self._staff.get(name), self._limits[name]) for name in self._unit_names.values()
        )

    def workplaces(self, days: int) -> tuple[Workplace, ...]:
        return tuple(
            Workplace(name, place.treatments, self._unit_of.get(name), self._hours(place, days))
            for name, place in self._places.items()
        )

    def _hours(self, place: _Place, days: int) -> Windows | None:
        if not place.shifts:
            return None
        stated = [treatment for treatment in place.shifts if treatment]
        for treatment in stated:
            if place.shifts[treatment] != place.shifts[stated[0]]:
                cause = (
                    f"differs from the hours of {stated[0]!r}; a workplace has the same for all treatments"
                )
                raise place.rows[treatment].error("opens", cause)
        shifts = sorted(set().union(*place.shifts.values()))
        first, length = self._calendar.start.weekday(), self._calendar.slots_per_day
        return tuple(
            (day * length + shift.opens, day * length + shift.closes)
            for day in range(days)
            for shift in shifts
            if shift.weekday == (first + day) % 7 and shift.opens < shift.closes
        )


def _settle(known: dict[str, Value], key: str, value: Value, row: Row, column: str) -> None:
    if known.setdefault(key, value) != value:
        raise row.error(column, f"disagrees with an earlier row about {key!r}")
