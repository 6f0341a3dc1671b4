"""The agents' rounds. Every agent knows the intervals that others have won, and none of their plans."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from hsbench import Booking, Draft, Patient
from hsbench.bits import Domain, restricted
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import on_time
from hsbench_solvers.toolkit.first_fit import place
from hsbench_solvers.toolkit.repairing import planning_work


class Bid(NamedTuple):
    patient: Patient
    intervals: dict[str, Booking]
    alternatives: int  # the free values on time of its most constrained appointment


class Auction:
    """The bidding of one step. `watching` lasts longer: it has the agents who wait for a release."""

    def __init__(
        self, draft: Draft, coordinate: bool, watching: dict[str, Patient], counts: Counter[str]
    ) -> None:
        self._draft, self._coordinate, self._watching, self._counts = draft, coordinate, watching, counts
        self._wasted: defaultdict[str, int] = defaultdict(int)  # by appointment, the starts tried in vain

    def settle(self, agents: list[Patient], budget: Budget) -> set[str]:
        """Rounds until every agent has its intervals or has given up. Returns those who gave up."""
        gave_up: set[str] = set()
        while agents and budget.spend(0):
            self._counts["rounds"] += 1
            bids = []
            for patient in agents:
                if not budget.spend(planning_work(self._draft, patient)):
                    budget.fell_back = True
                    return gave_up
                if (bid := self._plan(patient, budget)) is None:
                    gave_up.add(patient.id)
                else:
                    bids.append(bid)
            if self._coordinate:
                self._counts["messages"] += sum(len(bid.intervals) for bid in bids)
                displaced = self._draft.schedule.displaced
                bids.sort(
                    key=lambda bid: (-bid.patient.priority, bid.patient not in displaced, bid.alternatives)
                )
            agents = [bid.patient for bid in bids if not self._award(bid)]
        budget.fell_back |= bool(agents)
        return gave_up

    def unless(self, gave_up: set[str], budget: Budget) -> Callable[[Patient], bool]:
        """First fit for all but those who gave up, since competing agents do not watch for a release."""
        return lambda patient: patient.id not in gave_up and place(self._draft, patient, budget)

    def watch(self, patients: Iterable[Patient]) -> None:
        """Let those whose bookings have a price wait for a release of cheaper ones."""
        self._watching |= {each.id: each for each in patients if self._price(self._held(each))}

    def offer_released(self, budget: Budget) -> None:
        """Watchers bid what they would gain, the highest wins, and the others bid again."""
        draft, schedule = self._draft, self._draft.schedule
        for name in [name for name, each in self._watching.items() if not self._price(self._held(each))]:
            del self._watching[name]
        agents = [each for each in self._watching.values() if each not in schedule.displaced]
        while bids := [found for each in agents if (found := self._improvement(each, budget))]:
            self._counts["rounds"] += 1
            self._counts["messages"] += sum(len(bid.intervals) for _, bid in bids)
            _, winner = max(bids, key=lambda each: each[0])
            draft.lift(winner.patient)
            draft.book_all(winner.intervals)
            agents = [bid.patient for _, bid in bids if bid is not winner]

    def _plan(self, patient: Patient, budget: Budget) -> Bid | None:
        """The agent's own schedule, as if nobody else were bidding. It gives up intervals that hinder it."""
        draft, chosen, counts = self._draft, dict[str, None](), []

        def prefer(appointment: str, domain: Domain) -> Iterator[Booking]:
            untried = restricted(domain, ~self._wasted[appointment])
            chosen[appointment] = None
            in_time = on_time(draft, appointment)
            counts.append(sum((starts & in_time).bit_count() for starts in untried.values()))
            return draft.schedule.cheapest_first(appointment, untried)

        if not place(draft, patient, budget, prefer):
            return None
        intervals = {name: draft.at[name] for name in chosen}
        draft.book_all(dict.fromkeys(intervals))
        return Bid(patient, intervals, min(counts, default=0))

    def _award(self, bid: Bid) -> bool:
        for name, booking in bid.intervals.items():
            if self._draft.has_room(name, booking):
                self._draft.book(name, booking)
            elif not self._coordinate:  # it turned up, found the resource taken, and lost that time
                self._wasted[name] |= 1 << booking.start
        return all(name in self._draft.at for name in bid.intervals)

    def _improvement(self, patient: Patient, budget: Budget) -> tuple[int, Bid] | None:
        draft = self._draft
        if not budget.spend(planning_work(self._draft, patient)):
            return None
        held = draft.lift(patient)
        bid = self._plan(patient, budget)
        draft.book_all(held)
        if bid is None:
            return None
        moves = sum(draft.constraints.move_price(held[name], at) for name, at in bid.intervals.items())
        gain = self._price(held) - self._price(bid.intervals) - moves
        return (gain, bid) if gain > 0 else None

    def _held(self, patient: Patient) -> dict[str, Booking]:
        at, movable = self._draft.at, self._draft.schedule.movable
        return {each.id: at[each.id] for each in patient.appointments if each.id in at and movable(each.id)}

    def _price(self, bookings: dict[str, Booking]) -> int:
        return sum(self._draft.schedule.price(*each) for each in bookings.items())
