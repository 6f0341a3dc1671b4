"""The greedy rule of Pham, Legrain, De Causmaecker and Rousseau (2023), for any instance."""

from hsbench import Draft, Step
from hsbench_solvers.reserve_greedy.placing import Placing, Rule
from hsbench_solvers.toolkit.budget import DEAD_ENDS, Budget, check_not_negative, check_share
from hsbench_solvers.toolkit.draft_solver import DraftSolver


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
        schedule, placing, anywhere = draft.schedule, Placing(draft, budget), Rule(1, holds_back=False)
        papers = 0.9 if len(schedule.clinic.workplaces) == 7 else 0.85
        routine = Rule(papers if self._share is None else self._share, holds_back=True)
        for patient in sorted(schedule.displaced, key=lambda each: -each.priority):
            if not placing.fit(patient, anywhere):
                draft.remove(patient.id)
                placing.fit(patient, anywhere)
        for patient in schedule.arrivals:
            # The paper never refuses, so the rule gives way where it would.
            if patient.priority >= self._urgent or not placing.fit(patient, routine):
                placing.fit(patient, anywhere)
