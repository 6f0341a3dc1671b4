"""Multi-phase agreement finding between patients and units (section 3.1 of the thesis)."""

from collections import defaultdict
from itertools import islice
from random import Random

from hsbench import Appointment, Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, has, shifted, span, values
from hsbench_solvers.mpaf.agreement import agree
from hsbench_solvers.toolkit.budget import Budget, check_not_negative
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import is_booked, lift_all, pending, place_all, planning_work
from hsbench_solvers.toolkit.links import open_domains

NODES_PER_PLAN = 4  # for each unit of `planning_work`; a proposal is one node
SPREAD = 8  # free values for each one that is proposed


class Mpaf(DraftSolver):
    """Units propose free bookings to patients, and CP-SAT finds the agreement. Only the displaced move."""

    nodes_per_second = 3_500
    counted = "rounds", "messages"

    def __init__(self, *, proposals: int = 16, party: int = 8, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_not_negative(proposals=proposals, party=party)
        self._proposals, self._party = proposals, party

    def prepare(self, schedule: Schedule) -> None:
        self._units: defaultdict[str, set[str]] = defaultdict(set)  # by treatment
        for workplace in schedule.clinic.workplaces:
            for treatment in workplace.treatments:
                self._units[treatment].add(workplace.unit or workplace.id)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        """First come, first served is the opening offer. Whoever could gain then calls for an agreement."""
        patients, draw = pending(self.schedule), Random(self.settings.seed)
        lowest = {
            each.id: self._lowest_price(each) for each in patients if budget.spend(planning_work(draft, each))
        }
        place_all(draft, budget)
        self._count_phases(patients)
        for patient in patients if self._proposals else ():
            if self._could_gain(patient, lowest.get(patient.id)):
                if len(patients) <= self._party:
                    self._meet(patients)
                    break
                if not budget.spend(len(patients) / 16 + planning_work(draft, patient)):
                    break
                others = self._rivals(patient, patients)
                self._meet([patient, *draw.sample(others, min(len(others), self._party))])
        budget.fell_back = budget.left < 0 or budget.stopped == "clock" or draft.narrowed

    def _lowest_price(self, patient: Patient) -> int | None:
        """What the patient would pay at the least if nobody else came. None if even then there is no room."""
        held = self.draft.lift(patient)
        domains = open_domains(self.draft, patient)
        self.draft.book_all(held)
        if domains is None:
            return None
        order = self.schedule.cheapest_first
        return sum(self.schedule.price(name, next(order(name, domains[name]))) for name in domains)

    def _could_gain(self, patient: Patient, lowest: int | None) -> bool:
        """Whether the patient has no booking, pays more than `lowest`, or has moved more than they had to."""
        schedule, at, names = self.schedule, self.draft.at, {each.id for each in patient.appointments}
        if lowest is None or not is_booked(self.draft, patient):
            return lowest is not None
        if any(schedule.bookings.get(name, at[name]) != at[name] for name in names - schedule.broken):
            return True
        return sum(schedule.price(name, at[name]) for name in names if not schedule.started(name)) > lowest

    def _rivals(self, patient: Patient, others: list[Patient]) -> list[Patient]:
        """Those of the others who hold slots that the patient could use."""
        duration, wanted = self.schedule.duration, defaultdict[str, int](int)
        for each in patient.appointments:
            for workplace, starts in self.draft.legal(each.id).items():
                wanted[workplace] |= shifted(starts, 0, duration(each.id, workplace) - 1)

        def in_way(one: Appointment) -> int:
            if (at := self.draft.booking(one.id)) is None:
                return 0
            return wanted[at.workplace] & span(at.start, at.start + duration(one.id, at.workplace))

        return [each for each in others if each is not patient and any(map(in_way, each.appointments))]

    def _meet(self, party: list[Patient]) -> None:
        """One proposal phase and one assignment phase, which may change the bookings of these patients."""
        draft, budget = self.draft, self.budget
        if not budget.spend(NODES_PER_PLAN * sum(planning_work(draft, each) for each in party)):
            return
        held = lift_all(draft, party)
        proposals = {
            patient.id: {name: self._propose(name, domain, held) for name, domain in own.items()}
            for patient in party
            if budget.in_time() and (own := open_domains(draft, patient))
        }
        self._count_phases(party)
        draft.book_all(held if draft.narrowed else agree(draft, proposals, held, budget, self.settings.seed))

    def _propose(self, name: str, domain: Domain, held: dict[str, Booking]) -> list[Booking]:
        """The cheapest values, and since all patients want those, every few of the earliest as well."""
        cheapest = list(islice(self.schedule.cheapest_first(name, domain), self._proposals // 2))
        count = self._proposals - len(cheapest)
        nearest = list(islice(values(domain), SPREAD * count))
        spread = [nearest[(index + 1) * (len(nearest) - 1) // count] for index in range(count)]
        known = filter(None, (held.get(name), self.schedule.bookings.get(name)))
        return list(dict.fromkeys([*cheapest, *spread, *(each for each in known if has(domain, each))]))

    def _count_phases(self, party: list[Patient]) -> None:
        """Each appointment takes a request to every unit that offers it, their replies, and the decision."""
        self.counts["rounds"] += 2 * bool(party)
        wanted = (each.treatment for patient in party for each in patient.appointments)
        self.counts["messages"] += sum(2 * len(self._units[treatment]) + 1 for treatment in wanted)
