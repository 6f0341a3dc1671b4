"""Multi-agent Pareto appointment exchange (section 3.2 of the thesis)."""

from collections.abc import Iterator
from typing import Literal

from hsbench import Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, first, has, held_by, span
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.clashes import Clashes
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import is_booked, place_all
from hsbench_solvers.toolkit.links import own_starts

NODES_PER_TURN = 10  # besides one for each booking looked at


class Mpaex(DraftSolver):
    """First-come booking, then exchanges that finish one patient sooner and nobody later."""

    nodes_per_second = 60_000
    counted = "rounds", "messages", "exchanges"

    def __init__(self, *, bump: bool = True, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        self._bump = bump

    def prepare(self, schedule: Schedule) -> None:
        self._due: dict[str, None] = {}  # whose turn is to come; turns beyond a step's budget carry over
        self._another_round = True

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        place_all(draft, budget, bump=self._bump)
        booked, answer = draft.schedule.bookings, draft.answer()
        vacated = answer.drop or any(name in booked for name in answer.book)
        self._trade(news=bool(vacated or step.cancellations or step.updates or step.ends))

    def _trade(self, news: bool) -> None:
        """With `news`, slots were vacated or windows changed. Without, only the arrivals ask at first."""
        schedule, budget, self._clashes = self.schedule, self.budget, Clashes(self.draft)
        arrivals = dict.fromkeys(patient.id for patient in schedule.arrivals)
        self._due = arrivals | self._due
        self._another_round |= news
        while self._due or self._another_round:
            if not self._due:
                self._due = dict.fromkeys(patient.id for patient in schedule.waiting()) | arrivals
                self._another_round = False
            self.counts["rounds"] += bool(self._due)
            for name in list(self._due):
                if not budget.spend(NODES_PER_TURN):
                    return
                while deal := self._finish_sooner(schedule.patient(name)):
                    # The slot that a lone arrival leaves was free a moment ago, and nobody wanted it.
                    self._another_round |= deal == "exchange" or news or list(arrivals) != [name]
                self._pay()
                del self._due[name]

    def _pay(self) -> bool:
        """Spend a node for each booking looked at since the last call. Whether the agent may go on asking."""
        work, self._clashes.looked_at = self._clashes.looked_at, 0
        return self.budget.spend(work)

    def _finish_sooner(self, patient: Patient) -> Literal["free slot", "exchange"] | None:
        """The agent asks for earlier slots for its last appointment, until it gets one.

        It takes a message and a reply to ask the resource, and to ask each holder.
        """
        if not is_booked(self.draft, patient):
            return None
        completion, last = self._completion(patient)
        if not self.schedule.movable(last):
            return None
        self.counts["messages"] += 2
        rank, offers = self.draft.constraints.rank, self._offers(last, completion)
        for booking, holder in sorted(offers, key=lambda offer: (offer[0].start, rank[offer[0].workplace])):
            if holder is None:
                self.draft.book(last, booking)
                return "free slot"
            if self._pay():  # one turn can ask thousands of holders
                self.counts["messages"] += 2
                if self._exchange(last, booking, holder):
                    self.counts["exchanges"] += 1
                    return "exchange"
        return None

    def _completion(self, patient: Patient) -> tuple[int, str]:
        """When the patient's plan ends, and with which appointment."""
        at = self.draft.at
        last = max((each.id for each in patient.appointments), key=lambda name: at[name].start)
        return at[last].start + self.schedule.duration(last, at[last].workplace), last

    def _better(self, last: str, completion: int) -> Domain:
        """The legal values that end sooner, at no higher price."""
        sooner = {
            workplace: some
            for workplace, starts in self.draft.legal(last).items()
            if (some := starts & span(0, completion - self.schedule.duration(last, workplace)))
        }
        paid = self.schedule.price(last, self.draft.at[last])
        for price, part in self.schedule.by_price(last, sooner).items():
            for workplace, starts in part.items() if price > paid else ():
                sooner[workplace] &= ~starts
        return sooner

    def _offers(self, last: str, completion: int) -> Iterator[tuple[Booking, str | None]]:
        """Of a workplace's better values, the first free one, and the first that each holder alone bars."""
        draft = self.draft
        for workplace, starts in self._better(last, completion).items():
            # A course is tied to one workplace, which its link tells sooner than all its appointments do.
            if not all(allowed for _, allowed in self.schedule.linked(last, workplace, draft.booking)):
                continue
            for allowed in own_starts(draft, draft.booking, last, workplace).values():
                starts &= allowed
            barred_by: dict[str, int] = {}
            for others, barred in self._clashes.among(last, workplace, starts) if starts else ():
                starts &= ~barred
                if len(others) == 1 and draft.at[others[0]].workplace == workplace:
                    barred_by[others[0]] = barred_by.get(others[0], 0) | barred
            twice = held_by(barred_by.values(), 2)
            for holder, barred in (None, starts), *barred_by.items():
                if alone := barred & ~twice:
                    yield Booking(workplace, first(alone)), holder

    def _exchange(self, last: str, wanted: Booking, holder: str) -> bool:
        """The holder takes the slot that `last` leaves, if that is legal, no later and no dearer for them."""
        draft, schedule, partner = self.draft, self.schedule, self.schedule.patient_of(holder)
        offered, held = draft.at[last], draft.at[holder]
        if (
            not has(draft.legal(holder, [offered.workplace]), offered)
            or partner.id == schedule.patient_of(last).id
            or not schedule.movable(holder)
            or offered.start + schedule.duration(holder, offered.workplace) > self._completion(partner)[0]
            or schedule.price(holder, offered) > schedule.price(holder, held)
        ):
            return False
        draft.book_all(swapped := {last: wanted, holder: offered})
        if any(self._clashes.among(name, new.workplace, 1 << new.start) for name, new in swapped.items()):
            draft.book_all({last: offered, holder: held})
            return False
        return True
