"""A resource calendar that adapts its reservations to demand (section 3.5.2 of the thesis)."""

from collections.abc import Iterator

from hsbench import Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain
from hsbench_solvers.adaptive_calendar.bumping import bump_into_time
from hsbench_solvers.adaptive_calendar.demand import Demand
from hsbench_solvers.adaptive_calendar.reservations import Reservations
from hsbench_solvers.toolkit.budget import Budget, check_not_negative, check_share
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import place, place_all


class AdaptiveCalendar(DraftSolver):
    """Reserves slots by class, converts those of the next days as demand shows, and lets the urgent bump."""

    nodes_per_second = 20_000

    def __init__(
        self,
        *,
        clinical: float = 0.3,
        urgent: float = 0.31,
        window: int = 4,
        clinical_margin: float = 1.5,
        urgent_margin: float = 0.94,
        bump: bool = True,
        max_nodes: int | None = None,
    ) -> None:
        super().__init__(max_nodes)
        check_share(clinical=clinical, urgent=urgent)
        check_not_negative(window=window, clinical_margin=clinical_margin, urgent_margin=urgent_margin)
        self._shares, self._margins = {1: clinical, 2: urgent}, {1: clinical_margin, 2: urgent_margin}
        self._window, self._bump = window, bump

    def prepare(self, schedule: Schedule) -> None:
        self._demand = Demand(schedule)
        self._reservations = Reservations(schedule, self._demand, self._shares, self._margins, self._window)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self._demand.observe(draft.schedule)

        def prefer(appointment: str, domain: Domain) -> Iterator[Booking]:
            """A reserved slot is the last resort of a patient who would otherwise be lost."""
            allowed = self._reservations.open_to(draft, appointment, domain, budget)
            yield from draft.schedule.cheapest_first(appointment, allowed)
            rest = {name: left for name, starts in domain.items() if (left := starts & ~allowed.get(name, 0))}
            yield from draft.schedule.cheapest_first(appointment, rest)

        def admit(patient: Patient) -> bool:
            placed = place(draft, patient, budget, prefer)
            if placed and self._bump and patient.priority:
                bump_into_time(draft, patient, budget, prefer)
            return placed

        place_all(draft, budget, admit, bump=self._bump)
