"""The metrics of a run."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from statistics import median
from typing import Any

from msgspec import Struct

from hsbench.model.trace import Answer, TraceStep
from hsbench.referee.outcome import Outcome
from hsbench.referee.pricing import loss_price
from hsbench.referee.service import booking_metrics, by_priority, p95, patient_metrics, ratio
from hsbench.referee.state import State


class Metrics(Struct, frozen=True, kw_only=True):
    """Every ratio comes with its numerator and denominator, so that runs can be pooled."""

    requested: int
    placed: int
    refused: int
    dropped: int
    lost: int
    moves: int
    forced_moves: int
    shift: int
    ref_pct: float | None
    size_pct: float | None
    ru_pct: float | None
    busy_slots: int
    span_slots: int
    patients_refused: int
    patients_lost: int
    patients_moved: int
    lost_by_priority: dict[int, int]
    patients_by_priority: dict[int, int]
    patients_lost_by_priority: dict[int, int]
    service_level: dict[int, float]
    min_service_level: float | None
    wait_slots: int
    patients_waiting: int
    mean_wait: float | None
    steps: int
    step_median: float | None
    step_p95: float | None
    step_max: float | None
    seconds: float | None
    cost: int = 0
    cost_lost: int = 0
    cost_moves: int = 0
    cost_late: int = 0
    cost_unpreferred: int = 0
    cost_overtime: int = 0
    with_due: int = 0
    late_days: int = 0
    mean_late_days: float | None = None
    late_days_p95: int | None = None
    late_days_max: int | None = None
    with_due_by_priority: dict[int, int] = {}
    late_days_by_priority: dict[int, int] = {}
    wait_days: int = 0
    with_preference: int = 0
    unpreferred: int = 0
    preferred_share: float | None = None
    overtime_slots: int = 0
    patients_on_time_by_priority: dict[int, int] = {}
    on_time_share: dict[int, float] = {}
    min_on_time_share: float | None = None
    patients_combinable: int = 0
    patients_combined: int = 0
    combination_share: float | None = None
    patients_by_treatment: dict[str, int] = {}
    patients_lost_by_treatment: dict[str, int] = {}
    service_level_by_treatment: dict[str, float] = {}
    min_treatment_service_level: float | None = None
    notice_slots: int = 0
    mean_notice: float | None = None
    short_notice_moves: int = 0
    overruns: int = 0
    no_shows: int = 0
    deferrals: int = 0
    cost_charges: int = 0


_SUMS = ("steps", "placed", "refused", "dropped", "patients_refused", "deferrals", "cost_lost")
_SUMS_OF_MOVES = ("moves", "forced_moves", "shift", "cost_moves")


class Tally:
    """Adds up the outcomes of the steps so far."""

    def __init__(self) -> None:
        self._sums: dict[str, Any] = dict.fromkeys((*_SUMS, *_SUMS_OF_MOVES), 0)  # by metric
        self._lost: Counter[int] = Counter()
        self._patients_lost: set[str] = set()
        self._notices: Counter[int] = Counter()  # unforced moves, by the slots of warning
        self._patients_moved: set[str] = set()
        self._seconds: list[float] = []

    def copy(self) -> "Tally":
        twin = copy(self)
        vars(twin).update({name: copy(value) for name, value in vars(self).items()})
        return twin

    def add(self, outcome: Outcome, answer: Answer, state: State) -> None:
        sums = self._sums
        sums["steps"] += 1
        sums["deferrals"] += len(outcome.deferred)
        sums["cost_moves"] += outcome.price_of_moves(state.clinic)
        if isinstance(answer, TraceStep) and answer.seconds is not None:
            self._seconds.append(answer.seconds)
        for case in outcome.admitted:
            sums["placed"] += len(case.patient.appointments)
        for move in outcome.moves:
            sums["moves"] += 1
            sums["forced_moves"] += move.forced
            sums["shift"] += abs(move.new.start - move.old.start)
            self._patients_moved.add(move.patient)
            if not move.forced:
                self._notices[min(move.old.start, move.new.start) - state.time] += 1
        if outcome.refused or outcome.dropped:
            sums["patients_refused"] += len(outcome.refused)
            sums["refused"] += sum(len(case.patient.appointments) for case in outcome.refused)
            sums["dropped"] += sum(map(len, outcome.dropped.values()))
            for priority, appointment in outcome.lost():
                self._lost[priority] += 1
                sums["cost_lost"] += loss_price(state.clinic.prices, {priority: appointment.weight})
            self._patients_lost.update(case.patient.id for case in [*outcome.refused, *outcome.dropped])

    def cost(self) -> int:
        """Of the losses and the moves."""
        return int(self._sums["cost_lost"] + self._sums["cost_moves"])

    def metrics(self, state: State, no_shows: int) -> Metrics:
        sums = self._sums
        requested, lost = sums["placed"] + sums["refused"], sums["refused"] + sums["dropped"]
        notice = sum(slots * count for slots, count in self._notices.items())
        day = state.clinic.slots_per_day
        busy, span = _utilisation(state)
        waits, of_bookings = list(_waits(state)), booking_metrics(state)
        price_of_bookings = sum(value for name, value in of_bookings.items() if name.startswith("cost_"))
        # A total over only some of the steps would flatter the solver.
        seconds = sorted(self._seconds) if len(self._seconds) == sums["steps"] else None
        return Metrics(
            requested=requested,
            lost=lost,
            ref_pct=ratio(100 * lost, requested),
            size_pct=ratio(100 * (sums["placed"] + sums["moves"]), sums["placed"]),
            ru_pct=ratio(100 * busy, span),
            busy_slots=busy,
            span_slots=span,
            patients_lost=len(self._patients_lost),
            patients_moved=len(self._patients_moved),
            lost_by_priority=by_priority(self._lost),
            wait_slots=sum(waits),
            patients_waiting=len(waits),
            mean_wait=ratio(sum(waits), len(waits)),
            step_median=median(seconds) if seconds else None,
            step_p95=p95(seconds or []),
            step_max=seconds[-1] if seconds else None,
            seconds=None if seconds is None else float(sum(seconds)),
            cost=self.cost() + price_of_bookings,
            no_shows=no_shows,
            notice_slots=notice,
            mean_notice=ratio(notice, self._notices.total()),
            short_notice_moves=sum(count for slots, count in self._notices.items() if slots < day),
            **sums,
            **of_bookings,
            **patient_metrics(state, self._patients_lost),
        )


def _waits(state: State) -> Iterator[int]:
    """Slots from arrival to the first appointment, for each arrival in the final schedule."""
    for case in state.cases.values():
        if case.arrived is not None and (booked := state.booked(case)):
            yield min(state.bookings[appointment].start for appointment in booked) - case.arrived


def _utilisation(state: State) -> tuple[int, int]:
    """Busy slots, and slots open or busy from each workplace's first to its last busy slot of a day."""
    busy = idle = 0
    length = state.clinic.slots_per_day
    for workplace, timeline in state.at_workplace.items():
        previous_end = 0
        for start, end, _ in timeline.entries():
            busy += end - start
            if start - start % length < previous_end < start:
                idle += state.open[workplace].count(previous_end, start)
            previous_end = end
    return busy, busy + idle
