"""What the thesis's algorithm lacks for a timed run: a budget, and an answer for when it is spent."""

from abc import abstractmethod
from math import inf

from hsbench import Answer, Clinic, Schedule, Settings, Solver, Step
from hsbench_solvers.toolkit.budget import DEAD_ENDS, Budget, check_not_negative, deadline_for, is_ideal
from hsbench_solvers.toolkit.draft_solver import MAX_WIDTH
from hsbench_solvers.toolkit.first_fit import place_all

NODES_PER_SECOND = 25_000  # a node is one value weighed
FIRST_FIT_SHARE = 0.15  # of the clock
WINDOWS_PER_NODE = 10


class OutOfBudget(Exception):
    """The work or the time for a search is spent."""


class LimitedSolver(Solver):
    """Runs `search` on a budget. If that is not enough, first fit's answer is given where it is cheaper.

    `max_nodes` is the budget of a step: 0 for none, and by default in proportion to the time limit.
    """

    def __init__(self, *, max_nodes: int | None = None) -> None:
        check_not_negative(max_nodes=max_nodes)
        self._max_nodes = max_nodes

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self.settings, self._fallbacks = settings, 0
        self._domain_nodes = sum(
            1 + len(each.available or ()) // WINDOWS_PER_NODE for each in clinic.workplaces
        )

    def counters(self) -> dict[str, float]:
        return {"fallback_steps": self._fallbacks} if self._fallbacks else {}

    def step(self, step: Step, schedule: Schedule) -> Answer:
        nodes = NODES_PER_SECOND * self.settings.time_limit if self._max_nodes is None else self._max_nodes
        clock, dead_ends = self.settings.clock_limit, DEAD_ENDS * nodes / NODES_PER_SECOND or inf
        self.budget = Budget(nodes, deadline_for(clock), dead_ends, FIRST_FIT_SHARE * clock)
        self.schedule, self.draft, self._sizes = schedule, schedule.draft(), dict[str, int]()
        answer = self.search(step, schedule)
        if self.budget.stopped:
            place_all(draft := schedule.draft(MAX_WIDTH), self.budget)
            if schedule.cost(fitted := draft.answer()) < schedule.cost(answer):
                answer, self._fallbacks = fitted, self._fallbacks + 1
        return self.budget.sign(answer, is_ideal(schedule, answer))

    @abstractmethod
    def search(self, step: Step, schedule: Schedule) -> Answer:
        """A legal answer, also when `spend` has raised."""

    def begin_turn(self, is_last: bool) -> None:
        """A patient may use half of what is left, so that one who cannot fit leaves work for the others."""
        self._allowance = self.budget.left if is_last else self.budget.left / 2

    def spend(self, nodes: int) -> None:
        """Pay for work that is about to be done. Raises `OutOfBudget` if that is not possible."""
        if nodes > self._allowance or not self.budget.spend(nodes):
            raise OutOfBudget
        self._allowance -= nodes

    def domain_size(self, appointment: str) -> int:
        """The number of its legal values, taken or not."""
        if appointment not in self._sizes:
            self.spend(self._domain_nodes)
            self._sizes[appointment] = sum(map(int.bit_count, self.draft.legal(appointment).values()))
        return self._sizes[appointment]
