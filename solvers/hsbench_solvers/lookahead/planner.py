"""Keeps the kernels' arrays from step to step, and fills them with the forecast."""

from math import isqrt
from typing import Any

import numpy as np

from hsbench import Constraints, Feed, Step
from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.layout import CLOSED, BookingRow, ClaimRow, KernelBoard
from hsbench_solvers.engine.rows import dtype_of
from hsbench_solvers.engine.tables import Tables
from hsbench_solvers.lookahead.experience import Experience
from hsbench_solvers.lookahead.forecast import Expected, Floats, Forecast
from hsbench_solvers.lookahead.gaps import clash_by_gap, waste_by_gap
from hsbench_solvers.lookahead.kernels import layout
from hsbench_solvers.lookahead.kernels.layout import Outlook, Tuning
from hsbench_solvers.lookahead.kernels.tolls import SAMPLES, find_tolls

_MOST_PERIODS, _MOST_WITH_ARRIVALS, _FEWEST_WITH_ARRIVALS = 128, 50, 12
_FIRST_PERIODS = 4  # that every forecast is taken to rest on
_ROUNDS, _FIRST_ROUNDS, _FEWEST_ROUNDS = 12, 200, 3
_BEGINNINGS = 1024
_ARRAYS: dict[str, tuple[str, Any]] = {  # that grow with a table of the board
    "requests": ("patients", layout.RequestRow),
    "parts": ("appointments", layout.PartRow),
    "fees": ("offers", float),
    **dict.fromkeys(("movable", "payers", "lost", "queue"), ("patients", int)),
    **dict.fromkeys(("nowhere", "given", "best"), ("appointments", BookingRow)),
}


class Planner:
    def __init__(self, constraints: Constraints, tables: Tables, experience: Experience, tuning: Tuning) -> None:
        self._constraints, self._tables, self._experience, self._tuning = constraints, tables, experience, tuning
        self._arrays = {name: np.zeros(0, dtype_of(kind)) for name, (_, kind) in _ARRAYS.items()}
        self._arrays["beginnings"] = np.zeros(_BEGINNINGS, dtype_of(layout.BeginningRow))
        self._arrays["slot_prices"] = prices = np.zeros(tables.offers.grid.shape, np.int32)
        for row, workplace in enumerate(constraints.clinic.workplaces):
            for start, end, price in constraints.slot_prices(workplace.id):
                prices[row, start:end] = price
        self._opening = ((tables.offers.grid != CLOSED) & (prices == 0)).sum(axis=0, dtype=float)
        is_open = np.flatnonzero((tables.offers.grid != CLOSED).any(axis=0))
        self._closes = int((is_open % constraints.clinic.slots_per_day).max(initial=0)) + 1
        starts = sorted(each.at.start for patient in constraints.clinic.booked for each in patient.appointments if each.at)
        self._booked_for = starts[9 * len(starts) // 10] - starts[0] if starts else 0
        self._kinds: dict[tuple[int, int], int] = {}
        self._listed = self._described = self._patients = 1
        self._claims = self._learnt_from = self._taught = -1
        self._known = {each.id for each in constraints.clinic.booked}
        self._last_arrival, self._counted, self._shares_slots = -1, len(experience.times), False
        self._lengths = experience.lengths(0)
        self._tolls, self._first_period, self._length = np.zeros((0, 0)), 0, 0
        self.deferred: dict[str, int] = {}
        self._list_patients(0)
        self._arrays["requests"]["arrival"][1 : 1 + len(experience.first_examples)] = [
            time for time, _ in experience.first_examples
        ]

    def follow(self, step: Step, changes: list[Feed.Change]) -> None:
        """Take note of changes that the board has followed."""
        patients, board = self._tables.patients, self._board
        self._list_patients(step.time)
        for change in changes:
            match change:
                case Feed.Began(began):
                    self._experience.note_step(began)
                case Feed.Arrived(patient):
                    self.deferred.pop(patient.id, None)
                    if patient.id not in self._known and step.time < len(self._opening):
                        self._known.add(patient.id)
                        self._experience.note_arrival(patients.numbers[patient.id], patient, step.time)
                case Feed.Cancelled(patient):
                    self.deferred.pop(patient, None)
                case Feed.Updated(patient, priority) if priority is not None and patient in patients.numbers:
                    whom = board.patients[patients.numbers[patient]]
                    for number in range(whom["first"], whom["stop"]):
                        loss = self._constraints.loss_price(priority, patients.listed[number][0])
                        self._arrays["parts"]["loss"][number] = loss
                case Feed.Resized(name, end) if number := patients.appointment_numbers.get(name, 0):
                    own = board.appointments[number]
                    workplace = self._tables.offers.workplace_ids[own["offer"]]
                    self._experience.note_length(patients.listed[number][0], workplace, end - int(own["start"]))
        if step.ends:
            rows = board.appointments[: self._listed]
            self._lengths = self._experience.lengths(int(((rows["offer"] > 0) & (rows["start"] < step.time)).sum()))
        if len(self._experience.times) > self._counted:
            self._shares_slots |= step.time == self._last_arrival
            self._last_arrival, self._counted = step.time, len(self._experience.times)

    @property
    def _board(self) -> Any:
        return self._tables.board

    def _list_patients(self, time: int) -> None:
        arrays, patients, offers = self._arrays, self._tables.patients, self._tables.offers
        for name, (table, _) in _ARRAYS.items():
            if missing := len(getattr(self._board, table)) - len(arrays[name]):
                arrays[name] = np.append(arrays[name], np.zeros(missing, arrays[name].dtype))
        new, parts = patients.listed[self._listed :], arrays["parts"][self._listed : len(patients.listed)]
        parts["loss"] = [self._constraints.loss_price(patient.priority, each) for each, patient in new]
        parts["kind"] = [self._kinds.setdefault(offers.of(each)[:2], len(self._kinds)) for each, _ in new]
        arrays["requests"]["arrival"][self._patients : patients.rows.count] = min(time, len(self._opening))
        self._listed, self._patients = len(patients.listed), patients.rows.count
        if self._claims != (claims := offers.tables["claims"].count):
            self._claims, rows = claims, self._board.claims[:claims]
            heads, firsts, pools = np.unique(rows["pool"][1:], return_index=True, return_inverse=True)
            arrays["pools"] = np.zeros(len(heads), dtype_of(layout.PoolRow))
            for own, theirs in (("head", "pool"), ("capacity", "capacity"), ("grain", "grain")):
                arrays["pools"][own] = rows[theirs][1 + firsts]
            arrays["pool_of"] = np.append(0, len(offers.grid) + pools).astype(np.int32)

    def expected(self, now: int) -> Expected | None:
        examples, training = np.array(self._experience.examples(), np.int32), self._experience.training_times
        self._arrays["examples"] = examples
        learnt_from = len(self._experience.times) + len(examples)
        if len(examples) and learnt_from > 1.2 * self._learnt_from:
            self._learnt_from = learnt_from
            self._learn_scale(examples)
            self._forecast = Forecast(self._constraints, self._opening, self._scale, self._experience.times, training())
        if not len(examples):
            return None
        periods = min(max(3 * self._reach, _FEWEST_WITH_ARRIVALS), _MOST_WITH_ARRIVALS)
        return self._forecast.expected(now, periods, self._shares_slots, self._slots, self._tuning.presumed)

    def _learn_scale(self, examples: Any) -> None:
        """Periods are days, unless patients must be seen within hours."""
        board, day = self._board, self._constraints.clinic.slots_per_day
        whom, arrival = board.patients[examples], self._arrays["requests"]["arrival"][examples]
        first, last = board.appointments[whom["first"]], board.appointments[whom["stop"] - 1]
        ends = board.windows["end"][(last["stop_window"] - 1).clip(0)]
        span = int(np.sort(ends - arrival)[3 * len(ends) // 4])
        has_days = span > 2 * day or (first["due"] < len(self._opening)).mean() > 0.5
        wanted = span / self._tuning.resolution
        lengths = range(max(round(wanted / 1.5), 1), max(round(wanted * 1.5), 1) + 1)
        self._scale = day if has_days else min(day, min(lengths, key=lambda each: (day % each > 0, abs(each - wanted))))
        self._reach = min(int(np.sort(ends - arrival)[9 * len(ends) // 10]) // self._scale + 1, _MOST_PERIODS // 2)
        self._same_day = has_days * min(4 * (np.minimum(first["due"], (ends - 1) // day) <= arrival // day).mean(), 1.0)
        self._durations = np.repeat(first["shortest"], whom["stop"] - whom["first"])
        self._slots = self._durations.sum() / len(examples)
        self._waste = waste_by_gap(self._durations, len(self._lengths[0]))

    def look_ahead(self, step: Step, expected: Expected | None, share: float, seed: int, work: int) -> Outlook | None:
        """Find the tolls, of which `share` counts. None if that is too much work."""
        arrays, tuning, now, horizon = self._arrays, self._tuning, step.time, len(self._opening)
        length = self._forecast.length if expected else -((now - horizon) // (_MOST_PERIODS - 1))
        periods = min(-(-horizon // length) - now // length, _MOST_PERIODS)
        if expected:
            periods = min(periods, len(expected.by_period) + max(self._reach, 1))
        workplaces, offers = len(arrays["slot_prices"]), sum(stop - first for first, stop in self._kinds)
        pools = workplaces + len(arrays["pools"])
        if periods * (2 * offers + pools * length // 8 + SAMPLES // 4) > work:
            return None
        overrun, unused = self._lengths
        waste, duration = (self._waste, self._durations.mean()) if expected else (np.zeros(1), 1.0)
        volume = expected.by_period * (1 - tuning.freed * self._experience.cancelling()) if expected else np.zeros(0)
        fade, settled_until = self._fade(now, expected, periods) if expected else (np.ones(1), horizon)
        trusted = tuning.memory * (max(expected.seen, self._booked_for / length) + tuning.prior) if expected else 1e9
        survival = trusted / (trusted + np.arange(periods))
        if length < self._constraints.clinic.slots_per_day:
            tuning = tuning._replace(haste=tuning.haste_hours if expected else 0.0, caution=tuning.caution_hours)
        record = np.zeros(1, dtype_of(layout.StepRow))
        given = {
            "seed": seed,
            "length": length,
            "first_period": now // length,
            "periods": periods,
            "closes": self._closes,
            "described": self._described,
            "patients": self._patients,
            "broken": self._board.run["touched"][0],
            "settled_until": settled_until,
            "down": self._experience.down(now) + tuning.stretch * overrun.sum() / duration,
            "vacated": tuning.freed * min(self._experience.cancelling() / 2 + unused / duration, 1),
        }
        for name, value in given.items():
            record[name] = value
        capacities = np.zeros((pools, periods + 1), dtype_of(layout.CapacityRow))
        kept = self._tolls[:, now // length - self._first_period :] if length == self._length else self._tolls[:0]
        kept = kept if share else kept[:0]
        if kept.size:
            for name in ("toll", "mean_toll", "drift", "noise"):
                capacities[name][: len(kept), :-1] = kept[name][:, np.arange(periods).clip(0, kept.shape[1] - 1)]
        outlook = bundled(
            Outlook(
                **arrays,
                step=record,
                deferred=np.array(list(self.deferred.values()), np.int32),
                volume=volume,
                discount=tuning.trust * survival if expected else np.ones(periods),
                fade=share * fade,
                waste=waste,
                clash=tuning.slack * clash_by_gap(self._constraints, overrun, len(waste)),
                overrun=overrun * (tuning.slack > 0),
                kinds=np.array([(*each, 0) for each in self._kinds], dtype_of(layout.KindRow)),
                capacities=capacities,
                demand=np.zeros((len(self._kinds), periods + 1), dtype_of(layout.DemandRow)),
                shares=np.empty((self._tables.offers.tables["offers"].count, periods)),
                tolls=np.zeros((workplaces, periods * length + 1)),
            )
        )
        rounds = min(_FEWEST_ROUNDS + isqrt(_ROUNDS * _ROUNDS * len(step.arrivals)), 100) if kept.size else _FIRST_ROUNDS
        find_tolls(self._board, outlook, tuning, rounds if share else 0, work)
        self._described = self._patients
        if share:
            self._tolls, self._first_period, self._length = capacities[:, :-1], now // length, length
        return outlook

    def _fade(self, now: int, expected: Expected, periods: int) -> tuple[Floats, int]:
        """A slot is worth little while few could still ask for it. Also returns from when bookings can wait."""
        length, before = self._forecast.length, expected.by_slot.cumsum()
        full = self._tuning.fade_hours * expected.rate
        if length == self._constraints.clinic.slots_per_day:
            ends = (np.arange(len(before)) + now % length) // length * length + length - 1 - now % length
            full = np.minimum(self._tuning.fade * expected.rate, before[ends])
        wait = int(np.searchsorted(before, self._tuning.imminent)) + 1
        # Those who must be seen on the day of their arrival cannot use its earlier slots.
        fade = np.tile(1 - self._tuning.tilt * self._same_day * (1 - expected.pattern.cumsum()), periods + 8)[now % length :]
        fade[: len(before)] = np.minimum(before / (full + 1e-9), fade[: len(before)])
        return fade, now + wait + self._constraints.clinic.notice
