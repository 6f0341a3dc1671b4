"""Keeps the tolls from step to step, and estimates how much of each gap will stay unused."""

import numpy as np

from hsbench_solvers.lookahead.kernels.layout import GAPS, OFFER_DAYS, TOLL_DAYS, Array
from hsbench_solvers.lookahead.kernels.tolls import GROUP_PLANES, KIND_PLANES, TOLL, find_tolls, small_exp
from hsbench_solvers.lookahead.tables import Tables
from hsbench_solvers.lookahead.tuning import Tuning

_LEAST_TOLL = 1e-3  # in stakes, for a whole patient
_COLD_START = 4  # times the usual work, when there are no tolls to go on from


class Tolls:
    def __init__(self, tables: Tables, tuning: Tuning) -> None:
        self._tables, self._tuning = tables, tuning
        self._tolls, self._today = np.zeros((0, 0)), 0

    def clear(self) -> None:
        tables = self._tables
        tables.set(toll_days=1, packs=0)
        tables.table["tolls"][: tables.used["offers"]] = 0

    def update(self, by_day: Array, uptime: Array, stake_of_slot: float, work: float) -> None:
        """Find this step's tolls, starting from the last step's. `by_day` is that of `Outlook`."""
        tables, tuning = self._tables, self._tuning
        today, offers, groups = int(tables.values["today"]), tables.used["offers"], len(tables.groups)
        days_left = -(-tables.horizon // int(tables.values["day_length"])) - today
        # Where the horizon is near, a day past it takes the overflow of those who could be late.
        days = max(min(TOLL_DAYS, days_left + 1, OFFER_DAYS // max(offers, groups, 1)), 1)
        least = _LEAST_TOLL * stake_of_slot
        by_group = np.zeros((GROUP_PLANES, groups, days))
        kept = self._tolls[:, today - self._today :][:, :days]
        by_group[TOLL] = 100 * least
        by_group[TOLL, : len(kept), : kept.shape[1]] = kept
        tables.set(
            toll_days=days,
            least_toll=least,
            toll_samples=tuning.toll_samples,
            toll_stride=tuning.toll_stride,
            caution=tuning.caution,
            risk=tuning.risk,
            search_work=max(int(work * (1 if kept.size else _COLD_START)), 1),
        )
        by_kind = np.zeros((KIND_PLANES, tables.used["kinds"], days + 1))
        find_tolls(tables.boards, len(tables.pools), offers, by_group, by_kind, by_day[:days].copy(), uptime)
        self._tolls, self._today = by_group[TOLL], today

    def add_base(self, demand: float, slots: int, stake_of_slot: float) -> None:
        """A toll on all workplaces for clashes within a day, which tolls by days do not see.

        It rises steeply with the load, of which `demand` is the slots asked for during the next `slots`.
        """
        tables, open_before = self._tables, self._tables.table["open_before"]
        now, offers, days = int(tables.values["now"]), tables.used["offers"], int(tables.values["toll_days"])
        open_slots = int(open_before[min(now + slots, tables.horizon)] - open_before[now])
        load = min(demand / max(open_slots * tables.values["workplaces"], 1), 1)
        toll = self._tuning.base_toll * stake_of_slot * load * load * load
        durations = tables.table["offers"]["duration"][:offers]
        tables.table["tolls"][: offers * days] += np.repeat(toll * durations, days)

    def learn_gaps(self, durations: Array) -> None:
        """A gap is filled with durations like these, each drawn from those that still fit."""
        counts = np.bincount(np.minimum(durations, GAPS), minlength=GAPS + 1)[:GAPS]
        waste = self._tables.table["waste"]
        for gap in range(1, GAPS):
            fitting = counts[1 : gap + 1]
            # With few that fit, the gap may well wait in vain.
            idle = 0.1 * (len(durations) - fitting.sum()) + 1e-9
            left_over = (fitting * waste[gap - 1 :: -1][:gap]).sum()
            waste[gap] = (left_over + idle * gap) / (fitting.sum() + idle)
        mean = durations.mean()
        decay = np.cumprod([1.0, *[small_exp(-1 / (3 * mean))] * (GAPS - 1)])
        self._tables.table["awkward"][:] = waste + self._tuning.best_fit * (mean - 1) / 6 * (1 - decay)
        self._tables.set(packs=1)
