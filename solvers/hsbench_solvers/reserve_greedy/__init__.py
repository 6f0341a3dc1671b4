"""The greedy rule of Pham, Legrain, De Causmaecker and Rousseau (2023), for any instance."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from hsbench import Appointment, Booking, Draft, Patient, Step
from hsbench.bits import from_windows, restricted
from hsbench_solvers.toolkit.budget import DEAD_ENDS, Budget, check_not_negative, check_share
from hsbench_solvers.toolkit.days import day_slots
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import book_in_order

_DAY_WITHOUT_ROOM = 0.02  # as a part of a dead end
_Session = tuple[Appointment, int]  # of a course: so many days after its first, and at the same workplace


class Rule(NamedTuple):
    """How full a booking may make its day, and whether it waits for half of the time to its due day."""

    share: float
    holds_back: bool


class ReserveGreedy(DraftSolver):
    """Books the first day with room, but holds routine patients back and keeps a reserve from them.

    Args:
        share: A routine patient may fill a workplace's day up to this share. By default it is the paper's:
            0.9 in a clinic of seven workplaces, and 0.85 in any other.
        urgent: The lowest priority that is not routine.
        max_dead_ends: What the search for one patient may meet: 0 for no limit, and by default in
            proportion to the time limit.
    """

    nodes_per_second = DEAD_ENDS  # its unit of work is a dead end

    def __init__(
        self, *, share: float | None = None, urgent: int = 2, max_dead_ends: int | None = None
    ) -> None:
        check_share(share=share or 0)
        check_not_negative(urgent=urgent, max_dead_ends=max_dead_ends)
        super().__init__(max_dead_ends)
        self._share, self._urgent = share, urgent

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        schedule, anywhere = draft.schedule, Rule(1, holds_back=False)
        self._hours = cache(lambda workplace: from_windows(schedule.open_slots(workplace)))
        papers = 0.9 if len(schedule.clinic.workplaces) == 7 else 0.85
        routine = Rule(papers if self._share is None else self._share, holds_back=True)
        for patient in sorted(schedule.displaced, key=lambda each: -each.priority):
            if not self._fit(patient, anywhere):
                draft.remove(patient.id)
                self._fit(patient, anywhere)
        for patient in schedule.arrivals:
            # The paper never refuses, so the rule gives way where it would.
            if patient.priority >= self._urgent or not self._fit(patient, routine):
                self._fit(patient, anywhere)

    def _fit(self, patient: Patient, rule: Rule) -> bool:
        """Book all of the patient's unbooked appointments, or none."""
        draft = self.draft
        order = [each for each in draft.constraints.in_link_order(patient) if each.id not in draft.at]
        choices = partial(self._values, draft.constraints.courses(order), rule)
        return not order or book_in_order(draft, [each.id for each in order], choices, self.budget)

    def _values(self, courses: dict[str, list[_Session]], rule: Rule, name: str) -> Iterator[Booking]:
        """By day, then by workplace, then by price and start."""
        draft, appointment = self.draft, self.schedule.appointment(name)
        sessions = courses.get(name) or [(appointment, 0)]
        workplaces, days = self._reach(appointment, rule)
        for day in days:
            for workplace in workplaces:
                if self._has_room(sessions, workplace, day, rule.share):
                    free = restricted(draft.free(name, (workplace,)), day_slots(draft, day))
                    yield from self.schedule.cheapest_first(name, free)
            self.budget.dead_ends_met += _DAY_WITHOUT_ROOM
            if not self.budget.may_go_on_fitting():
                return

    def _reach(self, appointment: Appointment, rule: Rule) -> tuple[list[str], range]:
        """The workplaces and the days that its windows, its booked predecessors and the rule leave."""
        schedule, windows = self.schedule, self.schedule.allowed_slots(appointment.id)
        if not windows:
            return [], range(0)
        first, stop, workplaces = max(windows[0][0], schedule.time), windows[-1][1], None
        for link in appointment.after:
            if (earlier := self.draft.booking(link.appointment)) is not None:
                starts = schedule.link_window(link, earlier.workplace).later_starts(earlier.start)
                first, stop = max(first, starts.start), min(stop, starts.stop)
                offered = schedule.workplace(earlier.workplace).treatments
                if link.same_workplace and appointment.treatment in offered:
                    workplaces = [earlier.workplace]
        due = self.draft.constraints.tariff(appointment, 0).due_day
        if rule.holds_back and due is not None and not appointment.after:
            today = schedule.time // self.draft.day
            first = max(first, (today + (due - today) // 2) * self.draft.day)
        days = range(first // self.draft.day, (stop - 1) // self.draft.day + 1)
        return workplaces or self.draft.constraints.workplaces(appointment), days

    def _has_room(self, sessions: list[_Session], workplace: str, day: int, share: float) -> bool:
        """Whether each session keeps its day within the share of the open slots."""
        offered, hours = self.schedule.workplace(workplace).treatments, self._hours(workplace)
        booked = self.draft.in_use(("workplace", workplace))
        for appointment, offset in sessions:
            if appointment.treatment not in offered:
                return False
            slots, midnight = day_slots(self.draft, day + offset), (day + offset + 1) * self.draft.day
            load = (booked & slots).bit_count() + self.draft.constraints.duration(appointment, workplace)
            may_run_on = share >= 1 and hours >> midnight - 1 & 3 == 3  # into the next day, if open overnight
            if load > share * (hours & slots).bit_count() + 1e-9 and not may_run_on:
                return False
        return True
