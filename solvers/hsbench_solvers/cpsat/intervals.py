"""The interval model: a start for each task and an optional interval for each of its workplaces.

Its number of variables does not depend on the horizon or on durations.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any, ClassVar

from hsbench import Booking, Claim, Link
from hsbench.bits import by_day, count_runs, first, runs, span, union
from hsbench_solvers.cpsat.model import Model
from hsbench_solvers.cpsat.problem import OpenAppointment, OpenPatient, Plan, Problem
from hsbench_solvers.cpsat.program import HUGE, Terms, negated

SMALL_CHOICES, WORK_PER_CHOICE = 2_000, 6e-5  # of a workplace, or of a day under a daily limit
SMALL_RANGES, WORK_PER_RANGE = 5_000, 2.5e-6  # of consecutive starts in a domain
SMALL_POOL, WORK_PER_RIVALRY = 500, 1e-6  # intervals that must not overlap; CP-SAT undercounts their pairs


def _ranges(slots: int) -> list[int]:
    return [bound for start, end in runs(slots) for bound in (start, end - 1)]


def _hull(slots: int) -> int:
    return span(first(slots), slots.bit_length())


def _is_chain(case: OpenPatient) -> bool:
    """Whether the links alone keep the patient's tasks apart."""
    return all(
        any(link.appointment == earlier.id for link in later.appointment.after)
        for earlier, later in pairwise(case.tasks)
    )


class IntervalModel(Model):
    parameters: ClassVar[dict[str, Any]] = {"linearization_level": 0}
    work_per_time = 12.0
    work_per_element = 1e-5

    def _add_tasks(self, problem: Problem) -> None:
        self._start: dict[str, int] = {}
        self._at: dict[str, dict[str, int]] = {}
        self._intervals: dict[tuple[str, str, int], int] = {}  # by task, workplace and length
        self._days: dict[str, int] = {}
        for case in problem.cases:
            for task in case.tasks:
                self._add_task(task, self.lost[case.patient.id])
                self._add_prices(task)
                self._add_shift(task, negated(self.lost[case.patient.id]))
        self._add_pools(problem.tasks, self.schedule.shared_claims)

    @staticmethod
    def work_to_build(problem: Problem) -> float:
        schedule, choices, ranges, rivals = problem.schedule, 0, 0, Counter[Hashable]()
        for case in problem.cases:
            claims = schedule.shared_claims if _is_chain(case) else schedule.claims
            for task in case.tasks:
                for workplace, starts in task.domain.items():
                    choices, ranges = choices + 1, ranges + count_runs(starts)
                    for claim in claims(task.id, workplace):
                        if claim.whole_day:
                            choices += (starts.bit_length() - first(starts)) // claim.length
                        elif claim.capacity == 1:
                            rivals[claim.pool] += 1
        return (
            WORK_PER_CHOICE * max(choices - SMALL_CHOICES, 0)
            + WORK_PER_RANGE * max(ranges - SMALL_RANGES, 0)
            + WORK_PER_RIVALRY * sum(max(count**2 - SMALL_POOL**2, 0) for count in rivals.values())
        )

    def start_sum(self) -> Terms:
        rank = self.schedule.constraints.rank
        places = {at: rank[workplace] for each in self._at.values() for workplace, at in each.items()}
        return places | dict.fromkeys(self._start.values(), len(rank))

    def read(self, solution: list[int]) -> Plan:
        return {
            task: Booking(workplace, solution[self._start[task]])
            for task, places in self._at.items()
            for workplace, at in places.items()
            if solution[at]
        }

    def hints(self, task: OpenAppointment, booking: Booking) -> Iterator[tuple[int, int]]:
        yield self._at[task.id][booking.workplace], 1
        yield self._start[task.id], booking.start
        if task.id in self.stays:
            yield self.stays[task.id], int(booking == task.booked)

    def _add_task(self, task: OpenAppointment, lost: int) -> None:
        """Each task has one workplace, unless its patient is lost."""
        program, anywhere = self.program, union(task.domain.values())
        start = self._start[task.id] = program.variable(_ranges(anywhere))
        places = self._at[task.id] = {workplace: program.variable() for workplace in task.domain}
        program.exactly_one([lost, *places.values()])
        for workplace, at in places.items():
            self._interval(task.id, workplace, self.schedule.duration(task.id, workplace))
            if task.domain[workplace] != anywhere:
                program.linear({start: 1}, _ranges(task.domain[workplace]), [at])
        if self.remember and task.can_stay and task.booked is not None:
            stays = self.stays[task.id] = program.variable()
            program.any_of([negated(stays), places[task.booked.workplace]])
            program.linear({start: 1}, (task.booked.start, task.booked.start), [stays])

    def _add_prices(self, task: OpenAppointment) -> None:
        """A variable for each rise in price: unless the task pays it, it has one of the cheaper values."""
        program, unit, start, below = self.program, self.problem.unit, {self._start[task.id]: 1}, None
        cheap = dict.fromkeys(task.domain, 0)
        for price, higher in pairwise(sorted(task.prices)):
            for workplace, starts in task.prices[price].items():
                cheap[workplace] |= starts
            rise = program.variable()
            self.prices[rise] = higher // unit - price // unit
            if below is not None:
                program.any_of([negated(rise), below])
            below, dear = rise, {name: starts ^ cheap[name] for name, starts in task.domain.items()}
            cheap_anywhere, dear_anywhere = union(cheap.values()), union(dear.values())
            if not cheap_anywhere & dear_anywhere:
                program.linear(start, _ranges(_hull(cheap_anywhere) & ~dear_anywhere), [negated(rise)])
                continue
            for name, at in self._at[task.id].items():
                if not cheap[name]:
                    program.any_of([rise, negated(at)])
                elif dear[name]:
                    program.linear(start, _ranges(_hull(cheap[name]) & ~dear[name]), [negated(rise), at])

    def _add_shift(self, task: OpenAppointment, kept: int) -> None:
        """The slots that a move pays for: all that can count, or at least those between its two starts."""
        if task.shift and task.booked:
            program, start, old = self.program, self._start[task.id], task.booked.start
            slots, is_far = program.variable((0, task.most_slots)), program.variable()
            self.prices[slots] = task.shift // self.problem.unit
            program.linear({slots: 1}, (task.most_slots, task.most_slots), [is_far])
            for sign in (1, -1):
                program.linear({slots: 1, start: sign}, (sign * old, HUGE), [kept, negated(is_far)])

    def _interval(self, task: str, workplace: str, length: int) -> int:
        if (key := (task, workplace, length)) not in self._intervals:
            self._intervals[key] = self.program.interval(self._start[task], length, self._at[task][workplace])
        return self._intervals[key]

    def _add_pools(self, tasks: list[OpenAppointment], claims: Callable[[str, str], Iterable[Claim]]) -> None:
        """Fixed bookings matter only where they leave part of a pool: the domains avoid the rest."""
        program, by_days = self.program, []
        sharing: dict[Hashable, tuple[Claim, list[int]]] = {}
        for task in tasks:
            for workplace in task.domain:
                for claim in claims(task.id, workplace):
                    if claim.whole_day:
                        by_days.append((task, workplace, claim))
                    else:
                        interval = self._interval(task.id, workplace, claim.length)
                        sharing.setdefault(claim.pool, (claim, []))[1].append(interval)
        for claim, movable in sorted(sharing.values(), key=lambda pool: pool[0].capacity > 1):
            if claim.capacity == 1:
                program.no_overlap(movable)
                continue
            always = program.variable((1, 1))
            fixed = [
                program.interval(program.variable((start, start)), end - start, always)
                for layer in self.problem.in_use(claim)
                for start, end in runs(layer)
                if end > self.draft.time - self.draft.day
            ]
            program.cumulative(movable + fixed, claim.capacity)
        self._add_periods(by_days)

    def _add_periods(self, claims: list[tuple[OpenAppointment, str, Claim]]) -> None:
        program = self.program
        starting: defaultdict[tuple[Claim, int], list[int]] = defaultdict(list)
        for task, workplace, claim in claims:
            on_some_day = [negated(self._at[task.id][workplace])]
            for day, that_day in by_day(task.domain[workplace], claim.length):
                on_some_day.append(on_day := program.variable())
                program.linear({self._start[task.id]: 1}, _ranges(that_day), [on_day])
                starting[claim, day * claim.length].append(on_day)
            program.exactly_one(on_some_day)
        for key, sharing in starting.items():
            program.at_most(self.problem.left(*key), sharing)

    def _add_own_pools(self, case: OpenPatient) -> None:
        if not _is_chain(case):
            self._add_pools(case.tasks, self._own_claims)

    def _add_link(self, link: Link, appointment: str, kept: int) -> None:
        program, earlier, later, draft = self.program, link.appointment, appointment, self.draft
        distance = {self._start[later]: 1, self._start[earlier]: -1}
        windows = {at: draft.schedule.link_window(link, name) for name, at in self._at[earlier].items()}
        gaps = {
            at: (each.min_slots, each.max_slots if each.max_slots < draft.horizon else HUGE)
            for at, each in windows.items()
        }
        widest = min(gap[0] for gap in gaps.values()), max(gap[1] for gap in gaps.values())
        program.linear(distance, widest, [kept])
        for at, gap in gaps.items():
            if gap != widest:
                program.linear(distance, gap, [at])
        days = next(iter(windows.values()))
        if days.min_days or days.max_days * draft.day < draft.horizon:
            program.linear(
                {self._day(later): 1, self._day(earlier): -1}, (days.min_days, days.max_days), [kept]
            )
        if link.same_workplace:
            for workplace, at in self._at[earlier].items():
                same = self._at[later].get(workplace)
                program.any_of([negated(at)] if same is None else [negated(at), same])

    def _day(self, task: str) -> int:
        if task not in self._days:
            length = self.draft.day
            day = self._days[task] = self.program.variable((0, self.draft.horizon // length))
            self.program.linear({self._start[task]: 1, day: -length}, (0, length - 1))
        return self._days[task]
