"""One step from end to end: forecast, tolls, plan and futures."""

from time import process_time
from typing import NamedTuple

import numpy as np

from hsbench import Booking, Schedule, Settings, Step
from hsbench_solvers.lookahead.following import Follower
from hsbench_solvers.lookahead.forecast import Forecast, Outlook
from hsbench_solvers.lookahead.kernels.layout import NONE, Array
from hsbench_solvers.lookahead.planning import Planner
from hsbench_solvers.lookahead.tables import Tables
from hsbench_solvers.lookahead.tolls import Tolls
from hsbench_solvers.lookahead.training import Arrivals
from hsbench_solvers.lookahead.tuning import Tuning
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import pending

NODES_PER_SECOND = 500_000
_APPOINTMENTS_A_STEP = 2_500  # that the default budget reads
_PLACING = 10  # budgets that placing the pending patients may take, since first fit would take longer
_THRIFT_OF_A_LOSS = 0.02  # the most that an appointment's slots are worth without demand, in losses
_CLOCK_LEFT = 0.25  # of the clock limit, for checking the answer and for first fit


class Proposal(NamedTuple):
    """A change to None unbooks. With `is_complete`, whoever has no booking was left out on purpose."""

    changes: dict[str, Booking | None]
    is_complete: bool
    had_futures: bool = False


class Mix(NamedTuple):
    """The expected patients: each one's number of appointments, and the duration of the first."""

    sizes: Array
    durations: Array
    stake: float


class Anticipation:
    """Proposes each step's changes. Raises `TooLarge` as soon as the instance does not fit the board."""

    def __init__(
        self, schedule: Schedule, settings: Settings, tuning: Tuning, training: list[Arrivals]
    ) -> None:
        self._settings, self._tuning = settings, tuning
        self._tables = tables = Tables(schedule.constraints)
        self._forecast = Forecast(tables, training)
        self._follower = Follower(schedule, self._forecast, tables)
        self._tolls = Tolls(tables, tuning)
        self._planner = Planner(tables, tuning, settings.threads)
        tables.set(spread=tuning.spread)

    def propose(self, step: Step, schedule: Schedule, work: float, budget: Budget) -> Proposal | None:
        """None if the budget does not even suffice to take in what has happened."""
        tables, tuning, effort = self._tables, self._tuning, work / NODES_PER_SECOND
        if not self._follower.catch_up(step, schedule, _APPOINTMENTS_A_STEP * effort, budget):
            return None
        tables.set(seen_priority=self._forecast.top_priority)
        seconds = budget.deadline - process_time() - _CLOCK_LEFT * self._settings.clock_limit
        self._follower.open(pending(schedule), seconds)
        now, notice = int(tables.values["now"]), schedule.clinic.notice
        tasks = tables.open_tasks(tables.table["active"][: tables.values["active_count"]])
        if not len(tasks):
            return Proposal({}, is_complete=True)
        tables.set(
            seed=hash((self._settings.seed, len(schedule.history))) % (1 << 44),
            work_limit=int(_PLACING * work),
            settled_until=now + 1 + notice,
            forecast_slots=0,
            thrift=self._thrift(tasks),
        )
        self._tolls.clear()
        outlook = self._forecast.outlook(now, tuning.days_ahead)
        stake, has_futures = 0.0, False
        if outlook and budget.in_time():
            stake, has_futures = self._look_ahead(outlook, notice, work)
        has_futures &= tuning.uses_futures
        self._planner.plan(work * (tuning.plan_share if has_futures else 4 * tuning.plan_share), effort)
        is_complete = outlook is not None and tables.values["work"] <= tables.values["work_limit"]
        if (tables.table["tasks"]["offer"][tasks] == NONE).any() and not tables.values["out_of_time"]:
            self._planner.rescue(work * tuning.rescue_share, effort)
        if has_futures and not tables.values["out_of_time"]:
            self._planner.consult_futures(stake, work, effort)
        if tables.values["out_of_time"]:
            budget.stopped = "clock"
        is_complete = bool(is_complete and budget.stopped != "clock")
        return Proposal(self._follower.changes(tasks), is_complete, has_futures)

    def _thrift(self, tasks: Array) -> float:
        """What a slot is worth without demand. It must never be the reason for a loss."""
        tables, table = self._tables, self._tables.table
        longest = table["offers"]["duration"][: tables.used["offers"]].max(initial=1)
        losses = table["patients"]["loss"][table["tasks"]["patient"][tasks]]
        least_loss = losses.min(initial=tables.constraints.loss_price(0), where=losses > 0)
        return float(
            min(self._tuning.thrift * tables.values["move_price"], _THRIFT_OF_A_LOSS * least_loss / longest)
        )

    def _look_ahead(self, outlook: Outlook, notice: int, work: float) -> tuple[float, bool]:
        """Write the forecast and the tolls to the board.

        Returns the stake, and whether enough patients are expected soon for futures to say something.
        """
        tables, tuning = self._tables, self._tuning
        mix, by_slot = self._write_templates(), outlook.by_slot
        reach = tuning.reach / mix.sizes.mean()
        slots = _slots_until(by_slot, reach)
        waived = 1 - np.minimum(by_slot[:slots] * mix.sizes.mean() / tuning.fade, 1)
        tables.table["expected"][:slots] = by_slot[:slots]
        tables.table["discount"][: slots + 1] = np.append(np.cumsum(waived[::-1])[::-1], 0)
        next_step = max(int(np.searchsorted(by_slot, by_slot[0] + np.log(2))), 1)  # as likely as not by then
        tables.set(
            begins_before=tables.values["now"] + _slots_until(by_slot, tuning.last_chance) + notice,
            forecast_slots=slots,
            settled_until=tables.values["now"] + next_step + notice,
        )
        has_futures = slots > next_step and min(by_slot[slots - 1], reach) >= tuning.fewest_phantoms
        if tuning.uses_tolls:
            if notice:
                self._tolls.learn_gaps(np.repeat(mix.durations, mix.sizes))
            demand = (mix.durations * mix.sizes).mean()
            share = tuning.toll_share if has_futures else tuning.toll_share_alone
            self._tolls.update(outlook.by_day, self._forecast.uptime(), mix.stake / demand, work * share)
            self._tolls.add_base(by_slot[slots - 1] * demand, slots, mix.stake / mix.durations.mean())
        return mix.stake, bool(has_futures)

    def _write_templates(self) -> Mix:
        table, templates = self._tables.table, np.array(self._forecast.templates())
        table["templates"][: len(templates)] = templates
        patients = table["patients"][templates]
        firsts, least_loss = table["tasks"][patients["first"]], max(patients["loss"].min(), 1)
        durations = table["offers"]["duration"][table["kinds"]["first_offer"][firsts["kind"]]].clip(1)
        late = table["late"][firsts["late_row"] * self._tables.values["late_width"] + 1]
        self._tables.set(template_count=len(templates))
        return Mix(
            sizes=patients["stop"] - patients["first"],
            durations=durations,
            stake=max(np.where(firsts["due"] == NONE, least_loss, late).mean(), 1.0),
        )


def _slots_until(by_slot: Array, arrivals: float) -> int:
    return min(int(np.searchsorted(by_slot, arrivals)) + 1, len(by_slot))
