"""Minutes and moments to slots, with a record of all that was rounded."""

from dataclasses import dataclass
from datetime import datetime
from math import ceil, floor

from hsbench.model.errors import InputError
from hsbench.model.limits import check_size, check_windows
from hsbench.sources.table.moments import Moments
from hsbench.sources.table.rows import Row
from hsbench.sources.table.spellings import MINUTES_PER_DAY

_ROUNDED_DOWN = ("latest", "closes", "start", "cancelled", "from")


@dataclass
class Calendar:
    start: datetime  # of slot 0, a midnight
    moments: Moments
    days: int = 0

    def __post_init__(self) -> None:
        self.slot_minutes = self.moments.options.slot_minutes
        self.slots_per_day = MINUTES_PER_DAY // self.slot_minutes
        self.rounded: set[str] = set()

    @property
    def horizon(self) -> int:
        return self.days * self.slots_per_day

    def check_size(self, places: int) -> None:
        """Refuses a horizon that is too long for so many workplaces and resources."""
        try:
            check_size(places, self.horizon)
            check_windows(places * self.days)
        except InputError as error:
            cause = f"{error.cause}; the table spans {self.days:,} days from {self.start:%Y-%m-%d}"
            advice = "check its dates, or set --from, --to, --days or --slot-minutes"
            raise InputError(f"{cause}: {advice}", "", error.place) from None

    def slots(self, minutes: float, row: Row, field: str) -> int:
        exact, way = minutes / self.slot_minutes, "down" if field in _ROUNDED_DOWN else "up"
        if exact % 1:
            self.rounded.add(field)
            row.note(f"rounded {field!r} {way} to {self.slot_minutes}-minute slots", field)
        return ceil(exact) if way == "up" else floor(exact)

    def exact(self, moment: datetime) -> float:
        """In slots."""
        return (moment - self.start).total_seconds() / 60 / self.slot_minutes

    def slot(self, moment: datetime, row: Row, field: str) -> int:
        return max(0, self.slots((moment - self.start).total_seconds() / 60, row, field))

    def day(self, moment: datetime) -> int:
        return (moment - self.start).days
