"""Multi-phase agreement finding between patients and units (section 3.1 of the thesis)."""

from collections import defaultdict
from random import Random

from hsbench import Clinic, Draft, Patient, Settings, Step
from hsbench_solvers.mpaf.agreement import agree
from hsbench_solvers.mpaf.proposals import could_gain, lowest_price, propose, rivals
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import pending, place_all
from hsbench_solvers.toolkit.links import open_domains
from hsbench_solvers.toolkit.repairing import planning_work

NODES_PER_PLAN = 4  # for each unit of `planning_work`; a proposal is one node


class Mpaf(DraftSolver):
    """Units propose free bookings to patients, and CP-SAT finds the agreement. Only the displaced move."""

    nodes_per_second = 3_500
    counted = "rounds", "messages"

    def __init__(self, *, proposals: int = 16, party: int = 8, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(proposals=proposals, party=party)
        self._proposals, self._party = proposals, party

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._units: defaultdict[str, set[str]] = defaultdict(set)  # by treatment
        for workplace in clinic.workplaces:
            for treatment in workplace.treatments:
                self._units[treatment].add(workplace.unit or workplace.id)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        self._negotiate(draft, budget)
        budget.fell_back = budget.left < 0 or budget.stopped == "clock" or draft.narrowed

    def _negotiate(self, draft: Draft, budget: Budget) -> None:
        """First come, first served is the opening offer. Whoever could gain then calls for an agreement."""
        patients = pending(draft.schedule)
        lowest = {
            each.id: lowest_price(draft, each)
            for each in patients
            if budget.spend(planning_work(draft, each))
        }
        place_all(draft, budget)
        self._count_phases(patients)
        draw = Random(self.settings.seed)
        for patient in patients if self._proposals else ():
            if could_gain(draft, patient, lowest.get(patient.id)):
                if len(patients) <= self._party:
                    return self._meet(draft, patients, budget)
                if not budget.spend(len(patients) / 16 + planning_work(draft, patient)):
                    return None
                others = rivals(draft, patient, patients)
                self._meet(draft, [patient, *draw.sample(others, min(len(others), self._party))], budget)
        return None

    def _meet(self, draft: Draft, party: list[Patient], budget: Budget) -> None:
        """One proposal phase and one assignment phase, which may change the bookings of these patients."""
        if not budget.spend(NODES_PER_PLAN * sum(planning_work(draft, each) for each in party)):
            return
        held = {name: booking for each in party for name, booking in draft.lift(each).items()}
        proposals = {
            patient.id: {
                name: propose(draft, name, domain, held, self._proposals) for name, domain in own.items()
            }
            for patient in party
            if budget.in_time() and (own := open_domains(draft, patient))
        }
        self._count_phases(party)
        draft.book_all(held if draft.narrowed else agree(draft, proposals, held, budget, self.settings.seed))

    def _count_phases(self, party: list[Patient]) -> None:
        """Each appointment takes a request to every unit that offers it, their replies, and the decision."""
        self.counts["rounds"] += 2 * bool(party)
        for patient in party:
            self.counts["messages"] += sum(
                2 * len(self._units[each.treatment]) + 1 for each in patient.appointments
            )
