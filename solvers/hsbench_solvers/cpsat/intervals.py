"""The interval model: a start for each task and an optional interval for each of its workplaces.

Its size does not depend on the horizon or on durations.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any, ClassVar

from hsbench import Booking, Link
from hsbench_solvers.cpsat.model import Model
from hsbench_solvers.cpsat.problem import Case, Plan, Problem, Task
from hsbench_solvers.cpsat.program import HUGE, Program, Terms, negated
from hsbench_solvers.toolkit.bits import by_day, runs


def _ranges(slots: int) -> list[int]:
    return [bound for start, end in runs(slots) for bound in (start, end - 1)]


class IntervalModel(Model):
    parameters: ClassVar[dict[str, Any]] = {
        "cp_model_presolve": False,
        "linearization_level": 0,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
    }
    work_per_time = 12.0
    work_per_element = 1e-5

    def __init__(self, problem: Problem, program: Program, remember: bool) -> None:
        super().__init__(problem, program, remember)
        self._start: dict[str, int] = {}
        self._at: dict[str, dict[str, int]] = {}
        self._intervals: dict[str, dict[str, int]] = {}
        self._days: dict[str, int] = {}
        for case in problem.cases:
            for task in case.tasks:
                self._add_task(task, self.lost[case.patient.id])
        self._add_workplace_rules()
        self._add_staff()
        self._add_daily_limits()
        for case in problem.cases:
            if len(case.tasks) > 1:
                self._add_patient_rules(case)

    def lateness(self) -> Terms:
        rank = self.board.rank
        places = {at: rank[workplace] for each in self._at.values() for workplace, at in each.items()}
        return places | dict.fromkeys(self._start.values(), len(rank))

    def read(self, solution: list[int]) -> Plan:
        return {
            task: Booking(workplace, solution[self._start[task]])
            for task, places in self._at.items()
            for workplace, at in places.items()
            if solution[at]
        }

    def hints(self, plan: Plan) -> Iterator[tuple[int, int]]:
        for task in self.problem.tasks:
            if (booking := plan.get(task.id)) is not None:
                yield self._at[task.id][booking.workplace], 1
                yield self._start[task.id], booking.start
                if task.id in self.stays:
                    yield self.stays[task.id], int(booking == task.booked)

    def _add_task(self, task: Task, lost: int) -> None:
        """Each task has one workplace, unless its patient is lost."""
        program, anywhere = self.program, reduce(or_, task.domain.values())
        start = self._start[task.id] = program.variable(_ranges(anywhere))
        places = self._at[task.id] = {workplace: program.variable() for workplace in task.domain}
        program.exactly_one([lost, *places.values()])
        intervals = self._intervals[task.id] = {}
        for workplace, at in places.items():
            intervals[workplace] = program.interval(start, self.board.duration(task.id, workplace), at)
            if task.domain[workplace] != anywhere:
                program.linear({start: 1}, _ranges(task.domain[workplace]), [at])
        if self.remember and task.can_stay and task.booked is not None:
            stays = self.stays[task.id] = program.variable()
            program.any_of([negated(stays), places[task.booked.workplace]])
            program.linear({start: 1}, (task.booked.start, task.booked.start), [stays])

    def _add_workplace_rules(self) -> None:
        """One appointment at a time, and the change time between two of a treatment."""
        groups: defaultdict[tuple[str, str | None], list[int]] = defaultdict(list)
        for task in self.problem.tasks:
            for workplace, at in self._at[task.id].items():
                groups[workplace, None].append(self._intervals[task.id][workplace])
                if change := self.board.change(workplace, task.appointment.treatment):
                    length = self.board.duration(task.id, workplace) + change
                    padded = self.program.interval(self._start[task.id], length, at)
                    groups[workplace, task.appointment.treatment].append(padded)
        for intervals in groups.values():
            self.program.no_overlap(intervals)

    def _add_staff(self) -> None:
        program = self.program
        sharing: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
        for intervals in self._intervals.values():
            for workplace, interval in intervals.items():
                if (unit := self.board.unit_of.get(workplace)) is not None and unit.staff is not None:
                    sharing[unit.id, unit.staff].append(interval)
        for (name, staff), movable in sharing.items():
            always = program.variable((1, 1))
            fixed = [
                program.interval(program.variable((start, start)), end - start, always)
                for layer in self.board.staffed[name]
                for start, end in runs(layer)
            ]
            program.cumulative(movable + fixed, staff)

    def _add_daily_limits(self) -> None:
        board, program = self.board, self.program
        starting: defaultdict[tuple[str, str, int, int], list[int]] = defaultdict(list)
        for task in self.problem.tasks:
            treatment = task.appointment.treatment
            for workplace, starts in task.domain.items():
                unit = board.unit_of.get(workplace)
                if unit is None or treatment not in unit.daily_limits:
                    continue
                on_some_day = [negated(self._at[task.id][workplace])]
                for day, that_day in by_day(starts, board.day):
                    on_some_day.append(on_day := program.variable())
                    program.linear({self._start[task.id]: 1}, _ranges(that_day), [on_day])
                    starting[unit.id, treatment, unit.daily_limits[treatment], day].append(on_day)
                program.exactly_one(on_some_day)
        for (name, treatment, limit, day), sharing in starting.items():
            program.at_most(limit - board.daily[name, treatment][day], sharing)

    def _add_patient_rules(self, case: Case) -> None:
        """One appointment at a time, and the links. Those to fixed bookings are in the domains."""
        is_chain = all(
            any(link.appointment == earlier.id for link in later.appointment.after)
            for earlier, later in pairwise(case.tasks)
        )
        if not is_chain:
            self.program.no_overlap(
                [each for task in case.tasks for each in self._intervals[task.id].values()]
            )
        for task in case.tasks:
            for link in task.appointment.after:
                if link.appointment in self._start:
                    self._add_link(link, task.id, negated(self.lost[case.patient.id]))

    def _add_link(self, link: Link, later: str, kept: int) -> None:
        program, earlier = self.program, link.appointment
        distance = {self._start[later]: 1, self._start[earlier]: -1}
        durations = {at: self.board.duration(earlier, name) for name, at in self._at[earlier].items()}
        shortest = min(durations.values())
        program.linear(distance, (shortest + link.min_gap, HUGE), [kept])
        for at, duration in durations.items():
            if duration > shortest:
                program.linear(distance, (duration + link.min_gap, HUGE), [at])
        if link.days is not None:
            program.linear({self._day(later): 1, self._day(earlier): -1}, (link.days, link.days), [kept])
        if link.same_workplace:
            for workplace, at in self._at[earlier].items():
                same = self._at[later].get(workplace)
                program.any_of([negated(at)] if same is None else [negated(at), same])

    def _day(self, task: str) -> int:
        if task not in self._days:
            length = self.board.day
            day = self._days[task] = self.program.variable((0, self.board.horizon // length))
            self.program.linear({self._start[task]: 1, day: -length}, (0, length - 1))
        return self._days[task]
