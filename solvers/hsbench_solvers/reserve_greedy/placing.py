"""Books one patient: on the first day, and there at the first workplace, where all appointments fit."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from hsbench import Appointment, Booking, Draft, Patient
from hsbench.bits import from_windows, restricted
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import day_slots
from hsbench_solvers.toolkit.first_fit import book_in_order

_DAY_WITHOUT_ROOM = 0.02  # as a part of a dead end


class Rule(NamedTuple):
    """How full a booking may make its day, and whether it waits for half of the time to its due day."""

    share: float
    holds_back: bool


class _Session(NamedTuple):
    """An appointment of a course: so many days after its first, and at the same workplace."""

    appointment: Appointment
    offset: int


class Placing:
    def __init__(self, draft: Draft, budget: Budget) -> None:
        self._schedule, self._draft, self._budget = draft.schedule, draft, budget
        self._constraints, self._day = draft.constraints, draft.day
        self._hours = cache(lambda workplace: from_windows(draft.schedule.open_slots(workplace)))

    def fit(self, patient: Patient, rule: Rule) -> bool:
        """Book all of the patient's unbooked appointments, or none."""
        order = [
            each for each in self._constraints.in_link_order(patient) if not self._draft.booking(each.id)
        ]
        courses = _courses(order)
        return not order or book_in_order(
            self._draft,
            [each.id for each in order],
            lambda name: self._values(self._schedule.appointment(name), courses, rule),
            self._budget,
        )

    def _values(
        self, appointment: Appointment, courses: dict[str, list[_Session]], rule: Rule
    ) -> Iterator[Booking]:
        """By day, then by workplace, then by price and start."""
        sessions = courses.get(appointment.id) or [_Session(appointment, 0)]
        workplaces, days = self._reach(appointment, rule)
        for day in days:
            for workplace in workplaces:
                if self._has_room(sessions, workplace, day, rule.share):
                    free = restricted(
                        self._draft.free(appointment.id, (workplace,)), day_slots(self._draft, day)
                    )
                    yield from self._schedule.cheapest_first(appointment.id, free)
            self._budget.dead_ends_met += _DAY_WITHOUT_ROOM
            if not self._budget.may_go_on_fitting():
                return

    def _reach(self, appointment: Appointment, rule: Rule) -> tuple[list[str], range]:
        """The workplaces and the days that its windows, its booked predecessors and the rule leave."""
        schedule, windows = self._schedule, self._schedule.allowed_slots(appointment.id)
        if not windows:
            return [], range(0)
        first, stop, workplaces = max(windows[0][0], schedule.time), windows[-1][1], None
        for link in appointment.after:
            if (earlier := self._draft.booking(link.appointment)) is not None:
                starts = schedule.link_window(link, earlier.workplace).later_starts(earlier.start)
                first, stop = max(first, starts.start), min(stop, starts.stop)
                if (
                    link.same_workplace
                    and appointment.treatment in schedule.workplace(earlier.workplace).treatments
                ):
                    workplaces = [earlier.workplace]
        due = self._constraints.tariff(appointment, 0).due_day
        if rule.holds_back and due is not None and not appointment.after:
            today = schedule.time // self._day
            first = max(first, (today + (due - today) // 2) * self._day)
        days = range(first // self._day, (stop - 1) // self._day + 1)
        return workplaces or self._constraints.workplaces(appointment), days

    def _has_room(self, sessions: list[_Session], workplace: str, day: int, share: float) -> bool:
        """Whether each session keeps its day within the share of the open slots."""
        offered, hours = self._schedule.workplace(workplace).treatments, self._hours(workplace)
        booked = self._draft.in_use(("workplace", workplace))
        for appointment, offset in sessions:
            if appointment.treatment not in offered:
                return False
            slots, midnight = day_slots(self._draft, day + offset), (day + offset + 1) * self._day
            load = (booked & slots).bit_count() + self._constraints.duration(appointment, workplace)
            if load > share * (hours & slots).bit_count() + 1e-9 and (
                share < 1 or hours >> midnight - 1 & 3 != 3
            ):
                return False  # a day that is open overnight may run into the next
        return True


def _courses(order: list[Appointment]) -> dict[str, list[_Session]]:
    """For each appointment that follows no other on a set day at its workplace: itself and all that do so."""
    courses: dict[str, list[_Session]] = {}
    places: dict[str, tuple[str, int]] = {}
    for each in order:
        head, offset = each.id, 0
        for link in each.after:
            if link.same_workplace and link.days is not None and link.appointment in places:
                head, offset = places[link.appointment][0], places[link.appointment][1] + link.days
        places[each.id] = head, offset
        courses.setdefault(head, []).append(_Session(each, offset))
    return courses
