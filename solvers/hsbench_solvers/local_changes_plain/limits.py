"""What the thesis's algorithm lacks for a timed run: a budget, and an answer for when it is spent."""

from abc import abstractmethod

from hsbench import Answer, Clinic, Schedule, Settings, Step
from hsbench.bits import count_values
from hsbench_solvers.toolkit.draft_solver import MAX_WIDTH, BudgetedSolver
from hsbench_solvers.toolkit.first_fit import place_all

WINDOWS_PER_NODE = 10


class OutOfBudget(Exception):
    """The work or the time for a search is spent."""


class LimitedSolver(BudgetedSolver):
    """Runs `search` on a budget. If that is not enough, first fit's answer is given where it is cheaper."""

    nodes_per_second = 25_000  # a node is one value weighed

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._domain_nodes = sum(
            1 + len(each.available or ()) // WINDOWS_PER_NODE for each in clinic.workplaces
        )

    def step(self, step: Step, schedule: Schedule) -> Answer:
        self.budget = self._new_budget()
        self.schedule, self.draft, self._sizes = schedule, schedule.draft(), dict[str, int]()
        answer = self.search(step, schedule)
        if self.budget.stopped:
            place_all(draft := schedule.draft(MAX_WIDTH), self.budget)
            if schedule.cost(fitted := draft.answer()) < schedule.cost(answer):
                answer, self.budget.fell_back = fitted, True
        return self._signed(answer, schedule, self.budget)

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
            self._sizes[appointment] = count_values(self.draft.legal(appointment))
        return self._sizes[appointment]
