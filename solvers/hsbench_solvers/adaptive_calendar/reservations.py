"""Which slots are kept from a class: fixed shares of far days, and what the forecast needs of near ones."""

from collections.abc import Mapping

from hsbench import Draft, Schedule
from hsbench.bits import Domain, fitting, from_windows, span
from hsbench_solvers.adaptive_calendar.demand import URGENT, Demand
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import WEEK, DayEnds, day_slots

SLOTS_PER_NODE = 20_000  # a longer set of slots takes longer to cut into days


class Reservations:
    """The slots that are kept for the urgent classes. `shares` and `margins` are by class."""

    def __init__(
        self,
        schedule: Schedule,
        demand: Demand,
        shares: Mapping[int, float],
        margins: Mapping[int, float],
        window: int,
    ) -> None:
        self._demand, self._ends = demand, DayEnds(schedule)
        self._shares, self._margins, self._window = shares, margins, window

    def open_to(self, draft: Draft, appointment: str, domain: Domain, budget: Budget) -> Domain:
        """The values that are not kept for a more urgent class. Without budget, nothing is kept."""
        today = draft.time // draft.day
        classes = range(URGENT, draft.schedule.patient_of(appointment).priority, -1)
        days = range(today, min(today + self._window, -(-draft.horizon // draft.day)))
        work = len(domain) * (1 + len(days)) * (1 + draft.horizon // SLOTS_PER_NODE)
        if not classes or not budget.spend(work):
            budget.fell_back |= bool(classes)
            return domain
        shares = (sum(self._shares[each] for each in classes),) * WEEK
        near, allowed = span(0, min(days.stop * draft.day, draft.horizon)) if days else 0, Domain()
        for workplace, starts in domain.items():
            duration = draft.schedule.duration(appointment, workplace)
            clear = self._ends.clear_starts(workplace, shares, duration, budget) & ~near
            if starts & near:
                clear |= near & fitting(~self._kept_near(draft, workplace, classes, days), duration)
            if starts & clear:
                allowed[workplace] = starts & clear
        return allowed

    def _kept_near(self, draft: Draft, workplace: str, classes: range, days: range) -> int:
        """Each class keeps a day's last free slots. What a day lacks for it is kept on the next."""
        opened = from_windows(draft.schedule.open_slots(workplace))
        free = opened & ~draft.in_use(("workplace", workplace))
        kept, lacking = 0, dict.fromkeys(classes, 0.0)
        for day in days:
            slots = day_slots(draft, day)
            if not (capacity := (opened & slots).bit_count()):
                continue
            ahead = opened & slots & -1 << draft.time
            to_come, left = (ahead.bit_count() - (ahead >> draft.time & 1)) / capacity, ahead & free
            for each in classes:
                expected = self._demand.expected(workplace, each, day, self._shares[each] * capacity)
                wanted = self._margins[each] * expected * to_come + lacking[each]
                lacking[each] = max(wanted - left.bit_count(), 0)
                taken = _last(left, round(min(wanted, capacity)))
                kept, left = kept | taken, left ^ taken
        return kept


def _last(slots: int, count: int) -> int:
    low, high = 0, slots.bit_length()
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if (slots >> middle).bit_count() <= count else (middle + 1, high)
    return slots >> low << low
