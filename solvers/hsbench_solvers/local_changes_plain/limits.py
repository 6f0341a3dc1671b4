"""What the thesis's algorithm lacks for a timed run: a budget, and an answer for when it is spent."""

from abc import abstractmethod

from hsbench import Answer, Clinic, Draft, Schedule, Settings, Step
from hsbench.bits import count_values
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place_all

WINDOWS_PER_NODE = 10


class OutOfBudget(Exception):
    """The work or the time for a search is spent."""


class LimitedSolver(DraftSolver):
    """Runs `search` on a budget. If that is not enough, first fit's answer is given where it is cheaper."""

    nodes_per_second = 25_000  # a node is one value weighed

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        hours = (each.available or () for each in clinic.workplaces)
        self._domain_nodes = sum(1 + len(each) // WINDOWS_PER_NODE for each in hours)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self.draft, self._sizes = self.schedule.draft(), dict[str, int]()
        answer = self.search(step, self.schedule)
        if budget.stopped:
            place_all(draft, budget)
            if self.schedule.cost(draft.answer()) < self.schedule.cost(answer):
                self.draft, budget.fell_back = draft, True

    @abstractmethod
    def search(self, step: Step, schedule: Schedule) -> Answer:
        """The legal answer that it leaves on `draft`, also when `spend` has raised."""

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
