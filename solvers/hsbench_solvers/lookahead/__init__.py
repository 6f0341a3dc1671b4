"""`lookahead`: minimises a run's expected cost, by tolls on capacity and by sampled futures."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf

import hsbench
from hsbench import Answer, Booking, Clinic, Draft, Schedule, Settings, Step
from hsbench_solvers.lookahead.anticipation import NODES_PER_SECOND, Anticipation, Proposal
from hsbench_solvers.lookahead.tables import TooLarge
from hsbench_solvers.lookahead.training import arrivals_at, load_training
from hsbench_solvers.lookahead.tuning import Tuning
from hsbench_solvers.min_repair import MinRepair
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import pending, place

_LEAST_WORK = 10_000  # below this, a step is left to min-repair
_WITHOUT_BUDGET = 20  # default budgets, which about fill the time limit


class _NoProposal(Exception):
    """The step is left to min-repair."""


class Lookahead(DraftSolver):
    """Anticipates arrivals, and makes only the moves and refusals that are expected to pay.

    `training` names instances to learn from before the first step: a file, a folder, or a suite or scenario,
    which stands for its training instances. `tolls` and `futures` turn off the two ways of looking ahead.
    `max_nodes` is the work of a step, by default in proportion to the time limit. Raises `InputError` if the
    training instances cannot be read, or are test instances.
    """

    nodes_per_second = NODES_PER_SECOND
    counted = ("steps_with_futures", "fallback_steps", "illegal_proposals")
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
        if self._training is not None:
            load_training(self._training)

    @classmethod
    def warm_up(cls) -> None:
        MinRepair.warm_up()
        room = hsbench.Workplace("room", {"visit": hsbench.Treatment(1)})
        step = Step(1, arrivals=(hsbench.Patient("patient", (hsbench.Appointment("visit", "visit"),)),))
        simulation = hsbench.Simulation(
            hsbench.Instance(name="warm-up", horizon=32, slots_per_day=32, workplaces=(room,), steps=(step,))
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
        self._fallback.prepare(schedule)
        self._anticipation: Anticipation | None = None
        with suppress(TooLarge):
            self._anticipation = Anticipation(schedule, self.settings, self.tuning, self._arrivals)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        try:
            return super().step(step, schedule)
        except _NoProposal:
            self.counts["fallback_steps"] += 1
            return self._fallback.step(step, schedule)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        proposal = self._propose(step, draft.schedule, budget)
        if not _book_if_legal(draft, proposal.changes):
            self.counts["illegal_proposals"] += 1
            raise _NoProposal
        budget.cut_short()
        self.counts["steps_with_futures"] += proposal.had_futures
        for patient in pending(draft.schedule):
            if all(each.id in draft.at for each in patient.appointments):
                continue
            if not proposal.is_complete and budget.may_fit() and place(draft, patient, budget):
                budget.fell_back = True
            else:
                draft.lift(patient)

    def _propose(self, step: Step, schedule: Schedule, budget: Budget) -> Proposal:
        work, proposal = budget.total, None
        if work == inf:
            work = _WITHOUT_BUDGET * NODES_PER_SECOND * self.settings.time_limit
        if self._anticipation is not None and work >= _LEAST_WORK:
            try:
                proposal = self._anticipation.propose(step, schedule, min(work, 1e15), budget)
            except TooLarge:
                self._anticipation = None
        if proposal is None:
            raise _NoProposal
        return proposal


def _book_if_legal(draft: Draft, changes: Mapping[str, Booking | None]) -> bool:
    """Checks the kernels' work against the schedule's own reading of the rules."""
    schedule = draft.schedule
    draft.book_all(dict.fromkeys(changes))
    for name, at in changes.items():
        is_free = at is None or draft.free_starts(name, range(at.start, at.start + 1), (at.workplace,))
        if not (is_free and schedule.movable(name)):
            return False
        draft.book(name, at)
    kept = (each for each in pending(schedule) if all(one.id in draft.at for one in each.appointments))
    priority = next((each.priority for each in kept), -1)
    return all(schedule.droppable(patient, priority) for patient in draft.answer().drop)
