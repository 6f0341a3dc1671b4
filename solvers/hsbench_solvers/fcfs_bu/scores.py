"""Scores by group and weekday, within allocations of capacity and before the due day."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from hsbench import Booking, Constraints, Draft
from hsbench.bits import Domain, by_day, first, fitting, from_windows, union, values
from hsbench_solvers.fcfs_bu.table import GROUPS, Table
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import DayEnds, day_slots, on_time, weekday

OVERFLOW, OVERTIME, BARRED = 1, 2, 2  # added to a score, which is otherwise from 0 to 1
SLOTS_PER_NODE = 30_000  # a longer set of slots takes longer to cut into days


class Quote(NamedTuple):
    """Starts of one day and workplace that differ only in time, with the score of the earliest."""

    score: float
    start: int
    rank: int
    workplace: str
    starts: int


class Scores:
    """Scores the values of appointments, as the draft of one step stands."""

    def __init__(self, draft: Draft, budget: Budget, table: Table, ends: DayEnds) -> None:
        self._draft, self._budget, self._table, self._ends = draft, budget, table, ends
        self._hours = cache(lambda workplace: from_windows(draft.schedule.open_slots(workplace)))

    def order(self, appointment: str, domain: Domain) -> Iterator[Booking]:
        """On time by score, then late by time, and last the starts that are barred to the patient's group."""
        if (quotes := self.quotes(appointment, domain)) is None:
            self._budget.fell_back = True
            yield from self._draft.schedule.cheapest_first(appointment, domain)
            return
        for quote in quotes:
            yield from values({quote.workplace: quote.starts})
        late = ~on_time(self._draft, appointment)
        allowed = {name: self._allocation(appointment, name)[1] for name in domain}
        yield from values({name: some for name in domain if (some := domain[name] & allowed[name] & late)})
        rest = {name: some for name in domain if (some := domain[name] & ~allowed[name])}
        yield from self._draft.schedule.cheapest_first(appointment, rest)

    def quotes(self, appointment: str, domain: Domain, *, barred: bool = False) -> list[Quote] | None:
        """The values that are on time, by score, or None if the budget ends.

        With `barred`, they include those that more urgent groups keep beyond the tolerance.
        """
        draft, beta, in_time = self._draft, self._table.beta, on_time(self._draft, appointment)
        parts = []
        for workplace, starts in domain.items():
            if not self._budget.spend(1 + starts.bit_length() // SLOTS_PER_NODE):
                return None
            for some, drawback, unpreferred, is_barred in self._kinds(appointment, workplace):
                if (some := some & starts & in_time) and (barred or not is_barred):
                    parts.append((workplace, some, beta * drawback + (1 - beta) * unpreferred))
        if not parts:
            return []
        every = union(part[1] for part in parts)
        days = range(first(every) // draft.day, (every.bit_length() - 1) // draft.day + 1)
        treatment = draft.schedule.appointment(appointment).treatment
        work = (
            len(parts) / 4 * (1 + every.bit_length() // SLOTS_PER_NODE)
            + len(draft.constraints.offering(treatment)) / 8
        )
        if not self._budget.spend(len(days) * work):
            return None
        fullness = self._fullness(treatment, [day for day, _ in by_day(every, draft.day)])
        today = weekday(draft.schedule.clinic, draft.time // draft.day)
        weight, total, quotes = self._table.weights[self._group(appointment)][today], every.bit_count(), []
        for workplace, starts, penalty in parts:
            for day, that_day in by_day(starts, draft.day):
                start = first(that_day)
                rank = total - (every >> start).bit_count()
                score = beta * ((1 - weight) * rank / total + weight * fullness[day]) + penalty
                quotes.append(Quote(score, start, draft.constraints.rank[workplace], workplace, that_day))
        return sorted(quotes)

    def _fullness(self, treatment: str, days: list[int]) -> dict[int, float]:
        """Each day's utilisation where the treatment is offered: 0 for the emptiest, 1 for the fullest."""
        if len(days) == 1:
            return {days[0]: 0}
        draft, length, load = self._draft, self._draft.day, Counter[int]()
        workplaces = draft.constraints.offering(treatment)
        for name in workplaces:
            for start, end, _ in draft.holders(
                ("workplace", name), days[0] * length, (days[-1] + 1) * length
            ):
                load[start // length] += end - start
        hours, used = Counter(map(self._hours, workplaces)).items(), {}
        for day in days:
            slots = day_slots(draft, day)
            used[day] = load[day] / sum(count * (each & slots).bit_count() for each, count in hours)
        lowest, highest = min(used.values()), max(used.values())
        return {day: (each - lowest) / ((highest - lowest) or 1) for day, each in used.items()}

    def _kinds(self, appointment: str, workplace: str) -> Iterator[tuple[int, int, bool, bool]]:
        """All starts in sets, each with its drawback and whether it is unpreferred, and whether barred."""
        schedule = self._draft.schedule
        own, allowed = self._allocation(appointment, workplace)
        duration, preferred = schedule.duration(appointment, workplace), -1
        for fee in schedule.constraints.tariff(schedule.appointment(appointment), 0).fees:
            if fee.workplace in (None, workplace):
                preferred &= (
                    from_windows(fee.windows, duration) if fee.unless_inside else ~from_windows(fee.windows)
                )
        regular = _without_overtime(schedule.constraints, workplace, duration)
        for starts, drawback, barred in (
            (own, 0, False),
            (allowed & ~own, OVERFLOW, False),
            (~allowed, BARRED, True),
        ):
            for some, extra in (starts & regular, 0), (starts & ~regular, OVERTIME):
                if some:
                    yield some & preferred, drawback + extra, False, barred
                    yield some & ~preferred, drawback + extra, True, barred

    def _allocation(self, appointment: str, workplace: str) -> tuple[int, int]:
        """The starts in the allocations of the patient's group and below, and those with its overflow."""
        table, group = self._table, self._group(appointment)
        duration = self._draft.schedule.duration(appointment, workplace)
        own = self._ends.clear_starts(workplace, table.allocated_above[group], duration, self._budget)
        return own, own | self._ends.clear_starts(workplace, table.barred[group], duration, self._budget)

    def _group(self, appointment: str) -> int:
        return min(self._draft.schedule.patient_of(appointment).priority, GROUPS - 1)


@lru_cache(maxsize=1024)
def _without_overtime(rules: Constraints, workplace: str, duration: int) -> int:
    return fitting(~from_windows(tuple(each[:2] for each in rules.slot_prices(workplace))), duration)
