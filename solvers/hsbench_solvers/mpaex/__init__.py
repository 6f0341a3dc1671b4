"""Multi-agent Pareto appointment exchange (section 3.2 of the thesis)."""

from hsbench import Draft, Schedule, Step
from hsbench_solvers.mpaex.exchange import Market
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place_all


class Mpaex(DraftSolver):
    """First-come booking, then exchanges that finish one patient sooner and nobody later."""

    nodes_per_second = 60_000
    counted = "rounds", "messages", "exchanges"

    def __init__(self, *, bump: bool = True, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        self._bump = bump

    def prepare(self, schedule: Schedule) -> None:
        self._market = Market(self.counts)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        place_all(draft, budget, bump=self._bump)
        booked, answer = draft.schedule.bookings, draft.answer()
        vacated = answer.drop or any(name in booked for name in answer.book)
        self._market.trade(
            draft, budget, news=bool(vacated or step.cancellations or step.updates or step.ends)
        )
