"""Coordinated patient scheduling by rounds of bids (section 3.3 of the thesis)."""

from hsbench import Draft, Patient, Schedule, Step
from hsbench_solvers.gpgp.bidding import Auction
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import pending, place_all


class Gpgp(DraftSolver):
    """Patients' agents bid for intervals by local priority; losers bid again, and watch for a release."""

    nodes_per_second = 4_000
    counted = "rounds", "messages"

    def __init__(self, *, coordinate: bool = True, bump: bool = True, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        self._coordinate, self._bump = coordinate, bump

    def prepare(self, schedule: Schedule) -> None:
        self._watching: dict[str, Patient] = {}
        Auction(schedule.draft(), self._coordinate, self._watching, self.counts).watch(schedule.waiting())

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        auction = Auction(draft, self._coordinate, self._watching, self.counts)
        waiting = pending(draft.schedule)
        gave_up = auction.settle(waiting, budget)
        # First fit is for those whom the budget left undecided, and for emergencies.
        place_all(
            draft, budget, None if self._coordinate else auction.unless(gave_up, budget), bump=self._bump
        )
        if self._coordinate:
            if step.cancellations or step.ends or draft.schedule.displaced:
                auction.offer_released(budget)
            auction.watch(waiting)
