"""The open part of a step: who may be rebooked, with which values, and at what price."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import count, takewhile
from math import gcd

from hsbench import Answer, Appointment, Booking, Claim, Draft, Patient
from hsbench.bits import Domain, first, has, restricted, span, union
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import open_domains

Plan = dict[str, Booking]  # a booking for every task of every case that is kept

MAX_PRICE = 2**42  # of a whole plan, so that CP-SAT's sums over all values stay within 64 bits


@dataclass(slots=True)
class OpenAppointment:
    """A task: an appointment that the step may book. `prices` is its domain in parts."""

    id: str
    appointment: Appointment
    domain: Domain
    prices: dict[int, Domain]
    booked: Booking | None  # also if broken
    shift: int  # the price that the solver counts for each slot of a move, up to `most_slots`
    most_slots: int

    @property
    def can_stay(self) -> bool:
        return self.booked is not None and has(self.domain, self.booked)

    def slots_moved(self, start: int) -> int:
        return min(abs(start - self.booked.start), self.most_slots) if self.booked else 0

    def least_price(self) -> int:
        """The lowest price of a value with its shift, but without the fixed price of a move."""
        if not (self.shift and self.booked):
            return min(self.prices)
        old, parts = self.booked.start, ((price, union(part.values())) for price, part in self.prices.items())
        return min(price + self.shift * self.slots_moved(_nearest(starts, old)) for price, starts in parts)

    def most_price(self) -> int:
        return max(self.prices) + self.shift * self.most_slots

    def up_to(self, most: int) -> Domain:
        """The values whose price with their shift is at most this."""
        cheap = [self._near(part, most - price) for price, part in self.prices.items() if price <= most]
        return {name: some for name in self.domain if (some := sum(part.get(name, 0) for part in cheap))}

    def _near(self, part: Domain, spare: int) -> Domain:
        if not self.booked or spare >= self.shift * self.most_slots:
            return part
        start, slots = self.booked.start, spare // self.shift
        return restricted(part, span(start - slots, start + slots + 1))


def _nearest(starts: int, slot: int) -> int:
    before, after = starts & span(0, slot), starts >> slot
    found = [before.bit_length() - 1] * bool(before) + [slot + first(after)] * bool(after)
    return min(found, key=lambda start: abs(start - slot))


@dataclass(slots=True)
class OpenPatient:
    """A case: a patient with tasks in link order. A `pending` one arrives or is displaced."""

    patient: Patient
    tasks: list[OpenAppointment]
    pending: bool

    @property
    def unbookable(self) -> bool:
        return not self.tasks[0].domain


def as_tasks(draft: Draft, domains: dict[str, Domain], shift: int) -> list[OpenAppointment]:
    schedule, tasks = draft.schedule, []
    most_slots = min(draft.constraints.move_prices.most_slots, draft.horizon)
    for name, domain in domains.items():
        prices, booked = schedule.by_price(name, domain), schedule.bookings.get(name)
        appointment, own_shift = schedule.appointment(name), shift if booked else 0
        tasks.append(OpenAppointment(name, appointment, domain, prices, booked, own_shift, most_slots))
    return tasks


class Problem:
    """Cases, and a draft that holds every booking which could be in their way and cannot move.

    Prices, that of a `move` too, are counted in multiples of `unit`. It divides them all if `exact`.
    """

    def __init__(self, draft: Draft, cases: list[OpenPatient], move: int) -> None:
        self.draft, self.schedule = draft, draft.schedule
        self.unbookable = [case for case in cases if case.unbookable]
        self.cases = [case for case in cases if not case.unbookable]
        self.tasks = [task for case in self.cases for task in case.tasks]
        self.priorities = sorted({case.patient.priority for case in self.cases}, reverse=True)
        most = sum(task.most_price() + move for task in self.tasks)
        common = gcd(move, *(price for task in self.tasks for price in (*task.prices, task.shift))) or 1
        self.unit = max(common, -(-most // MAX_PRICE))
        self.exact, self.move = self.unit == common, move // self.unit
        self._layers: dict[Hashable, list[int]] = {}

    def in_use(self, claim: Claim) -> list[int]:
        """For each unit of the pool that fixed bookings hold, the slots in which they do."""
        if claim.pool not in self._layers:
            layers = (self.draft.in_use(claim.pool, units) for units in count(1))
            self._layers[claim.pool] = list(takewhile(bool, layers))
        return self._layers[claim.pool]

    def left(self, claim: Claim, slot: int) -> int:
        """What the fixed bookings leave of a pool."""
        return claim.capacity - sum(layer >> slot & 1 for layer in self.in_use(claim))

    def plan(self, answer: Answer) -> Plan:
        """An answer's bookings for these cases."""
        return {
            task.id: booking
            for case in self.cases
            if case.patient.id not in answer.drop
            for task in case.tasks
            if (booking := answer.book.get(task.id, task.booked)) is not None
        }

    def answer(self, plan: Plan) -> Answer:
        book = {task.id: plan[task.id] for task in self.tasks if plan.get(task.id) not in (None, task.booked)}
        lost = (case for case in self.unbookable + self.cases if case.tasks[0].id not in plan)
        return Answer(book, tuple(case.patient.id for case in lost if case.tasks[0].booked is not None))

    def cost(self, plan: Plan) -> list[int]:
        """Appointments lost at each of `priorities`, those dropped, and the price, of `cases` alone."""
        lost, dropped = dict.fromkeys(self.priorities, 0), 0
        for case in self.cases:
            if case.tasks[0].id not in plan:
                lost[case.patient.priority] += len(case.tasks)
                dropped += len(case.tasks) * (case.tasks[0].booked is not None)
        price = sum(self._price_with_move(task, plan[task.id]) for task in self.tasks if task.id in plan)
        return [*lost.values(), dropped, price]

    def ideal_cost(self) -> list[int]:
        """No plan costs less."""
        return [*(0 for _ in self.priorities), 0, sum(map(self._least_price, self.tasks))]

    def rule_out_dearer(self, plan: Plan, budget: Budget) -> None:
        """Leave out the values that no plan as good as this one has: a due day lets in every later day."""
        is_flat = all(len(each.prices) == 1 and not each.shift for each in self.tasks)
        if is_flat or not self.exact or len(plan) < len(self.tasks):
            return
        spare = self.cost(plan)[-1] - self.ideal_cost()[-1]
        for index, case in enumerate(self.cases):
            cheap = {one.id: one.up_to((self._least_price(one) + spare) * self.unit) for one in case.tasks}
            if any(cheap[each.id] != each.domain for each in case.tasks) and budget.in_time():
                domains = open_domains(self.draft, case.patient, cheap) or cheap
                shift = max(each.shift for each in case.tasks)
                self.cases[index] = replace(case, tasks=as_tasks(self.draft, domains, shift))
        self.tasks = [task for case in self.cases for task in case.tasks]

    def start_sum(self, plan: Plan) -> int:
        """The last preference: early starts, then workplace order."""
        rank = self.draft.constraints.rank
        return sum(booking.start * len(rank) + rank[booking.workplace] for booking in plan.values())

    def _least_price(self, task: OpenAppointment) -> int:
        anew = task.least_price() // self.unit + self.move * (task.booked is not None)
        return min(anew, self._price_with_move(task, task.booked)) if task.booked and task.can_stay else anew

    def price(self, task: OpenAppointment, booking: Booking) -> int:
        """A value's price with its shift, in units."""
        price = self.schedule.price(task.id, booking) if max(task.prices) else 0
        return price // self.unit + task.shift // self.unit * task.slots_moved(booking.start)

    def _price_with_move(self, task: OpenAppointment, booking: Booking) -> int:
        return self.price(task, booking) + self.move * (task.booked not in (None, booking))
