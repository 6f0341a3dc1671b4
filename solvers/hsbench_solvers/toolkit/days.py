"""Days of the week, due days, and the part of each day that is kept for more urgent patients."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from hsbench import Clinic, Draft, Schedule
from hsbench.bits import fitting, from_windows, span
from hsbench_solvers.toolkit.budget import Budget

WEEK = 7
DAYS_PER_NODE = 4

Shares = tuple[float, ...]  # by weekday


def weekday(clinic: Clinic, day: int) -> int:
    """Past the calendar's end, which a step may be, the days follow each other without a gap."""
    dates = clinic.calendar or (0,)
    known = min(day, len(dates) - 1)
    return (dates[known] + day - known) % WEEK


def day_slots(draft: Draft, day: int) -> int:
    return span(day * draft.day, min((day + 1) * draft.day, draft.horizon))


def on_time(draft: Draft, appointment: str) -> int:
    """The starts that are not late. Without a due day the set has no end."""
    due = draft.constraints.tariff(draft.schedule.appointment(appointment), 0).due_day
    return -1 if due is None else span(0, min((due + 1) * draft.day, draft.horizon))


class DayEnds:
    """The last open slots of each day, which are those that a patient who comes that day can still reach."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._by_workplace: dict[Hashable, int] = {}
        self._by_hours: dict[Hashable, int] = {}

    def clear_starts(self, workplace: str, shares: Shares, duration: int, budget: Budget) -> int:
        """The starts that leave these shares of the days alone: all of them, if the budget cannot pay."""
        if (starts := self._by_workplace.get((workplace, shares, duration))) is None:
            clinic, hours = self._schedule.clinic, self._schedule.workplace(workplace).available
            if (starts := self._by_hours.get((hours, shares, duration))) is None:
                work = (clinic.horizon // clinic.slots_per_day + len(hours or ())) / DAYS_PER_NODE
                if not any(shares) or not budget.spend(work):
                    return -1
                kept = from_windows(self._ends(self._schedule.constraints.windows(hours), shares))
                starts = self._by_hours[hours, shares, duration] = fitting(~kept, duration)
            self._by_workplace[workplace, shares, duration] = starts
        return starts

    def _ends(self, hours: Iterable[tuple[int, int]], shares: Shares) -> tuple[tuple[int, int], ...]:
        clinic, by_day = self._schedule.clinic, defaultdict(list)
        length, ends = clinic.slots_per_day, []
        for start, end in hours:
            for day in range(start // length, (end - 1) // length + 1):
                by_day[day].append((max(start, day * length), min(end, (day + 1) * length)))
        for day, windows in by_day.items():
            left = round(shares[weekday(clinic, day)] * sum(end - start for start, end in windows))
            for start, end in reversed(windows):
                if left > 0:
                    ends.append((max(start, end - left), end))
                left -= end - start
        return tuple(sorted(ends))
