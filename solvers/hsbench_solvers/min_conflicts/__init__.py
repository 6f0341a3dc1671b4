"""Local repair by single reassignments (section 4.2 of the thesis)."""

from collections import deque
from functools import cache
from math import inf
from random import Random

from hsbench import Booking, Draft, Patient, Schedule, Step
from hsbench.bits import Domain, has, members, tally
from hsbench_solvers.toolkit.budget import Budget, check_share
from hsbench_solvers.toolkit.clashes import Clash, Clashes
from hsbench_solvers.toolkit.draft_solver import DraftSolver
from hsbench_solvers.toolkit.first_fit import fit, place, place_all

TRIES = 25  # reassignments for each appointment that a repair has drawn in, at a one-second budget
PATIENT_SHARE = 0.25  # of the step's budget, so that one who cannot fit leaves work for the others
TABU_TENURE = 10  # reassignments before a value that was left may be taken again
NODES_PER_REASSIGNMENT = 20  # besides one for each booking looked at


class MinConflicts(DraftSolver):
    """Books a patient over others, then moves one appointment at a time to its least conflicting value."""

    nodes_per_second = 300_000

    def __init__(self, *, noise: float = 0.05, max_nodes: int | None = None) -> None:
        super().__init__(max_nodes)
        check_share(noise=noise)
        self._noise = noise

    def prepare(self, schedule: Schedule) -> None:
        self._random = Random(self.settings.seed)

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        place_all(draft, budget, self._admit, bump=True)

    def _admit(self, patient: Patient) -> bool:
        draft, budget = self.draft, self.budget
        if fit(draft, patient, budget) or ((kept := draft.lift(patient)) and place(draft, patient, budget)):
            return True
        draft.book_all(kept)
        return budget.spend(0) and self._repair(patient)

    def _repair(self, patient: Patient) -> bool:
        """Complete the assignment greedily, and walk until no rule is broken. A failure changes nothing."""
        self._clashes, self._movable = Clashes(self.draft.fork()), cache(self.schedule.movable)
        self._domains: dict[str, Domain] = {}
        self._moved: dict[str, Booking] = {}
        self._suspects: list[str] = []  # every broken rule has an appointment here
        self._tabu: deque[tuple[str, Booking]] = deque(maxlen=TABU_TENURE)
        for appointment in self.draft.constraints.in_link_order(patient):
            if appointment.id not in self.draft.at:
                if not (self._domain(appointment.id) and self.budget.spend(0)):
                    return False
                self._reassign(appointment.id, at_random=False)
        if not self._walk():
            return False
        self._send_home()
        self.draft.book_all(self._moved)
        return True

    def _walk(self) -> bool:
        budget, suspects = self.budget, self._suspects
        tries_each = TRIES * budget.total / self.nodes_per_second
        floor, tries = budget.floor(PATIENT_SHARE * budget.total), 0
        while suspects:
            appointment = suspects.pop(self._random.randrange(len(suspects)))
            if not self._in_way(appointment, self._clashes.draft.at[appointment]):
                continue
            tries += 1
            if budget.left <= floor or tries > tries_each * len(self._domains) or not budget.in_time():
                budget.cut_short()
                return False
            self._reassign(appointment, self._random.random() < self._noise)
        return True

    def _send_home(self) -> None:
        """Take back the moves that the solution turns out not to need."""
        schedule = self.schedule
        homes = {name: schedule.bookings.get(name) for name in self._moved if name not in schedule.broken}
        returned = True
        while returned and self.budget.in_time():
            returned = False
            for name, home in homes.items():
                if home and home != self._moved[name] and not self._in_way(name, home):
                    self._put(name, home)
                    returned = True

    def _domain(self, appointment: str) -> Domain:
        """The legal values, less those that break a rule with appointments that cannot move."""
        if appointment not in self._domains:
            domain = self._domains[appointment] = {}
            for workplace, starts in self.draft.legal(appointment).items():
                for others, barred in self._clashes.among(appointment, workplace, starts):
                    if not any(map(self._movable, others)):
                        starts &= ~barred
                if starts:
                    domain[workplace] = starts
        return self._domains[appointment]

    def _in_way(self, appointment: str, booking: Booking) -> list[Clash]:
        return self._clashes.among(appointment, booking.workplace, 1 << booking.start)

    def _put(self, appointment: str, booking: Booking) -> None:
        self._moved[appointment] = booking
        self._clashes.draft.book(appointment, booking)

    def _reassign(self, appointment: str, at_random: bool) -> None:
        looked_at = self._clashes.looked_at
        if (old := self._clashes.draft.booking(appointment)) is not None:
            self._tabu.append((appointment, old))
        if not self._domain(appointment):  # only where the draft has narrowed it
            self._suspects.append(appointment)
            return
        new = self._any_value(appointment) if at_random else self._best_value(appointment)
        self._put(appointment, new)
        for others, _ in self._in_way(appointment, new):
            for name in (appointment, *others):
                if name not in self._suspects and self._movable(name):
                    self._suspects.append(name)
        self.budget.left -= NODES_PER_REASSIGNMENT + self._clashes.looked_at - looked_at

    def _any_value(self, appointment: str) -> Booking:
        workplace, starts = self._random.choice(list(self._domain(appointment).items()))
        return Booking(workplace, self._random.choice(members(starts)))

    def _best_value(self, appointment: str) -> Booking:
        """The fewest conflicts, with one more for a tabu value; then the old booking; then the cheapest."""
        best, fewest = Domain(), inf
        tabu = [left for name, left in self._tabu if name == appointment]
        for workplace, starts in self._domain(appointment).items():
            layers = [starts]  # layer k: at least k conflicts
            for _, barred in self._clashes.among(appointment, workplace, starts):
                tally(layers, barred)
            for left in tabu:
                if left.workplace == workplace and len(layers) > 1:
                    tally(layers, layers[1] & (1 << left.start))
            layers.append(0)
            if (conflicts := layers.count(starts) - 1) < fewest:
                best, fewest = {}, conflicts
            if conflicts == fewest:
                best[workplace] = starts & ~layers[conflicts + 1]
        home = self.schedule.bookings.get(appointment)
        if home is not None and has(best, home):
            return home
        return next(self.schedule.cheapest_first(appointment, best))
