"""The frame of a solver that works out each answer on a draft, within a budget."""

from abc import abstractmethod
from collections import Counter
from math import inf
from time import process_time

from hsbench import Answer, Clinic, Draft, Schedule, Settings, Solver, Step
from hsbench_solvers.toolkit.budget import (
    DEAD_ENDS,
    RESERVE_SHARE,
    Budget,
    backstop,
    check_not_negative,
    is_ideal,
)

ANSWER_SECONDS = 0.15  # of a step's grace, for writing a large answer
MAX_WIDTH = 2_000  # workplaces in a domain; a step has no time to weigh more


class DraftSolver(Solver):
    """Gives each step a `draft` over its `schedule`, and a `budget`.

    `max_nodes` is the budget of a step: 0 for none, and by default in proportion to the time limit.
    """

    nodes_per_second: float
    counted: tuple[str, ...] = ()  # the names in `counts` that show also while they are 0

    def __init__(self, max_nodes: int | None = None) -> None:
        check_not_negative(max_nodes=max_nodes)
        self._max_nodes = max_nodes

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self.settings, self.counts = settings, Counter(dict.fromkeys(self.counted, 0))

    def counters(self) -> dict[str, float]:
        return dict(self.counts)

    def _new_budget(self) -> Budget:
        clock, pace = self.settings.clock_limit, self.nodes_per_second
        nodes = pace * self.settings.time_limit if self._max_nodes is None else self._max_nodes
        seconds = backstop(self.settings, self._max_nodes is None)
        if seconds > clock:
            seconds -= ANSWER_SECONDS * min(clock, 1)
        return Budget(nodes, process_time() + seconds, DEAD_ENDS * nodes / pace or inf, RESERVE_SHARE * clock)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        budget, draft = self._new_budget(), schedule.draft(MAX_WIDTH)
        self.schedule, self.draft, self.budget = schedule, draft, budget
        self._solve(step, draft, budget)
        if self.draft.narrowed:
            budget.cut_short()
        if budget.fell_back:
            self.counts["fallback_steps"] += 1
        answer = self.draft.answer()
        return budget.sign(answer, is_ideal(schedule, answer))

    @abstractmethod
    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """Leave the step's answer on the draft, or put another in its place in `self.draft`."""
