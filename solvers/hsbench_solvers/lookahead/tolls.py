"""Writes the expected demand to the board, with the tolls that follow from it."""

import numpy as np

from hsbench_solvers.lookahead.forecast import Forecast, Outlook
from hsbench_solvers.lookahead.kernels import tuning
from hsbench_solvers.lookahead.kernels.layout import GAPS, NONE, OFFER_DAYS, TOLL_DAYS, Array
from hsbench_solvers.lookahead.kernels.tolls import GROUP_PLANES, KIND_PLANES, TOLL, find_tolls, small_exp
from hsbench_solvers.lookahead.tables import Tables

_LEAST_TOLL = 1e-3  # in stakes, for a whole patient
_COLD_START = 4  # times the usual work, when there are no tolls to go on from


class Tolls:
    """Keeps the tolls from step to step. Unless `is_on`, it writes the demand alone."""

    def __init__(self, tables: Tables, forecast: Forecast, is_on: bool) -> None:
        self._tables, self._forecast, self._is_on = tables, forecast, is_on
        self._tolls, self._today = np.zeros((0, 0)), 0

    def look_ahead(self, outlook: Outlook, work: float) -> float | None:
        """Returns the stake, if enough patients are expected soon for futures to say something."""
        tables, by_slot, notice = self._tables, outlook.by_slot, self._tables.constraints.clinic.notice
        tables.fill(templates=self._forecast.templates())
        patients = tables.patients[tables.rows("templates")]
        firsts, sizes = tables.tasks[patients["first"]], patients["stop"] - patients["first"]
        durations = tables.offers["duration"][tables.kinds["first_offer"][firsts["kind"]]].clip(1)
        late, least_loss = tables.late[firsts["late_row"] * tables.late_width + 1], patients["loss"].min()
        stake = max(np.where(firsts["due"] == NONE, max(least_loss, 1), late).mean(), 1.0)

        reach = tuning.REACH / sizes.mean()
        slots = _slots_until(by_slot, reach)
        waived = 1 - np.minimum(by_slot[:slots] * sizes.mean() / tuning.FADE, 1)
        tables.fill(expected=by_slot[:slots], discount=np.append(np.cumsum(waived[::-1])[::-1], 0))
        next_step = max(int(np.searchsorted(by_slot, by_slot[0] + np.log(2))), 1)  # as likely as not by then
        tables.set(forecast_slots=slots, settled_until=tables.now + next_step + notice)
        tables.set(begins_before=tables.now + _slots_until(by_slot, tuning.LAST_CHANCE) + notice)
        has_futures = slots > next_step and min(by_slot[slots - 1], reach) >= tuning.FEWEST_PHANTOMS
        if self._is_on:
            if notice:
                self._learn_gaps(np.repeat(durations, sizes))
            demand = (durations * sizes).mean()
            share = tuning.TOLL_SHARE if has_futures else tuning.TOLL_SHARE_ALONE
            self._update(outlook.by_day, stake / demand, work * share)
            self._add_base(by_slot[slots - 1] * demand, slots, stake / durations.mean())
        return stake if has_futures else None

    def _update(self, by_day: Array, stake_of_slot: float, work: float) -> None:
        """Find this step's tolls, starting from the last step's."""
        tables = self._tables
        today, offers, groups = tables.today, tables.offers_count, len(tables.groups)
        days_left = -(-tables.horizon // tables.day_length) - today
        # Where the horizon is near, a day past it takes the overflow of those who could be late.
        days = max(min(TOLL_DAYS, days_left + 1, OFFER_DAYS // max(offers, groups, 1)), 1)
        least = _LEAST_TOLL * stake_of_slot
        by_group = np.zeros((GROUP_PLANES, groups, days))
        kept = self._tolls[:, today - self._today :][:, :days]
        by_group[TOLL] = 100 * least
        by_group[TOLL, : len(kept), : kept.shape[1]] = kept
        tables.set(toll_days=days, tolls_count=offers * days, least_toll=least)
        tables.set(search_work=max(int(work * (1 if kept.size else _COLD_START)), 1))
        by_kind = np.zeros((KIND_PLANES, tables.kinds_count, days + 1))
        find_tolls(tables.boards, by_group, by_kind, by_day[:days].copy(), self._forecast.uptime())
        self._tolls, self._today = by_group[TOLL], today

    def _add_base(self, demand: float, slots: int, stake_of_slot: float) -> None:
        """A toll on all workplaces for clashes within a day, which tolls by days do not see.

        It rises steeply with the load, of which `demand` is the slots asked for during the next `slots`.
        """
        tables, now = self._tables, self._tables.now
        open_slots = int(tables.open_before[min(now + slots, tables.horizon)] - tables.open_before[now])
        load = min(demand / max(open_slots * tables.workplaces, 1), 1)
        toll = tuning.BASE_TOLL * stake_of_slot * load * load * load
        tables.rows("tolls")[:] += np.repeat(toll * tables.rows("offers")["duration"], tables.toll_days)

    def _learn_gaps(self, durations: Array) -> None:
        """Estimate what stays unused of each gap, if durations like these fill it while they fit."""
        counts = np.bincount(np.minimum(durations, GAPS), minlength=GAPS + 1)[:GAPS]
        waste = self._tables.waste
        for gap in range(1, GAPS):
            fitting = counts[1 : gap + 1]
            # With few that fit, the gap may well wait in vain.
            idle = 0.1 * (len(durations) - fitting.sum()) + 1e-9
            left_over = (fitting * waste[gap - 1 :: -1][:gap]).sum()
            waste[gap] = (left_over + idle * gap) / (fitting.sum() + idle)
        mean = durations.mean()
        decay = np.cumprod([1.0, *[small_exp(-1 / (3 * mean))] * (GAPS - 1)])
        self._tables.fill(awkward=waste + tuning.BEST_FIT * (mean - 1) / 6 * (1 - decay))
        self._tables.set(packs=1)


def _slots_until(by_slot: Array, arrivals: float) -> int:
    return min(int(np.searchsorted(by_slot, arrivals)) + 1, len(by_slot))
