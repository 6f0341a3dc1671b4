"""`lookahead`: minimises a run's expected cost, by tolls on capacity and by sampled futures."""

from collections.abc import Mapping
from contextlib import suppress
from math import inf
from time import process_time

import numpy as np

import hsbench
from hsbench import Answer, Booking, Clinic, Draft, Schedule, Settings, Step
from hsbench_solvers.lookahead.following import Follower
from hsbench_solvers.lookahead.forecast import Forecast
from hsbench_solvers.lookahead.kernels import tuning
from hsbench_solvers.lookahead.kernels.layout import Array
from hsbench_solvers.lookahead.planning import consult_futures, plan
from hsbench_solvers.lookahead.tables import Tables, TooLarge
from hsbench_solvers.lookahead.tolls import Tolls
from hsbench_solvers.lookahead.training import arrivals_at, load_training
from hsbench_solvers.min_repair import MinRepair
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import is_booked, pending, place

_LEAST_WORK = 10_000  # below this, a step is left to min-repair
_WITHOUT_BUDGET = 20  # default budgets, which about fill the time limit
_APPOINTMENTS_A_STEP = 2_500  # that the default budget reads
_PLACING = 10  # budgets that placing the pending patients may take, since first fit would take longer
_THRIFT_OF_A_LOSS = 0.02  # the most that an appointment's slots are worth without demand, in losses
_CLOCK_LEFT = 0.25  # of the clock limit, for checking the answer and for first fit


class _NoProposal(Exception):
    """The step is left to min-repair."""


class Lookahead(DraftSolver):
    """Anticipates arrivals, and makes only the moves and refusals that are expected to pay.

    `training` names instances to learn from before the first step: a file, a folder, or a suite or scenario,
    which stands for its training instances. `tolls` and `futures` turn off the two ways of looking ahead.
    `max_nodes` is the work of a step, by default in proportion to the time limit. Raises `InputError` if the
    training instances cannot be read, or are test instances.
    """

    nodes_per_second = tuning.NODES_PER_SECOND
    counted = ("steps_with_futures", "fallback_steps", "illegal_proposals")

    def __init__(
        self,
        max_nodes: int | None = None,
        training: str | None = None,
        tolls: bool = True,
        futures: bool = True,
    ) -> None:
        super().__init__(max_nodes)
        self._training = None if training is None else str(training)
        self._uses_tolls, self._uses_futures = tolls, futures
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
        self._fits_board = False
        with suppress(TooLarge):
            self._tables = Tables(schedule.constraints)
            self._forecast = Forecast(self._tables, self._arrivals)
            self._follower = Follower(schedule, self._forecast, self._tables)
            self._tolls = Tolls(self._tables, self._forecast, self._uses_tolls)
            self._fits_board = True

    def step(self, step: Step, schedule: Schedule) -> Answer:
        try:
            return super().step(step, schedule)
        except (_NoProposal, TooLarge) as reason:
            self._fits_board &= not isinstance(reason, TooLarge)
            self.counts["fallback_steps"] += 1
            return self._fallback.step(step, schedule)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        schedule, usual = draft.schedule, _WITHOUT_BUDGET * self.nodes_per_second * self.settings.time_limit
        work = min(usual if budget.total == inf else budget.total, 1e15)
        if not self._fits_board or work < _LEAST_WORK:
            raise _NoProposal
        allowance = _APPOINTMENTS_A_STEP * (work / self.nodes_per_second)
        if not self._follower.catch_up(step, schedule, allowance, budget):
            raise _NoProposal
        seconds = budget.deadline - process_time() - _CLOCK_LEFT * self.settings.clock_limit
        self._follower.open(pending(schedule), seconds)
        tasks = self._tables.open_tasks(self._tables.rows("active"))
        is_complete, had_futures = self._search(tasks, work, budget) if len(tasks) else (True, False)
        if not _book_if_legal(draft, self._follower.changes(tasks)):
            self.counts["illegal_proposals"] += 1
            raise _NoProposal
        budget.cut_short()
        self.counts["steps_with_futures"] += had_futures
        for patient in (each for each in pending(schedule) if not is_booked(draft, each)):
            if not is_complete and budget.may_fit() and place(draft, patient, budget):
                budget.fell_back = True
            else:
                draft.lift(patient)

    def _search(self, tasks: Array, work: float, budget: Budget) -> tuple[bool, bool]:
        """Plan on the board. Returns whether all who are left out are so on purpose, and if futures voted."""
        tables = self._tables
        tables.fill(tolls=np.zeros(tables.offers_count))
        tables.set(toll_days=1, packs=0, forecast_slots=0, thrift=_thrift(tables, tasks))
        tables.set(settled_until=tables.notice_ends + 1, work_limit=int(_PLACING * work))
        tables.set(seed=hash((self.settings.seed, len(self.schedule.history))) % (1 << 44))
        outlook = self._forecast.outlook(tables.now, tuning.DAYS_AHEAD)
        stake = self._tolls.look_ahead(outlook, work) if outlook and budget.in_time() else None
        has_futures = bool(stake and self._uses_futures)
        has_tried_all = plan(tables, tasks, work, has_futures)
        if stake and has_futures and not tables.out_of_time:
            consult_futures(tables, stake, work, self.settings.threads)
        if tables.out_of_time:
            budget.stopped = "clock"
        return has_tried_all and outlook is not None and budget.stopped != "clock", has_futures


def _thrift(tables: Tables, tasks: Array) -> float:
    """What a slot is worth without demand. It must never be the reason for a loss."""
    longest = tables.rows("offers")["duration"].max(initial=1)
    losses = tables.patients["loss"][tables.tasks["patient"][tasks]]
    least_loss = losses.min(initial=tables.constraints.loss_price(0), where=losses > 0)
    return float(min(tuning.THRIFT * tables.move_price, _THRIFT_OF_A_LOSS * least_loss / longest))


def _book_if_legal(draft: Draft, changes: Mapping[str, Booking | None]) -> bool:
    """Checks the kernels' work against the schedule's own reading of the rules."""
    schedule = draft.schedule
    draft.book_all(dict.fromkeys(changes))
    for name, at in changes.items():
        is_free = at is None or draft.free_starts(name, range(at.start, at.start + 1), (at.workplace,))
        if not (is_free and schedule.movable(name)):
            return False
        draft.book(name, at)
    kept = (each for each in pending(schedule) if is_booked(draft, each))
    priority = next((each.priority for each in kept), -1)
    return all(schedule.droppable(patient, priority) for patient in draft.answer().drop)
