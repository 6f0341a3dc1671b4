"""The metrics of a run."""

from collections import Counter
from statistics import median

from msgspec import Struct

from hsbench.referee.outcome import Outcome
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


def measure(state: State, run: Outcome, times: list[float | None], no_shows: int) -> Metrics:
    """`times` has the solver's seconds for each step."""
    placed = sum(len(case.patient.appointments) for case in run.admitted)
    refused = sum(len(case.patient.appointments) for case in run.refused)
    lost = Counter(priority for priority, _ in run.lost())
    patients_lost = {case.patient.id for case in [*run.refused, *run.dropped]}
    notices = [min(move.old.start, move.new.start) - move.time for move in run.moves if not move.forced]
    busy, span = _utilisation(state)
    parts = booking_metrics(state)
    parts |= {"cost_lost": run.price_of_losses(state.clinic), "cost_moves": run.price_of_moves(state.clinic)}
    # A total over only some of the steps would flatter the solver.
    seconds = [] if None in times else sorted(each or 0.0 for each in times)
    return Metrics(
        requested=placed + refused,
        placed=placed,
        refused=refused,
        dropped=lost.total() - refused,
        lost=lost.total(),
        moves=len(run.moves),
        forced_moves=len(run.moves) - len(notices),
        shift=sum(abs(move.new.start - move.old.start) for move in run.moves),
        ref_pct=ratio(100 * lost.total(), placed + refused),
        size_pct=ratio(100 * (placed + len(run.moves)), placed),
        ru_pct=ratio(100 * busy, span),
        busy_slots=busy,
        span_slots=span,
        patients_refused=len(run.refused),
        patients_lost=len(patients_lost),
        patients_moved=len({move.patient for move in run.moves}),
        lost_by_priority=by_priority(lost),
        steps=len(times),
        step_median=median(seconds) if seconds else None,
        step_p95=p95(seconds),
        step_max=max(seconds, default=None),
        seconds=None if None in times else float(sum(seconds)),
        cost=sum(value for name, value in parts.items() if name.startswith("cost_")),
        no_shows=no_shows,
        deferrals=len(run.deferred),
        notice_slots=sum(notices),
        mean_notice=ratio(sum(notices), len(notices)),
        short_notice_moves=sum(slots < state.clinic.slots_per_day for slots in notices),
        **parts,
        **patient_metrics(state, patients_lost),
    )


def _utilisation(state: State) -> tuple[int, int]:
    """Busy slots, and slots open or busy from each workplace's first to its last busy slot of a day."""
    busy = idle = 0
    length = state.clinic.slots_per_day
    for workplace, timeline in state.at_workplace.items():
        previous_end = 0
        for start, end, _ in timeline:
            busy += end - start
            if start - start % length < previous_end < start:
                idle += state.open[workplace].count(previous_end, start)
            previous_end = end
    return busy, busy + idle
