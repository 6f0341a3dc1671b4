"""The time-indexed model: a 0/1 variable for each start. Its linear relaxation is nearly exact.

A task makes a *choice* of start and duration; a workplace offers *seats* at a start. Tasks of one kind make
the same claims and share the seats, so each pool is stated once and not for each task. A task has seats of
its own only where it matters which workplace it gets: to stay, for `same_workplace`, or for the price.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

from hsbench import Booking, Claim, Link, LinkWindow
from hsbench.bits import members
from hsbench_solvers.cpsat.model import Model
from hsbench_solvers.cpsat.problem import OpenAppointment, OpenPatient, Plan, Problem
from hsbench_solvers.cpsat.program import HUGE, Terms, negated, total

Seat = tuple[int, int]  # variable, start

SMALL_VARIABLES, WORK_PER_VARIABLE = 4_500, 2.5e-5


class Choice(NamedTuple):
    variable: int
    start: int
    duration: int
    workplace: str  # for a shared seat, one of those that it may turn out to be
    shared: bool = False


def count_variables(problem: Problem) -> int:
    """About as many as the model would have."""
    count, wanted = 0, defaultdict[Hashable, int](int)
    for case in problem.cases:
        seated = _with_own_seats(problem, case)
        for task in case.tasks:
            sizes = [starts.bit_count() for starts in task.domain.values()]
            count += sum(sizes) if task.id in seated else max(sizes)
            for workplace, starts in () if task.id in seated else task.domain.items():
                wanted[workplace, problem.draft.constraints.kind(task.appointment)] |= starts
    return count + sum(starts.bit_count() for starts in wanted.values())


def _with_own_seats(problem: Problem, case: OpenPatient) -> set[str]:
    """The tasks for which it matters which workplace they get."""
    links = ((task.id, link) for task in case.tasks for link in task.appointment.after)
    tied = {name for later, link in links if link.same_workplace for name in (later, link.appointment)}
    return tied | {task.id for task in case.tasks if _price_depends_on_seat(problem, task)}


def _price_depends_on_seat(problem: Problem, task: OpenAppointment) -> bool:
    if any(fee.workplace for fee in problem.schedule.constraints.tariff(task.appointment, 0).fees):
        return True  # also if its dear seats are ruled out, since others of its kind may offer them
    seen: defaultdict[int, int] = defaultdict(int)  # by duration, the starts that have another price
    for part in task.prices.values() if len(task.prices) > 1 else ():
        mine = [(problem.schedule.duration(task.id, name), starts) for name, starts in part.items()]
        if any(seen[duration] & starts for duration, starts in mine):
            return True
        for duration, starts in mine:
            seen[duration] |= starts
    return False


class TimeIndexedModel(Model):
    parameters: ClassVar[dict[str, Any]] = {
        "linearization_level": 2,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 100_000,
    }
    work_per_time = 1.0
    work_per_element = 5e-6

    def _add_tasks(self, problem: Problem) -> None:
        self._choices: dict[str, list[Choice]] = {}
        self._kind = {task.id: self.schedule.constraints.kind(task.appointment) for task in problem.tasks}
        self._example = {kind: task for task, kind in self._kind.items()}
        # The first two are by workplace and kind, and the other two by kind, duration and start.
        self._seats: defaultdict[tuple[str, Hashable], list[Seat]] = defaultdict(list)
        self._wanted: defaultdict[tuple[str, Hashable], int] = defaultdict(int)
        self._takers: defaultdict[tuple[Hashable, int, int], list[int]] = defaultdict(list)
        self._shared: defaultdict[tuple[Hashable, int, int], dict[str, int]] = defaultdict(dict)
        for case in problem.cases:
            self._add_choices(case)
        self._add_shared_seats()
        self._add_pools(
            (self.schedule.shared_claims(self._example[kind], workplace), seats)
            for (workplace, kind), seats in self._seats.items()
        )

    @staticmethod
    def work_to_build(problem: Problem) -> float:
        return WORK_PER_VARIABLE * max(count_variables(problem) - SMALL_VARIABLES, 0)

    def start_sum(self) -> Terms:
        rank = self.schedule.constraints.rank
        return {
            variable: start * len(rank) + rank[workplace]
            for (workplace, _), seats in self._seats.items()
            for variable, start in seats
        }

    def read(self, solution: list[int]) -> Plan:
        plan: Plan = {}
        offered = {
            key: [workplace for workplace, seat in seats.items() if solution[seat]]
            for key, seats in self._shared.items()
        }
        for task, choices in self._choices.items():
            for variable, start, duration, workplace, shared in choices:
                if solution[variable]:
                    place = offered[self._kind[task], duration, start].pop() if shared else workplace
                    plan[task] = Booking(place, start)
        return plan

    def hints(self, task: OpenAppointment, booking: Booking) -> Iterator[tuple[int, int]]:
        duration = self.schedule.duration(task.id, booking.workplace)
        alike = (each for each in self._choices[task.id] if each[1:3] == (booking.start, duration))
        made = next(each for each in alike if each.shared or each.workplace == booking.workplace)
        yield made.variable, 1
        if made.shared:
            yield self._shared[self._kind[task.id], duration, booking.start][booking.workplace], 1

    def _add_choices(self, case: OpenPatient) -> None:
        """Each task makes one choice, unless its patient is lost."""
        seated = _with_own_seats(self.problem, case)
        for task in case.tasks:
            choices = self._choices[task.id] = []
            if self.remember and task.can_stay and task.booked is not None:
                choices.append(self._own_seat(task, task.booked.workplace, task.booked.start))
                self.stays[task.id] = choices[0].variable
            if task.id in seated:
                for workplace, starts in task.domain.items():
                    choices += (self._own_seat(task, workplace, start) for start in members(starts))
            else:
                choices += self._shared_choices(task)
            self.program.exactly_one([self.lost[case.patient.id], *(each.variable for each in choices)])
            least = min(task.prices) // self.problem.unit
            for each in choices if len(task.prices) > 1 or task.shift else ():
                booking = Booking(each.workplace, each.start)
                self.prices[each.variable] = self.problem.price(task, booking) - least

    def _own_seat(self, task: OpenAppointment, workplace: str, start: int) -> Choice:
        variable = self.program.variable()
        self._seats[workplace, self._kind[task.id]].append((variable, start))
        return Choice(variable, start, self.schedule.duration(task.id, workplace), workplace)

    def _shared_choices(self, task: OpenAppointment) -> Iterator[Choice]:
        kind, by_duration = self._kind[task.id], defaultdict[int, dict[str, int]](dict)
        for workplace, starts in task.domain.items():
            by_duration[self.schedule.duration(task.id, workplace)][workplace] = starts
            self._wanted[workplace, kind] |= starts
        for duration, domain in by_duration.items():
            where = {start: workplace for workplace, starts in domain.items() for start in members(starts)}
            for start in sorted(where):
                variable = self.program.variable()
                self._takers[kind, duration, start].append(variable)
                yield Choice(variable, start, duration, where[start], shared=True)

    def _add_shared_seats(self) -> None:
        """As many seats are offered as are taken."""
        for (workplace, kind), starts in self._wanted.items():
            duration = self.schedule.duration(self._example[kind], workplace)
            for start in members(starts):
                seat = self._shared[kind, duration, start][workplace] = self.program.variable()
                self._seats[workplace, kind].append((seat, start))
        for key, takers in self._takers.items():
            seats = list(self._shared[key].values())
            if len(seats) == 1:
                self.program.exactly_one([negated(seats[0]), *takers])
            else:
                self.program.linear(dict.fromkeys(takers, 1) | dict.fromkeys(seats, -1), (0, 0))

    def _add_pools(self, groups: Iterable[tuple[tuple[Claim, ...], list[Seat]]]) -> None:
        """Takes seats with what they claim. The domains already avoid the pools that are used up."""
        exclusive: defaultdict[tuple[bool, Hashable], list[tuple[int, int, int]]] = defaultdict(list)
        sharing: defaultdict[tuple[bool, Hashable, int], list[int]] = defaultdict(list)
        claim_on: dict[Hashable, Claim] = {}
        for claims, seats in groups:
            for claim in claims:
                claim_on[claim.pool] = claim
                if claim.capacity == 1 and not claim.whole_day:
                    exclusive[claim is claims[0], claim.pool] += ((*seat, claim.length) for seat in seats)
                    continue
                for seat, start in seats:
                    first, end = claim.slots(start)
                    for slot in range(first, first + 1 if claim.whole_day else end):
                        sharing[claim.whole_day, claim.pool, slot].append(seat)
        for _, stays in sorted(exclusive.items(), key=lambda each: each[0][0]):
            self._one_at_a_time(stays)
        for (_, pool, slot), variables in sorted(sharing.items(), key=lambda each: each[0][0]):
            self.program.at_most(self.problem.left(claim_on[pool], slot), variables)

    def _add_own_pools(self, case: OpenPatient) -> None:
        self._add_pools(
            (self._own_claims(task.id, workplace), [each[:2] for each in choices])
            for task in case.tasks
            for workplace, choices in groupby(self._choices[task.id], attrgetter("workplace"))
        )

    def _add_link(self, link: Link, appointment: str, kept: int) -> None:
        draft, day = self.draft, self.draft.day
        earlier, later = self._choices[link.appointment], self._choices[appointment]
        places = {each.workplace for each in earlier}
        windows = {name: self.schedule.link_window(link, name) for name in places}
        days = windows[earlier[0].workplace]

        def bound(scale: int, apart: Callable[[LinkWindow], int], limits: tuple[int, int]) -> None:
            """Both sides are 0 for a patient who is lost."""
            edge = {each.variable: each.start // scale + apart(windows[each.workplace]) for each in earlier}
            self.program.linear(
                total((1, {each.variable: each.start // scale for each in later}), (-1, edge)), limits
            )

        bound(1, attrgetter("min_slots"), (0, HUGE))
        if any(each.max_slots < draft.horizon for each in windows.values()):
            bound(1, attrgetter("max_slots"), (-HUGE, 0))
        if days.min_days == days.max_days:
            self._same(
                [(each.variable, each.start // day + days.min_days) for each in earlier],
                [(each.variable, each.start // day) for each in later],
            )
        elif days.min_days or days.max_days * day < draft.horizon:
            bound(day, attrgetter("min_days"), (0, days.max_days - days.min_days))
        if link.same_workplace:
            self._same(*([(each.variable, each.workplace) for each in side] for side in (earlier, later)))

    def _same(self, *sides: list[tuple[int, Any]]) -> None:
        """The choices made on the two sides have equal keys."""
        by_key: defaultdict[Any, Terms] = defaultdict(dict)
        for sign, side in zip((1, -1), sides, strict=True):
            for variable, key in side:
                by_key[key][variable] = sign
        for terms in by_key.values():
            self.program.linear(terms, (0, 0))

    def _one_at_a_time(self, stays: Iterable[tuple[int, int, int]]) -> None:
        """Takes (variable, start, length). Two stays overlap only if one covers the other's start."""
        by_start: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for variable, start, length in stays:
            by_start[start].append((variable, start + length))
        running: list[tuple[int, int]] = []
        for start in sorted(by_start):
            still = [stay for stay in running if stay[1] > start]
            if len(still) < len(running):
                self.program.at_most(1, [variable for variable, _ in running])
            running = still + by_start[start]
        self.program.at_most(1, [variable for variable, _ in running])
