"""`lookahead`: minimises a run's expected cost, by tolls on capacity and by sampled futures."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf

from hsbench import (
    Answer,
    Appointment,
    Booking,
    Clinic,
    Instance,
    Patient,
    Schedule,
    Settings,
    Simulation,
    Step,
    Treatment,
    Workplace,
)
from hsbench_solvers.lookahead.anticipation import NODES_PER_SECOND, Anticipation, Proposal
from hsbench_solvers.lookahead.tables import TooLarge
from hsbench_solvers.lookahead.training import arrivals_at, load_training
from hsbench_solvers.lookahead.tuning import Tuning
from hsbench_solvers.min_repair import MinRepair
from hsbench_solvers.toolkit.board import Board
from hsbench_solvers.toolkit.board_solver import BoardSolver
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import pending, place

_LEAST_WORK = 10_000  # below this, a step is left to min-repair
_WITHOUT_BUDGET = 20  # default budgets, which about fill the time limit


class _NoProposal(Exception):
    pass


class Lookahead(BoardSolver[Board]):
    """Anticipates arrivals, and makes only the moves and refusals that are expected to pay.

    `training` names instances to learn from before the first step: a file, a folder, or a suite or scenario,
    which stands for its training instances. `tolls` and `futures` turn off the two ways of looking ahead.
    `max_nodes` is the work of a step, by default in proportion to the time limit. Raises `InputError` if the
    training instances cannot be read, or are test instances.
    """

    nodes_per_second = NODES_PER_SECOND
    tuning = Tuning()

    def __init__(
        self,
        max_nodes: int | None = None,
        training: str | None = None,
        tolls: bool = True,
        futures: bool = True,
    ) -> None:
        super().__init__(max_nodes)
        self._training = None if training is None else str(training)
        self.tuning = replace(self.tuning, uses_tolls=tolls, uses_futures=futures)
        self._counters = dict.fromkeys(("steps_with_futures", "fallback_steps", "illegal_proposals"), 0.0)
        if self._training is not None:
            load_training(self._training)

    @classmethod
    def warm_up(cls) -> None:
        MinRepair.warm_up()
        room = Workplace("room", {"visit": Treatment(1)})
        step = Step(1, arrivals=(Patient("patient", (Appointment("visit", "visit"),)),))
        simulation = Simulation(
            Instance(name="warm-up", horizon=32, slots_per_day=32, workplaces=(room,), steps=(step,))
        )
        solver = Lookahead(max_nodes=_LEAST_WORK)
        solver.start(simulation.clinic, Settings(patience=1e6))
        solver.prepare(simulation.schedule)
        solver.step(step, simulation.schedule)

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._arrivals = [] if self._training is None else arrivals_at(clinic, self._training)
        self._fallback = MinRepair(self._max_nodes)
        self._fallback.start(clinic, settings)

    def prepare(self, schedule: Schedule) -> None:
        super().prepare(schedule)
        self._fallback.prepare(schedule)
        self._anticipation: Anticipation | None = None
        with suppress(TooLarge):
            self._anticipation = Anticipation(schedule, self._settings, self.tuning, self._arrivals)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        try:
            return super().step(step, schedule)
        except _NoProposal:
            self._counters["fallback_steps"] += 1
            return self._fallback.step(step, schedule)

    def counters(self) -> dict[str, float]:
        """The steps that sampled futures, that were left to another method, and that failed their check."""
        return dict(self._counters)

    def _new_board(self, schedule: Schedule) -> Board:
        return Board(schedule)

    def _solve(self, step: Step, board: Board, budget: Budget) -> None:
        proposal = self._propose(step, board.schedule, budget)
        budget.cut_short()
        if proposal is not None and not is_legal(proposal.changes, board.schedule):
            self._counters["illegal_proposals"] += 1
            proposal = None
        if proposal is None:
            raise _NoProposal
        changes, is_whole, had_futures = proposal
        self._counters["steps_with_futures"] += had_futures
        for name in changes.keys() & board.at.keys():
            board.unbook(name)
        board.restore({name: booking for name, booking in changes.items() if booking is not None})
        for patient in pending(board.schedule):
            is_out = any(each.id not in board.at for each in patient.appointments)
            if is_out and (is_whole or not budget.may_fit() or not place(board, patient, budget)):
                board.lift(patient)

    def _propose(self, step: Step, schedule: Schedule, budget: Budget) -> Proposal | None:
        work = budget.total
        if work == inf:
            work = _WITHOUT_BUDGET * NODES_PER_SECOND * self._settings.time_limit
        if self._anticipation is not None and work >= _LEAST_WORK:
            try:
                return self._anticipation.propose(step, schedule, min(work, 1e15), budget)
            except TooLarge:
                self._anticipation = None
        return None


def is_legal(changes: Mapping[str, Booking | None], schedule: Schedule) -> bool:
    """Checks the kernels' work against the schedule's own reading of the rules."""
    draft = schedule.draft()
    for name in changes:
        draft.unbook(name)
    for name, at in changes.items():
        if not schedule.movable(name):
            return False
        if at is not None:
            if not draft.free_starts(name, range(at.start, at.start + 1), (at.workplace,)):
                return False
            draft.book(name, at)
    answer: Answer = draft.answer()
    kept = (each for each in pending(schedule) if all(draft.booking(one.id) for one in each.appointments))
    priority = next((each.priority for each in kept), -1)
    return all(schedule.droppable(patient, priority) for patient in answer.drop)
