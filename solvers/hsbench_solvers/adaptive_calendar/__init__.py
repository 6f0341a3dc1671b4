"""A resource calendar that adapts its reservations to demand (section 3.5.2 of the thesis)."""

from collections.abc import Iterator

from hsbench import Appointment, Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, fitting, from_windows, span
from hsbench_solvers.adaptive_calendar.demand import URGENT, Demand
from hsbench_solvers.toolkit.budget import Budget, check_not_negative, check_share
from hsbench_solvers.toolkit.days import WEEK, DayEnds, day_slots, on_time
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import fit, is_booked, place, place_all, planning_work

SLOTS_PER_NODE = 20_000  # a longer set of slots takes longer to cut into days
NODES_PER_PLAN = 8  # for each unit of `planning_work`


class AdaptiveCalendar(DraftSolver):
    """Reserves slots by class, converts those of the next days as demand shows, and lets the urgent bump."""

    nodes_per_second = 20_000

    def __init__(
        self,
        *,
        clinical: float = 0.3,
        urgent: float = 0.31,
        window: int = 4,
        clinical_margin: float = 1.5,
        urgent_margin: float = 0.94,
        bump: bool = True,
        max_nodes: int | None = None,
    ) -> None:
        super().__init__(max_nodes)
        check_share(clinical=clinical, urgent=urgent)
        check_not_negative(window=window, clinical_margin=clinical_margin, urgent_margin=urgent_margin)
        self._shares, self._margins = {1: clinical, 2: urgent}, {1: clinical_margin, 2: urgent_margin}
        self._window, self._bump = window, bump

    def prepare(self, schedule: Schedule) -> None:
        self._demand, self._ends = Demand(schedule), DayEnds(schedule)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self._demand.observe(draft.schedule)
        place_all(draft, budget, self._admit, bump=self._bump)

    def _admit(self, patient: Patient) -> bool:
        placed = place(self.draft, patient, self.budget, self._prefer)
        if placed and self._bump and patient.priority:
            self._bump_into_time(patient)
        return placed

    def _prefer(self, appointment: str, domain: Domain) -> Iterator[Booking]:
        """A reserved slot is the last resort of a patient who would otherwise be lost."""
        allowed = self._unreserved(appointment, domain)
        yield from self.schedule.cheapest_first(appointment, allowed)
        rest = {name: left for name, starts in domain.items() if (left := starts & ~allowed.get(name, 0))}
        yield from self.schedule.cheapest_first(appointment, rest)

    def _unreserved(self, appointment: str, domain: Domain) -> Domain:
        """The values that are not kept for a more urgent class. Without budget, nothing is kept."""
        draft, budget, today = self.draft, self.budget, self.draft.time // self.draft.day
        classes = range(URGENT, draft.schedule.patient_of(appointment).priority, -1)
        days = range(today, min(today + self._window, -(-draft.horizon // draft.day)))
        work = len(domain) * (1 + len(days)) * (1 + draft.horizon // SLOTS_PER_NODE)
        if not classes or not budget.spend(work):
            budget.fell_back |= bool(classes)
            return domain
        shares = (sum(self._shares[each] for each in classes),) * WEEK
        near, allowed = span(0, min(days.stop * draft.day, draft.horizon)) if days else 0, Domain()
        for workplace, starts in domain.items():
            duration = draft.schedule.duration(appointment, workplace)
            clear = self._ends.clear_starts(workplace, shares, duration, budget) & ~near
            if starts & near:
                clear |= near & fitting(~self._kept_near(workplace, classes, days), duration)
            if starts & clear:
                allowed[workplace] = starts & clear
        return allowed

    def _kept_near(self, workplace: str, classes: range, days: range) -> int:
        """Each class keeps a day's last free slots. What a day lacks for it is kept on the next."""
        draft, opened = self.draft, from_windows(self.schedule.open_slots(workplace))
        free = opened & ~draft.in_use(("workplace", workplace))
        kept, lacking = 0, dict.fromkeys(classes, 0.0)
        for day in days:
            slots = day_slots(draft, day)
            if not (capacity := (opened & slots).bit_count()):
                continue
            ahead = opened & slots & -1 << draft.time
            to_come, left = (ahead.bit_count() - (ahead >> draft.time & 1)) / capacity, ahead & free
            for each in classes:
                expected = self._demand.expected(workplace, each, day, self._shares[each] * capacity)
                wanted = self._margins[each] * expected * to_come + lacking[each]
                lacking[each] = max(wanted - left.bit_count(), 0)
                taken = _last(left, round(min(wanted, capacity)))
                kept, left = kept | taken, left ^ taken
        return kept

    def _bump_into_time(self, patient: Patient) -> None:
        """Rebook the patient and one other appointment if both are then on time, and the moves pay."""
        draft, budget, price = self.draft, self.budget, self.schedule.price_with_move
        for holder in self._holders(patient):
            pair = patient, self.schedule.patient_of(holder)
            if not budget.spend(NODES_PER_PLAN * sum(planning_work(draft, each) for each in pair)):
                return
            before = {holder: draft.at[holder]} | draft.lift(patient)
            draft.unbook(holder)
            fits = all(fit(draft, each, budget, self._prefer) and not self._late(each) for each in pair)
            if fits and sum(price(name, draft.at[name]) - price(name, at) for name, at in before.items()) < 0:
                return
            draft.book_all(before)

    def _holders(self, patient: Patient) -> Iterator[str]:
        """Less urgent appointments that may move, and lie where the patient's late ones would be on time."""
        draft, budget, found = self.draft, self.budget, dict[str, None]()
        late = [each for each in self._late(patient) if not self.schedule.started(each.id)]
        first, work = draft.constraints.changes_from(draft.time, displaced=False), len(self.schedule.arrivals)
        if not late or first >= draft.horizon or not budget.spend(work + planning_work(draft, patient)):
            return
        for wanted in late:
            end = on_time(draft, wanted.id).bit_length()
            for workplace in draft.constraints.offering(wanted.treatment) if first < end else ():
                found |= {name: None for _, _, name in draft.holders(("workplace", workplace), first, end)}
        budget.spend(len(found) / 4)
        for name in filter(self.schedule.movable, found):
            other = self.schedule.patient_of(name)
            if other.priority < patient.priority and is_booked(draft, other):
                yield name

    def _late(self, patient: Patient) -> list[Appointment]:
        late_days, at = self.draft.constraints.late_days, self.draft.at
        return [each for each in patient.appointments if late_days(each, at[each.id].start)]


def _last(slots: int, count: int) -> int:
    low, high = 0, slots.bit_length()
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if (slots >> middle).bit_count() <= count else (middle + 1, high)
    return slots >> low << low
