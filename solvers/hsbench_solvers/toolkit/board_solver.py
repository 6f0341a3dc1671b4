"""The frame of a solver that keeps one board from step to step."""

from abc import abstractmethod
from math import inf
from typing import Generic, TypeVar

from hsbench import Answer, Clinic, Schedule, Settings, Solver, Step
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.budget import DEAD_ENDS, Budget, check_not_negative, deadline_for
from hsbench_solvers.toolkit.cost import is_ideal

AnyBoard = TypeVar("AnyBoard", bound=Board)


class BoardSolver(Solver, Generic[AnyBoard]):
    """`max_nodes` is the budget of a step: 0 for none, and by default in proportion to the time limit."""

    nodes_per_second: float

    def __init__(self, max_nodes: int | None = None) -> None:
        check_not_negative(max_nodes=max_nodes)
        self._max_nodes = max_nodes

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self._time_limit = settings.time_limit

    def prepare(self, schedule: Schedule) -> None:
        self._board = self._new_board(schedule)
        self._given = Answer()

    def step(self, step: Step, schedule: Schedule) -> Answer:
        limit = self._time_limit
        nodes = self.nodes_per_second * limit if self._max_nodes is None else self._max_nodes
        budget = Budget(nodes, deadline_for(limit), DEAD_ENDS * nodes / self.nodes_per_second or inf)
        self._board.advance(step, self._given)
        self._solve(step, self._board, budget)
        self._given = self._board.answer()
        return budget.sign(self._given, is_ideal(schedule, self._given))

    @abstractmethod
    def _new_board(self, schedule: Schedule) -> AnyBoard: ...

    @abstractmethod
    def _solve(self, step: Step, board: AnyBoard, budget: Budget) -> None:
        """Leave the step's answer on the board."""
