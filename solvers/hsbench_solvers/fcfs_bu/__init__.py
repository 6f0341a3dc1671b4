"""First come, first served, blended with balanced utilisation (section 3.4 of the thesis)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from hsbench import Booking, Constraints, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, by_day, first, fitting, from_windows, union, values
from hsbench_solvers.fcfs_bu.table import GROUPS, TUNED_BETA, Table
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import DayEnds, day_slots, on_time, weekday
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place, place_all

OVERFLOW, OVERTIME, BARRED = 1, 2, 2  # added to a score, which is otherwise from 0 to 1
SLOTS_PER_NODE = 30_000  # a longer set of slots takes longer to cut into days

_Part = tuple[str, int, float]  # a workplace, starts there, and their penalty


class Quote(NamedTuple):
    """Starts of one day and workplace that differ only in time, with the score of the earliest."""

    score: float
    start: int
    rank: int
    workplace: str
    starts: int


class FcfsBu(DraftSolver):
    """Weighs an early slot against an empty day, and keeps a share of each day for urgent patients."""

    nodes_per_second = 40_000

    def __init__(self, *, max_nodes: int | None = None, beta: float = TUNED_BETA, **by_group: float) -> None:
        super().__init__(max_nodes)
        self._table = Table({"beta": beta, **by_group})

    def prepare(self, schedule: Schedule) -> None:
        self._ends = DayEnds(schedule)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self._hours = cache(lambda workplace: from_windows(draft.schedule.open_slots(workplace)))
        place_all(draft, budget, self._admit)

    def _admit(self, patient: Patient) -> bool:
        return place(self.draft, patient, self.budget, self._order)

    def _order(self, appointment: str, domain: Domain) -> Iterator[Booking]:
        """On time by score, then late by time, and last the starts that are barred to the patient's group."""
        if (quotes := self._quotes(appointment, domain)) is None:
            self.budget.fell_back = True
            yield from self.schedule.cheapest_first(appointment, domain)
            return
        for quote in quotes:
            yield from values({quote.workplace: quote.starts})
        late = ~on_time(self.draft, appointment)
        allowed = {name: self._allocation(appointment, name)[1] for name in domain}
        yield from values({name: some for name in domain if (some := domain[name] & allowed[name] & late)})
        rest = {name: some for name in domain if (some := domain[name] & ~allowed[name])}
        yield from self.schedule.cheapest_first(appointment, rest)

    def _quotes(self, appointment: str, domain: Domain, *, barred: bool = False) -> list[Quote] | None:
        """The values that are on time, by score, or None if the budget ends.

        With `barred`, they include those that more urgent groups keep beyond the tolerance.
        """
        draft, beta, in_time = self.draft, self._table.beta, on_time(self.draft, appointment)
        parts: list[_Part] = []
        for workplace, starts in domain.items():
            if not self.budget.spend(1 + starts.bit_length() // SLOTS_PER_NODE):
                return None
            parts += self._parts(appointment, workplace, starts & in_time, barred)
        if not parts:
            return []
        every = union(part[1] for part in parts)
        days = range(first(every) // draft.day, (every.bit_length() - 1) // draft.day + 1)
        treatment = draft.schedule.appointment(appointment).treatment
        work = len(parts) / 4 * (1 + every.bit_length() // SLOTS_PER_NODE)
        work += len(draft.constraints.offering(treatment)) / 8
        if not self.budget.spend(len(days) * work):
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
        draft, length = self.draft, self.draft.day
        load: dict[int, int] = defaultdict(int)
        workplaces, reach = draft.constraints.offering(treatment), (days[0] * length, (days[-1] + 1) * length)
        for name in workplaces:
            for start, end, _ in draft.holders(("workplace", name), *reach):
                load[start // length] += end - start
        hours, used = Counter(map(self._hours, workplaces)).items(), {}
        for day in days:
            slots = day_slots(draft, day)
            used[day] = load[day] / sum(count * (each & slots).bit_count() for each, count in hours)
        lowest, highest = min(used.values()), max(used.values())
        return {day: (each - lowest) / ((highest - lowest) or 1) for day, each in used.items()}

    def _parts(self, name: str, workplace: str, starts: int, barred: bool) -> Iterator[_Part]:
        """The starts in sets, each with what an overflow, overtime and a preference add to its score."""
        rules, beta = self.draft.constraints, self._table.beta
        duration, (own, allowed) = self.schedule.duration(name, workplace), self._allocation(name, workplace)
        regular, preferred = _without_overtime(rules, workplace, duration), -1
        for fee in rules.tariff(self.schedule.appointment(name), 0).fees:
            if fee.workplace in (None, workplace):
                inside = from_windows(fee.windows, duration if fee.unless_inside else 1)
                preferred &= inside if fee.unless_inside else ~inside
        if not barred:
            starts &= allowed
        for kept, drawback in (own, 0), (allowed, OVERFLOW), (-1, BARRED):
            some = starts & kept
            starts ^= some
            for part, extra in ((some & regular, 0), (some & ~regular, OVERTIME)) if some else ():
                if liked := part & preferred:
                    yield workplace, liked, beta * (drawback + extra)
                if liked != part:
                    yield workplace, part ^ liked, beta * (drawback + extra) + (1 - beta)

    def _allocation(self, appointment: str, workplace: str) -> tuple[int, int]:
        """The starts in the allocations of the patient's group and below, and those with its overflow."""
        table, group = self._table, self._group(appointment)
        duration = self.schedule.duration(appointment, workplace)
        own = self._ends.clear_starts(workplace, table.allocated_above[group], duration, self.budget)
        return own, own | self._ends.clear_starts(workplace, table.barred[group], duration, self.budget)

    def _group(self, appointment: str) -> int:
        return min(self.schedule.patient_of(appointment).priority, GROUPS - 1)


@lru_cache(maxsize=1024)
def _without_overtime(rules: Constraints, workplace: str, duration: int) -> int:
    return fitting(~from_windows(tuple(each[:2] for each in rules.slot_prices(workplace))), duration)
