"""The time-indexed model: a 0/1 variable for each start. Its linear relaxation is nearly exact.

A task makes a *choice* of start and duration; a workplace offers *seats* for a treatment at a start. Tasks
of one treatment share the seats, so the rules of workplaces and units are stated once and not for each task.
A task has seats of its own only where it matters which workplace it gets: to stay, or for `same_workplace`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

from hsbench import Booking, Link
from hsbench_solvers.cpsat.model import Model
from hsbench_solvers.cpsat.problem import Case, Plan, Problem, Task
from hsbench_solvers.cpsat.program import HUGE, Program, Terms, negated, total
from hsbench_solvers.toolkit.bits import members


class Choice(NamedTuple):
    variable: int
    start: int
    duration: int
    workplace: str | None = None  # None for any shared seat


class TimeIndexedModel(Model):
    parameters: ClassVar[dict[str, Any]] = {
        "cp_model_presolve": False,
        "linearization_level": 2,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        "add_lp_constraints_lazily": False,
        "root_lp_iterations": 100_000,
    }
    work_per_time = 1.0
    work_per_element = 5e-6

    def __init__(self, problem: Problem, program: Program, remember: bool) -> None:
        super().__init__(problem, program, remember)
        self._choices: dict[str, list[Choice]] = {}
        self._seats: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        self._takers: defaultdict[tuple[str, int, int], list[int]] = defaultdict(list)
        self._shared: defaultdict[tuple[str, int, int], dict[str, int]] = defaultdict(dict)
        self._wanted: defaultdict[tuple[str, str], int] = defaultdict(int)
        for case in problem.cases:
            self._add_choices(case)
        self._add_shared_seats()
        self._add_workplace_rules()
        self._add_unit_rules()
        for case in problem.cases:
            if len(case.tasks) > 1:
                self._add_patient_rules(case)

    def lateness(self) -> Terms:
        rank = self.board.rank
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
        made = [
            (task, choice)
            for task in self.problem.tasks
            for choice in self._choices[task.id]
            if solution[choice.variable]
        ]
        for task, (_, start, duration, workplace) in made:
            workplace = workplace or offered[task.appointment.treatment, duration, start].pop()
            plan[task.id] = Booking(workplace, start)
        return plan

    def hints(self, plan: Plan) -> Iterator[tuple[int, int]]:
        for task in self.problem.tasks:
            if (booking := plan.get(task.id)) is None:
                continue
            duration = self.board.duration(task.id, booking.workplace)
            made = next(
                choice
                for choice in self._choices[task.id]
                if choice[1:3] == (booking.start, duration) and choice.workplace in (None, booking.workplace)
            )
            yield made.variable, 1
            if made.workplace is None:
                yield self._shared[task.appointment.treatment, duration, booking.start][booking.workplace], 1

    def _add_choices(self, case: Case) -> None:
        """Each task makes one choice, unless its patient is lost."""
        tied = {
            name
            for task in case.tasks
            for link in task.appointment.after
            if link.same_workplace
            for name in (task.id, link.appointment)
        }
        for task in case.tasks:
            choices = self._choices[task.id] = []
            if self.remember and task.can_stay and task.booked is not None:
                choices.append(self._own_seat(task, task.booked.workplace, task.booked.start))
                self.stays[task.id] = choices[0].variable
            if task.id in tied:
                for workplace, starts in task.domain.items():
                    choices += (self._own_seat(task, workplace, start) for start in members(starts))
            else:
                choices += self._shared_choices(task)
            self.program.exactly_one([self.lost[case.patient.id], *(each.variable for each in choices)])

    def _own_seat(self, task: Task, workplace: str, start: int) -> Choice:
        variable = self.program.variable()
        self._seats[workplace, task.appointment.treatment].append((variable, start))
        return Choice(variable, start, self.board.duration(task.id, workplace), workplace)

    def _shared_choices(self, task: Task) -> Iterator[Choice]:
        treatment = task.appointment.treatment
        by_duration: defaultdict[int, int] = defaultdict(int)
        for workplace, starts in task.domain.items():
            by_duration[self.board.terms[workplace][treatment].duration] |= starts
            self._wanted[workplace, treatment] |= starts
        for duration, starts in by_duration.items():
            for start in members(starts):
                variable = self.program.variable()
                self._takers[treatment, duration, start].append(variable)
                yield Choice(variable, start, duration)

    def _add_shared_seats(self) -> None:
        """As many seats are offered as are taken."""
        for (workplace, treatment), starts in self._wanted.items():
            duration = self.board.terms[workplace][treatment].duration
            for start in members(starts):
                seat = self._shared[treatment, duration, start][workplace] = self.program.variable()
                self._seats[workplace, treatment].append((seat, start))
        for key, takers in self._takers.items():
            seats = list(self._shared[key].values())
            if len(seats) == 1:
                self.program.exactly_one([negated(seats[0]), *takers])
            else:
                self.program.linear(dict.fromkeys(takers, 1) | dict.fromkeys(seats, -1), (0, 0))

    def _add_workplace_rules(self) -> None:
        """One appointment at a time, and the change time between two of a treatment."""
        at_workplace: defaultdict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for (workplace, treatment), seats in self._seats.items():
            duration = self.board.terms[workplace][treatment].duration
            at_workplace[workplace] += ((seat, start, duration) for seat, start in seats)
            if change := self.board.change(workplace, treatment):
                self._one_at_a_time((seat, start, duration + change) for seat, start in seats)
        for stays in at_workplace.values():
            self._one_at_a_time(stays)

    def _add_unit_rules(self) -> None:
        """Staff and daily limits, less what the fixed bookings use."""
        board = self.board
        running: defaultdict[tuple[str, int, int], list[int]] = defaultdict(list)
        starting: defaultdict[tuple[str, str, int, int], list[int]] = defaultdict(list)
        for (workplace, treatment), seats in self._seats.items():
            if (unit := board.unit_of.get(workplace)) is None:
                continue
            for seat, start in seats:
                if unit.staff is not None:
                    for slot in range(start, start + board.terms[workplace][treatment].duration):
                        running[unit.id, unit.staff, slot].append(seat)
                if (limit := unit.daily_limits.get(treatment)) is not None:
                    starting[unit.id, treatment, limit, start // board.day].append(seat)
        for (name, staff, slot), sharing in running.items():
            self.program.at_most(staff - sum(layer >> slot & 1 for layer in board.staffed[name]), sharing)
        for (name, treatment, limit, day), sharing in starting.items():
            self.program.at_most(limit - board.daily[name, treatment][day], sharing)

    def _add_patient_rules(self, case: Case) -> None:
        """One appointment at a time, and the links. Those to fixed bookings are in the domains."""
        self._one_at_a_time(choice[:3] for task in case.tasks for choice in self._choices[task.id])
        for task in case.tasks:
            for link in task.appointment.after:
                if link.appointment in self._choices:
                    self._add_link(link, self._choices[link.appointment], self._choices[task.id])

    def _add_link(self, link: Link, earlier: list[Choice], later: list[Choice]) -> None:
        """Both sides are 0 for a patient who is lost."""
        ready = {each.variable: each.start + each.duration + link.min_gap for each in earlier}
        self.program.linear(total((1, {each.variable: each.start for each in later}), (-1, ready)), (0, HUGE))
        if link.days is not None:
            day = self.board.day
            self._same(
                [(each.variable, each.start // day + link.days) for each in earlier],
                [(each.variable, each.start // day) for each in later],
            )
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
