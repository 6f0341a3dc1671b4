"""One patient's repair: a walk over complete assignments that ends when no rule is broken."""

from collections import deque
from functools import cache
from random import Random

from hsbench import Booking, Patient
from hsbench_solvers.toolkit.bits import first, members, tally
from hsbench_solvers.toolkit.board import Domain
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import in_link_order
from hsbench_solvers.toolkit.roster import RosterBoard

TABU_TENURE = 10  # reassignments before a value that was left may be taken again
NODES_PER_REASSIGNMENT = 20  # besides one for each booking looked at


class Repair:
    """Walks on the roster alone, and changes the board only if it succeeds."""

    def __init__(self, board: RosterBoard, budget: Budget, random: Random, noise: float) -> None:
        self._board, self._roster, self._budget = board, board.roster, budget
        self._random, self._noise = random, noise
        self._movable = cache(board.schedule.movable)
        self._domains: dict[str, Domain] = {}
        self._suspects: list[str] = []  # every broken rule has an appointment here
        self._tabu: deque[tuple[str, Booking]] = deque(maxlen=TABU_TENURE)

    def admit(self, patient: Patient, nodes: float, tries_each: float) -> bool:
        board, roster = self._board, self._roster
        solved = self._assign(patient) and self._walk(nodes, tries_each)
        if solved:
            self._send_home()
        changes = {name: roster.at.get(name) for name in self._domains}
        for name in changes:
            roster.put(name, board.at.get(name))
        if solved:
            moved = {name: new for name, new in changes.items() if new and new != board.at.get(name)}
            for name in moved:
                if name in board.at:
                    board.unbook(name)
            board.restore(moved)
        return solved

    def _assign(self, patient: Patient) -> bool:
        """Complete the assignment greedily. Fails if an appointment has no value at all."""
        missing = [each.id for each in in_link_order(patient) if each.id not in self._roster.at]
        for appointment in missing:
            if not (self._domain(appointment) and self._budget.left > 0 and self._budget.in_time()):
                if self._domain(appointment):
                    self._budget.cut_short()
                return False
            self._reassign(appointment, at_random=False)
        return True

    def _walk(self, nodes: float, tries_each: float) -> bool:
        budget, suspects = self._budget, self._suspects
        floor, tries = max(budget.left - nodes, 0), 0
        while suspects:
            appointment = suspects.pop(self._random.randrange(len(suspects)))
            if not self._in_conflict(appointment):
                continue
            tries += 1
            if budget.left <= floor or tries > tries_each * len(self._domains) or not budget.in_time():
                budget.cut_short()
                return False
            self._reassign(appointment, self._random.random() < self._noise)
        return True

    def _send_home(self) -> None:
        """Take back the moves that the solution turns out not to need."""
        at, homes = self._roster.at, self._board.schedule.bookings
        away = [name for name in self._domains if name in homes and name not in self._board.schedule.broken]
        returned = True
        while returned and self._budget.in_time():
            returned = False
            for name in away:
                home = homes[name]
                if at[name] != home and not any(self._roster.clashes(name, home.workplace, 1 << home.start)):
                    self._roster.put(name, home)
                    returned = True

    def _domain(self, appointment: str) -> Domain:
        """The legal values, less those that break a rule with appointments that cannot move."""
        if appointment not in self._domains:
            domain = self._domains[appointment] = {}
            for workplace, starts in self._board.legal(appointment).items():
                for others, barred in self._roster.clashes(appointment, workplace, starts):
                    if not any(map(self._movable, others)):
                        starts &= ~barred
                if starts:
                    domain[workplace] = starts
        return self._domains[appointment]

    def _in_conflict(self, appointment: str) -> bool:
        booking = self._roster.at[appointment]
        return any(self._roster.clashes(appointment, booking.workplace, 1 << booking.start))

    def _reassign(self, appointment: str, at_random: bool) -> None:
        roster, looked_at = self._roster, self._roster.looked_at
        if (old := roster.at.get(appointment)) is not None:
            self._tabu.append((appointment, old))
        new = self._any_value(appointment) if at_random else self._best_value(appointment)
        roster.put(appointment, new)
        for others, _ in roster.clashes(appointment, new.workplace, 1 << new.start):
            for name in (appointment, *others):
                if name not in self._suspects and self._movable(name):
                    self._suspects.append(name)
        self._budget.left -= NODES_PER_REASSIGNMENT + roster.looked_at - looked_at

    def _any_value(self, appointment: str) -> Booking:
        workplace, starts = self._random.choice(list(self._domain(appointment).items()))
        return Booking(workplace, self._random.choice(members(starts)))

    def _best_value(self, appointment: str) -> Booking:
        """The fewest conflicts, with one more for a tabu value; then the old booking; then the earliest."""
        home, ranked = self._board.schedule.bookings.get(appointment), []
        for index, (workplace, starts) in enumerate(self._domain(appointment).items()):
            layers = [starts]  # layer k: at least k conflicts
            for _, barred in self._roster.clashes(appointment, workplace, starts):
                tally(layers, barred)
            for name, left in self._tabu:
                if name == appointment and left.workplace == workplace and len(layers) > 1:
                    tally(layers, layers[1] & (1 << left.start))
            layers.append(0)
            conflicts = next(count for count, layer in enumerate(layers[1:]) if layer != starts)
            best = starts & ~layers[conflicts + 1]
            if home is not None and home.workplace == workplace and best >> home.start & 1:
                ranked.append((conflicts, False, home.start, index, workplace))
            else:
                ranked.append((conflicts, True, first(best), index, workplace))
        _, _, start, _, workplace = min(ranked)
        return Booking(workplace, start)
