"""For methods that go on where first fit ends: what it costs, and a frame that repairs its failures."""

from collections.abc import Callable

from hsbench import Draft, Patient
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.first_fit import fit, place, place_all

FEWEST_SHARES = 4  # of a step's budget, so that one who cannot fit leaves work for the others
WORKPLACES_PER_LOOK, SLOTS_PER_LOOK = 8, 20_000  # so many more take as long again


def planning_work(draft: Draft, patient: Patient) -> float:
    """The work of one first fit, in units of an appointment in a small clinic."""
    workplaces = sum(len(draft.constraints.offering(each.treatment)) for each in patient.appointments)
    return len(patient.appointments) + workplaces / WORKPLACES_PER_LOOK * (1 + draft.horizon / SLOTS_PER_LOOK)


def fit_or_repair(draft: Draft, budget: Budget, repair: Callable[[Patient, float], bool]) -> None:
    """Serve the step. `repair` gets a patient who does not fit, and the work that it may spend on them.

    All arrivals of one priority try first fit before any is repaired, so a repair never costs them a place.
    """
    arriving = {each.id for each in draft.schedule.arrivals}
    left_out: dict[int, set[str]] = {}  # by priority

    def admit(patient: Patient) -> bool:
        if patient.id in arriving and patient.priority not in left_out:
            equals = (each for each in draft.schedule.arrivals if each.priority == patient.priority)
            left_out[patient.priority] = {each.id for each in equals if not fit(draft, each, budget)}
            if patient.id not in left_out[patient.priority]:
                return True
        if fit(draft, patient, budget):
            return True
        waiting = left_out.get(patient.priority, set())
        waiting.discard(patient.id)
        work = min(budget.total / FEWEST_SHARES, budget.left / (1 + len(waiting) / 2))
        return repair(patient, work) or place(draft, patient, budget)

    place_all(draft, budget, admit, bump=True)
