"""Coordinated patient scheduling by rounds of bids (section 3.3 of the thesis)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hsbench import Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, restricted
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import on_time
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import pending, place, place_all, planning_work


class Bid(NamedTuple):
    patient: Patient
    intervals: dict[str, Booking]
    precedence: tuple[int, bool, int]  # the urgent, the displaced, then the fewest alternatives on time


class Gpgp(DraftSolver):
    """Patients' agents bid for intervals by local priority; losers bid again, and watch for a release."""

    nodes_per_second = 4_000
    counted = "rounds", "messages"

    def __init__(self, *, coordinate: bool = True, bump: bool = True, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        self._coordinate, self._bump = coordinate, bump

    def prepare(self, schedule: Schedule) -> None:
        self.schedule, self.draft = schedule, schedule.draft()
        self._watching: dict[str, Patient] = {}  # the agents who wait for a release
        self._watch(schedule.waiting())

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self._wasted: defaultdict[str, int] = defaultdict(int)  # by appointment, the starts tried in vain
        gave_up = self._settle(waiting := pending(self.schedule))

        def unless_given_up(patient: Patient) -> bool:  # competing agents do not watch for a release
            return patient.id not in gave_up and place(draft, patient, budget)

        # First fit is for those whom the budget left undecided, and for emergencies.
        place_all(draft, budget, None if self._coordinate else unless_given_up, bump=self._bump)
        if self._coordinate:
            if step.cancellations or step.ends or self.schedule.displaced:
                self._offer_released()
            self._watch(waiting)

    def _settle(self, agents: list[Patient]) -> set[str]:
        """Rounds until every agent has its intervals or has given up. Returns those who gave up."""
        gave_up: set[str] = set()
        while agents and self.budget.spend(0):
            self.counts["rounds"] += 1
            bids = []
            for patient in agents:
                if not self.budget.spend(planning_work(self.draft, patient)):
                    self.budget.fell_back = True
                    return gave_up
                if (bid := self._plan(patient)) is None:
                    gave_up.add(patient.id)
                else:
                    bids.append(bid)
            if self._coordinate:
                self.counts["messages"] += sum(len(bid.intervals) for bid in bids)
                bids.sort(key=lambda bid: bid.precedence)
            agents = [bid.patient for bid in bids if not self._award(bid)]
        self.budget.fell_back |= bool(agents)
        return gave_up

    def _watch(self, patients: Iterable[Patient]) -> None:
        """Let those whose bookings have a price wait for a release of cheaper ones."""
        self._watching |= {each.id: each for each in patients if self._price(self._held(each))}

    def _offer_released(self) -> None:
        """Watchers bid what they would gain, the highest wins, and the others bid again."""
        watchers, self._watching = self._watching.values(), {}
        self._watch(watchers)
        agents = [each for each in self._watching.values() if each not in self.schedule.displaced]
        while bids := [found for each in agents if (found := self._improvement(each))]:
            self.counts["rounds"] += 1
            self.counts["messages"] += sum(len(bid.intervals) for _, bid in bids)
            _, winner = max(bids, key=lambda each: each[0])
            self.draft.lift(winner.patient)
            self.draft.book_all(winner.intervals)
            agents = [bid.patient for _, bid in bids if bid is not winner]

    def _plan(self, patient: Patient) -> Bid | None:
        """The agent's own schedule, as if nobody else were bidding. It gives up intervals that hinder it."""
        draft, chosen, counts = self.draft, dict[str, None](), []

        def prefer(appointment: str, domain: Domain) -> Iterator[Booking]:
            untried = restricted(domain, ~self._wasted[appointment])
            chosen[appointment] = None
            in_time = on_time(draft, appointment)
            counts.append(sum((starts & in_time).bit_count() for starts in untried.values()))
            return draft.schedule.cheapest_first(appointment, untried)

        if not place(draft, patient, self.budget, prefer):
            return None
        intervals = {name: draft.at[name] for name in chosen}
        draft.book_all(dict.fromkeys(intervals))
        precedence = -patient.priority, patient not in self.schedule.displaced, min(counts, default=0)
        return Bid(patient, intervals, precedence)

    def _award(self, bid: Bid) -> bool:
        for name, booking in bid.intervals.items():
            if self.draft.has_room(name, booking):
                self.draft.book(name, booking)
            elif not self._coordinate:  # it turned up, found the resource taken, and lost that time
                self._wasted[name] |= 1 << booking.start
        return all(name in self.draft.at for name in bid.intervals)

    def _improvement(self, patient: Patient) -> tuple[int, Bid] | None:
        draft = self.draft
        if not self.budget.spend(planning_work(self.draft, patient)):
            return None
        held = draft.lift(patient)
        bid = self._plan(patient)
        draft.book_all(held)
        if bid is None:
            return None
        moves = sum(draft.constraints.move_price(held[name], at) for name, at in bid.intervals.items())
        gain = self._price(held) - self._price(bid.intervals) - moves
        return (gain, bid) if gain > 0 else None

    def _held(self, patient: Patient) -> dict[str, Booking]:
        at, movable = self.draft.at, self.schedule.movable
        return {each.id: at[each.id] for each in patient.appointments if each.id in at and movable(each.id)}

    def _price(self, bookings: dict[str, Booking]) -> int:
        return sum(self.schedule.price(*each) for each in bookings.items())
