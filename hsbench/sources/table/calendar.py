"""Minutes and moments to slots, with a record of all that was rounded."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache, partial
from math import ceil, floor
from typing import Literal

from hsbench.model.errors import InputError
from hsbench.model.limits import check_size, check_windows
from hsbench.sources.table import spellings
from hsbench.sources.table.fields import unit_of
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Row

Direction = Literal["up", "down"]

_BARE = re.compile(r"\d+([.,]\d+)?")
_COLONS = re.compile(r"(\d+):\d\d(:00)?")


class Calendar:
    """Slot 0 begins at `start`, a midnight."""

    def __init__(self, start: datetime, options: Options) -> None:
        self.start, self.slot_minutes = start, options.slot_minutes
        self.slots_per_day = spellings.MINUTES_PER_DAY // options.slot_minutes
        self.rounded: set[str] = set()
        self.days = self.horizon = 0

    def set_days(self, days: int, places: int) -> None:
        """Refuses a horizon that is too long for so many workplaces and resources."""
        self.days, self.horizon = days, days * self.slots_per_day
        try:
            check_size(places, self.horizon)
            check_windows(places * days)
        except InputError as error:
            cause = f"{error.cause}; the table spans {days:,} days from {self.start:%Y-%m-%d}"
            advice = "check its dates, or set --from, --to, --days or --slot-minutes"
            raise InputError(f"{cause}: {advice}", "", error.place) from None

    def slots(self, minutes: float, row: Row, field: str, direction: Direction) -> int:
        exact = minutes / self.slot_minutes
        if not float(exact).is_integer():
            self.rounded.add(field)
            row.note(f"rounded {field!r} {direction} to {self.slot_minutes}-minute slots", field)
        return ceil(exact) if direction == "up" else floor(exact)

    def exact(self, moment: datetime) -> float:
        """In slots."""
        return (moment - self.start).total_seconds() / 60 / self.slot_minutes

    def slot(self, moment: datetime, row: Row, field: str, direction: Direction) -> int:
        return max(0, self.slots((moment - self.start).total_seconds() / 60, row, field, direction))

    def day(self, moment: datetime) -> int:
        return (moment - self.start).days


class Amounts:
    """Lengths and counts. A length that may well be in another unit than minutes is refused."""

    def __init__(self, rows: list[Row], options: Options) -> None:
        self._options = options
        self._minutes = lru_cache(maxsize=2**12)(self._parse)
        self._whole = lru_cache(maxsize=2**12)(partial(spellings.whole, decimal=options.decimal))
        firsts: defaultdict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
        for row in rows:
            for field in ("duration", "first duration", "actual duration", "change", "gap"):
                if field in row.cells:
                    firsts[field, row.table.header.of(field)].setdefault(row.cells[field], row)
        self._units = {header: _stated_unit(header, cells) for (_, header), cells in firsts.items()}
        for (field, header), cells in firsts.items() if options.duration_unit is None else ():
            self._check_unit(field, self._units[header], cells)

    def minutes(self, row: Row, field: str) -> float | None:
        if field not in row.cells:
            return None
        return row.read(field, partial(self._minutes, header=row.table.header.of(field)))

    def count(self, row: Row, field: str) -> int | None:
        return row.read(field, self._whole)

    def _parse(self, text: str, header: str) -> float:
        stated = None if ":" in text else self._units.get(header)  # 1:30 under 'Duration (min)' is mostly 90
        return spellings.minutes(text, self._options.decimal, stated or self._options.duration_unit)

    def _check_unit(self, field: str, unit: str | None, cells: dict[str, Row]) -> None:
        bare = {text: self.minutes(row, field) or 0 for text, row in cells.items() if _BARE.fullmatch(text)}
        is_small = unit is None and max(bare.values(), default=0) < (5 if field.endswith("duration") else 1)
        for text, row in cells.items():
            if is_small and bare.get(text, 0) % 1:
                cause = "may be minutes, hours or a share of a day; say which with --duration-unit"
                raise row.error(field, f"{text!r} {cause} minutes, hours or days")
            if field != "gap" and unit != "hours" and (found := _COLONS.fullmatch(text)):
                if int(found[1]) > 12:
                    cause = "may be h:mm or m:ss; say which with --duration-unit hours or minutes"
                    raise row.error(field, f"{text!r} {cause}")
                if int(found[1]) >= 5:
                    what = "took a long duration as hours and minutes; --duration-unit minutes overrides it"
                    row.note(what, field)


def _stated_unit(header: str, cells: Iterable[str]) -> str | None:
    """Under 'minutes', numbers that are all below 1 are how a spreadsheet stores times."""
    unit = unit_of(header)
    return None if unit == "minutes" and all(re.match(r"0[.,]|0$", each) for each in cells) else unit
