"""Decides which patients a model holds."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property

from hsbench import Answer, Booking, Draft, Patient, Schedule
from hsbench.bits import Domain, shifted, span
from hsbench_solvers.cpsat.problem import OpenPatient, Problem, as_tasks
from hsbench_solvers.cpsat.program import GiveUp
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import MAX_WIDTH
from hsbench_solvers.toolkit.first_fit import pending
from hsbench_solvers.toolkit.links import open_domains

WORK_PER_BOOKING = 2e-6
WORK_PER_DOMAIN = 2e-5
WORK_PER_PRICE = 3e-6  # for each price that an appointment can have at a workplace
SMALL_SCHEDULE, WORK_PER_LIFT = 1_000, 8e-6  # bookings; a small schedule is lifted at no charge
OVERDRAFT = 0.1  # work that may go beyond the budget, so that a small problem is always finished
SIZE_PER_OFFER = 3  # for each treatment that is wanted at a workplace

Values = tuple[str, Domain]  # an appointment, and some of its values


class Footprint:
    """The slots of each pool in which a booking could be in the way of a value added so far."""

    def __init__(self, schedule: Schedule, values: Iterable[Values]) -> None:
        self._schedule = schedule
        self._slots: defaultdict[Hashable, int] = defaultdict(int)
        self.add(values)

    def add(self, values: Iterable[Values]) -> None:
        for appointment, domain in values:
            for workplace, starts in domain.items():
                for claim in self._schedule.shared_claims(appointment, workplace):
                    self._slots[claim.pool] |= shifted(starts, 0, 0 if claim.whole_day else claim.length - 1)

    def meets(self, bookings: dict[str, Booking]) -> bool:
        for appointment, booking in bookings.items():
            for claim in self._schedule.shared_claims(appointment, booking.workplace):
                if slots := self._slots.get(claim.pool):
                    start, end = claim.slots(booking.start)
                    if slots >> start & span(0, min(end - start, self._schedule.clinic.horizon)):
                        return True
        return False


class Scope:
    """The step with all that may move taken off the draft. `move` and `shift` are its prices for a move."""

    def __init__(self, schedule: Schedule, budget: Budget, counts_moves: bool) -> None:
        self._schedule, self._draft = schedule, schedule.draft(MAX_WIDTH)
        self._budget, self._counts_moves = budget, counts_moves
        self.move, self.shift = schedule.constraints.move_prices[:2] if counts_moves else (0, 0)
        urgent = pending(schedule)
        self._lifted = {patient.id: self._draft.lift(patient) for patient in urgent}
        self.others, lifts = [], -SMALL_SCHEDULE
        for patient in schedule.waiting():
            if not (patient.pinned or patient.id in self._lifted) and (lifted := self._draft.lift(patient)):
                self._lifted[patient.id] = lifted
                self.others.append(patient)
                lifts += len(lifted)
                budget.left -= WORK_PER_LIFT * min(len(lifted), max(lifts, 0))
                self._check_budget()
        self._cases: dict[str, OpenPatient] = {}
        self.spare: int | None = None  # what a value in `rings` may cost beyond its task's cheapest
        self.pending = [self._open(self._draft, patient, True) for patient in urgent]

    @cached_property
    def _paid(self) -> dict[str, int]:
        """The prices of the bookings that could move, where they have one."""
        bookings = (booking for each in self.others for booking in self._lifted[each.id].items())
        return {name: paid for name, at in bookings if (paid := self._schedule.price(name, at))}

    @cached_property
    def improvable(self) -> dict[str, Patient]:
        """Those who are not pending, and whom a move might save more than it costs."""
        draft, found = self._draft, {}
        for name, paid in self._paid.items():
            patient = draft.schedule.patient_of(name)
            if paid > self.move and patient.id not in found:
                self._check_budget()
                self._budget.left -= WORK_PER_DOMAIN * len(free := draft.with_room(name))
                if draft.narrowed or self._least_price(name, free) < paid:
                    found[patient.id] = patient
        return found

    def price_floor(self, moves: int) -> int:
        """The least price of an answer that loses only the unbookable and moves so many who are not pending.

        It holds only if nobody is improvable.
        """
        schedule, least_for_move = self._schedule, max(self.move - max(self._paid.values(), default=0), 0)
        floor = schedule.cost(Answer()).price + moves * least_for_move
        for task in (task for case in self.pending for task in case.tasks):
            floor -= schedule.price(task.id, task.booked) if task.booked else 0
            floor += task.least_price() + self.move * (task.id in schedule.must_move) if task.prices else 0
        return floor

    def spare_within(self, price: int) -> int:
        """A `spare` that covers all answers which cost no more, and lose only the unbookable."""
        gains = sum(self._paid.get(name, 0) for each in self.improvable for name in self._lifted[each])
        return price - self.price_floor(0) + gains + self.move

    def size(self, patients: Iterable[Patient]) -> int:
        """Pairs of an open appointment and a workplace that offers its treatment."""
        return self._offers(self._treatments(patients))

    def everybody(self, limit: float) -> Problem | None:
        """The problem of all who may move, or None if it exceeds the limit on `size`."""
        offers = self._offers(set(self._treatments(self.others)))
        fits = self.size(self.others) + SIZE_PER_OFFER * offers <= limit
        return self.problem(self.others) if fits else None

    def rings(self, limit: float, values: Iterable[Values] | None = None) -> tuple[list[list[Patient]], bool]:
        """Those in the way of some values, those in the way of these, and so on.

        Also says whether all of them were within the limit on `size`. Without `values`, the values are all
        those of the pending, and the improvable are in the first ring too. Whoever is in no ring then does
        best to stay, whatever the others do, and n moves never need to go beyond the n-th ring.
        """
        footprint = Footprint(self._schedule, self._values(self.pending) if values is None else values)
        outside, improvable = self.others[::-1], self.improvable if values is None else {}
        rings: list[list[Patient]] = []
        while True:
            ring: list[Patient] = []
            for patient in outside:
                self._check_budget()
                if patient.id in improvable or footprint.meets(self._lifted[patient.id]):
                    if (limit := limit - self.size([patient])) < 0:
                        return [*rings, ring], False
                    ring.append(patient)
            if not ring:
                return rings, True
            rings.append(ring)
            met = {patient.id for patient in ring}
            outside = [patient for patient in outside if patient.id not in met]
            footprint.add(self._values(map(self._case, ring)))

    def problem(self, patients: Iterable[Patient]) -> Problem:
        """The problem of the pending and these patients. Nobody else who may move may be in their way."""
        return Problem(self._draft, self.pending + [self._case(patient) for patient in patients], self.move)

    def neighbourhood(self, patients: Iterable[Patient]) -> Problem:
        """The problem of the pending and any further patients. All others stay where they are."""
        draft = self._schedule.draft(MAX_WIDTH)
        members = [*((case.patient, True) for case in self.pending), *((each, False) for each in patients)]
        for patient, _ in members:
            draft.lift(patient)
        self._budget.left -= WORK_PER_BOOKING * len(draft.at)
        return Problem(draft, [self._open(draft, *member) for member in members], self.move)

    def _least_price(self, name: str, free: Domain) -> int:
        """The lowest price of a booked appointment's free values, with that of the move if it counts."""
        schedule = self._schedule
        if schedule.constraints.move_prices.per_slot and not self._counts_moves:
            return min(schedule.by_price(name, free))
        price = schedule.price_with_move if self._counts_moves else schedule.price
        return price(name, next(schedule.cheapest_first(name, free)))

    def _offers(self, treatments: Iterable[str]) -> int:
        return sum(len(self._schedule.constraints.offering(each)) for each in treatments)

    def _treatments(self, patients: Iterable[Patient]) -> Iterable[str]:
        appointment = self._schedule.appointment
        return (appointment(name).treatment for each in patients for name in self._lifted[each.id])

    def _case(self, patient: Patient) -> OpenPatient:
        if patient.id not in self._cases:
            self._cases[patient.id] = self._open(self._draft, patient, False)
        return self._cases[patient.id]

    def _open(self, draft: Draft, patient: Patient, is_pending: bool) -> OpenPatient:
        """The patient's tasks must be off the draft; whatever is on it counts as fixed."""
        self._check_budget()
        if (domains := open_domains(draft, patient)) is None:
            domains = {each.id: {} for each in patient.appointments if each.id not in draft.at}
        case = OpenPatient(patient, as_tasks(draft, domains, self.shift), is_pending)
        if draft.narrowed:
            raise GiveUp
        for task in case.tasks:
            priced = sum(len(part) for price, part in task.prices.items() if price)
            self._budget.left -= WORK_PER_DOMAIN * len(task.domain) + WORK_PER_PRICE * priced
        return case

    def _check_budget(self) -> None:
        if not self._budget.in_time() or self._budget.left < -OVERDRAFT:
            raise GiveUp

    def _values(self, cases: Iterable[OpenPatient]) -> Iterable[Values]:
        for task in (task for case in cases for task in case.tasks if task.domain):
            yield task.id, task.domain if self.spare is None else task.up_to(task.least_price() + self.spare)
