"""The metrics of a run."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from math import ceil
from statistics import median

from msgspec import Struct

from hsbench.model.trace import Answer, TraceStep
from hsbench.referee.outcome import Outcome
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


class Tally:
    """Adds up the outcomes of the steps so far."""

    def __init__(self) -> None:
        self._placed = self._refused = self._dropped = self._patients_refused = 0
        self._moves = self._forced_moves = self._shift = self._steps = 0
        self._lost: Counter[int] = Counter()
        self._patients_lost: Counter[int] = Counter()
        self._patients_moved: set[str] = set()
        self._seconds: list[float] = []

    def add(self, outcome: Outcome, answer: Answer) -> None:
        self._steps += 1
        if isinstance(answer, TraceStep) and answer.seconds is not None:
            self._seconds.append(answer.seconds)
        for case in outcome.admitted:
            self._placed += len(case.patient.appointments)
        for move in outcome.moves:
            self._moves += 1
            self._forced_moves += move.forced
            self._shift += abs(move.new.start - move.old.start)
            self._patients_moved.add(move.patient)
        if outcome.refused or outcome.dropped:
            self._patients_refused += len(outcome.refused)
            self._refused += sum(len(case.patient.appointments) for case in outcome.refused)
            self._dropped += sum(map(len, outcome.dropped.values()))
            self._lost.update(outcome.lost_by_priority())
            # By the priority on entry, so that the groups are the same for every solver.
            self._patients_lost.update(case.patient.priority for case in [*outcome.refused, *outcome.dropped])

    def metrics(self, state: State) -> Metrics:
        requested, lost = self._placed + self._refused, self._refused + self._dropped
        patients = _by_priority(Counter(case.patient.priority for case in state.cases.values()))
        service = {level: 1 - self._patients_lost[level] / count for level, count in patients.items()}
        busy, span = _utilisation(state)
        waits = list(_waits(state))
        # A total over only some of the steps would flatter the solver.
        seconds = sorted(self._seconds) if len(self._seconds) == self._steps else None
        return Metrics(
            requested=requested,
            placed=self._placed,
            refused=self._refused,
            dropped=self._dropped,
            lost=lost,
            moves=self._moves,
            forced_moves=self._forced_moves,
            shift=self._shift,
            ref_pct=_ratio(100 * lost, requested),
            size_pct=_ratio(100 * (self._placed + self._moves), self._placed),
            ru_pct=_ratio(100 * busy, span),
            busy_slots=busy,
            span_slots=span,
            patients_refused=self._patients_refused,
            patients_lost=self._patients_lost.total(),
            patients_moved=len(self._patients_moved),
            lost_by_priority=_by_priority(self._lost),
            patients_by_priority=patients,
            patients_lost_by_priority=_by_priority(self._patients_lost),
            service_level=service,
            min_service_level=min(service.values(), default=None),
            wait_slots=sum(waits),
            patients_waiting=len(waits),
            mean_wait=_ratio(sum(waits), len(waits)),
            steps=self._steps,
            step_median=median(seconds) if seconds else None,
            step_p95=seconds[ceil(0.95 * len(seconds)) - 1] if seconds else None,
            step_max=seconds[-1] if seconds else None,
            seconds=None if seconds is None else float(sum(seconds)),
        )


def _ratio(numerator: int, denominator: int) -> float | None:
    return numerator / denominator if denominator else None


def _by_priority(counts: Counter[int]) -> dict[int, int]:
    return dict(sorted(counts.items(), reverse=True))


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
        pieces = (
            (max(start, day * length), min(end, (day + 1) * length))
            for start, end, _ in timeline.entries()
            for day in range(state.day(start), state.day(end - 1) + 1)
        )
        for _, of_one_day in groupby(pieces, key=lambda piece: state.day(piece[0])):
            previous_end = None
            for start, end in of_one_day:
                busy += end - start
                if previous_end is not None and previous_end < start:
                    idle += state.open[workplace].count(previous_end, start)
                previous_end = end
    return busy, busy + idle
