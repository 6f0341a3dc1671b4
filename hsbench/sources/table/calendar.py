"""Minutes and dates to slots, with a record of all that was rounded."""

from collections import defaultdict
from datetime import datetime, timedelta
from functools import partial
from math import ceil, floor
from typing import Literal

from hsbench.model.text import notes
from hsbench.sources.table import spellings
from hsbench.sources.table.dates import read_dates
from hsbench.sources.table.rows import MOMENTS, Row

Direction = Literal["up", "down"]

_OPEN_ENDED_DAYS = 14


class Calendar:
    """Slot 0 begins at midnight before the first request or booking."""

    def __init__(
        self, requests: list[Row], slot_minutes: int, order: str | None, decimal: str | None
    ) -> None:
        self.slot_minutes, self.decimal = slot_minutes, decimal
        self.slots_per_day = spellings.MINUTES_PER_DAY // slot_minutes
        self._rounded: defaultdict[tuple[str, Direction], list[Row]] = defaultdict(list)
        self._midnight_deadline: Row | None = None
        firsts = [row.cells.get("start") or row.need("requested") for row in requests]
        self._dates = read_dates(
            [(row, key) for row in requests for key in MOMENTS if key in row.cells], order
        )
        self.start = min(self._dates[text] for text in firsts).replace(
            hour=0, minute=0, second=0, microsecond=0
        )
        self.days_needed = 1 + max((self._last_moment(row) - self.start).days for row in requests)

    def _last_moment(self, row: Row) -> datetime:
        last = max(self._dates[row.cells[key]] for key in MOMENTS if key in row.cells)
        return last if "latest" in row.cells else last + timedelta(days=_OPEN_ENDED_DAYS)

    def slots(self, minutes: float, row: Row, column: str, direction: Direction) -> int:
        exact = minutes / self.slot_minutes
        if not exact.is_integer():
            self._rounded[column, direction].append(row)
        return ceil(exact) if direction == "up" else floor(exact)

    def length(self, row: Row, column: str) -> int:
        """A duration or a gap, never shorter than the table says; 0 for an empty cell."""
        minutes = row.read(column, partial(spellings.minutes, decimal=self.decimal))
        return self.slots(minutes or 0, row, column, "up")

    def count(self, row: Row, column: str) -> int | None:
        return row.read(column, partial(spellings.whole, decimal=self.decimal))

    def date(self, row: Row, column: str) -> datetime | None:
        moment = self._dates.get(row.cells.get(column, ""))
        text = row.cells.get(column, "")
        # A bare deadline includes its day, and many programs write a bare date as its midnight.
        if moment and column == "latest" and moment.time() == datetime.min.time() and "24:00" not in text:
            if ":" in text:
                self._midnight_deadline = self._midnight_deadline or row
            return moment + timedelta(days=1)
        return moment

    def slot(self, row: Row, column: str, direction: Direction) -> int | None:
        if (moment := self.date(row, column)) is None:
            return None
        return max(0, self.slots((moment - self.start).total_seconds() / 60, row, column, direction))

    def say_what_was_assumed(self) -> None:
        for (column, direction), rows in self._rounded.items():
            first = rows[0]
            rounded = f"rounded {column!r} {direction} to {self.slot_minutes}-minute slots"
            example = f"first {first.cells[column]!r} in {first.place}"
            notes.warning("%s: %s in %d of the rows, %s", first.source, rounded, len(rows), example)
        if row := self._midnight_deadline:
            cause = (
                "00:00 is taken as that whole day; for the midnight before it, write 24:00 of the day before"
            )
            notes.warning("%s", row.error("latest", cause))
