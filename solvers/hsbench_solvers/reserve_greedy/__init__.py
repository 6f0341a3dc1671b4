"""The greedy rule of Pham, Legrain, De Causmaecker and Rousseau (2023), for any instance."""

from hsbench import Answer, Clinic, Schedule, Settings, Solver, Step
from hsbench_solvers.reserve_greedy.placing import Placing, Rule
from hsbench_solvers.toolkit.budget import (
    DEAD_ENDS,
    Budget,
    check_not_negative,
    check_share,
    deadline_for,
    is_ideal,
)


class ReserveGreedy(Solver):
    """Books the first day with room, but holds routine patients back and keeps a reserve from them.

    Args:
        share: A routine patient may fill a workplace's day up to this share. By default it is the paper's:
            0.9 in a clinic of seven workplaces, and 0.85 in any other.
        urgent: The lowest priority that is not routine.
        max_dead_ends: What the search for one patient may meet: 0 for no limit, and by default in
            proportion to the time limit.
    """

    def __init__(
        self, *, share: float | None = None, urgent: int = 2, max_dead_ends: int | None = None
    ) -> None:
        check_share(share=share or 0)
        check_not_negative(urgent=urgent, max_dead_ends=max_dead_ends)
        self._share, self._urgent, self._dead_ends = share, urgent, max_dead_ends

    def start(self, clinic: Clinic, settings: Settings) -> None:
        papers = 0.9 if len(clinic.workplaces) == 7 else 0.85
        self._routine = Rule(papers if self._share is None else self._share, holds_back=True)
        self._settings = settings

    def step(self, step: Step, schedule: Schedule) -> Answer:
        settings, draft = self._settings, schedule.draft()
        dead_ends = DEAD_ENDS * settings.time_limit if self._dead_ends is None else self._dead_ends
        budget = Budget(0, deadline_for(settings.clock_limit), dead_ends or float("inf"))
        placing, anywhere = Placing(draft, budget), Rule(1, holds_back=False)
        for patient in sorted(schedule.displaced, key=lambda each: -each.priority):
            if not placing.fit(patient, anywhere):
                draft.remove(patient.id)
                placing.fit(patient, anywhere)
        for patient in schedule.arrivals:
            # The paper never refuses, so the rule gives way where it would.
            if patient.priority >= self._urgent or not placing.fit(patient, self._routine):
                placing.fit(patient, anywhere)
        answer = draft.answer()
        return budget.sign(answer, is_ideal(schedule, answer))
