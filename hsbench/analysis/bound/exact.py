"""Every final schedule that a legal run might end in, as a time-indexed CP-SAT model."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from hsbench.analysis.bound.possible_bookings import PossibleBookings, values
from hsbench.model.instance import Appointment, Booking, Link
from hsbench.schedule.constraints import Claim, Constraints, Pool

Placement = tuple[tuple[Claim, ...], int]  # claims and a start, whichever appointment they are for

_BOOKING_SIZE = 20  # a variable costs CP-SAT far more than one more slot in a constraint
_DEAREST = 10**10  # a higher price counts as this one, so that sums stay exact


class Option(NamedTuple):
    workplace: str
    start: int
    chosen: IntVar


def model_size(who: PossibleBookings, rules: Constraints) -> int:
    """What the model grows with: a patient's possible bookings, and the slots that they claim."""
    return sum(
        domain.size() * (_BOOKING_SIZE + sum(map(_rows, rules.claims(each, workplace, who.patient))))
        for each in who.patient.appointments
        for workplace, domain in who.starts[each.id].items()
    )


def _rows(claim: Claim) -> int:
    return 1 if claim.whole_day else claim.length


class FinalSchedules:
    """`options` are by appointment. One that is `kept`, or cancelled, has exactly one of them."""

    def __init__(self, everyone: list[PossibleBookings], rules: Constraints) -> None:
        self.model = cp_model.CpModel()
        self.options: dict[str, list[Option]] = {}
        self.kept: dict[str, IntVar] = {}
        self.placements: dict[Placement, IntVar] = {}
        self.starting_placements: set[Placement] = set()
        self._everyone, self._rules = everyone, rules
        self._takers: defaultdict[Placement, list[IntVar]] = defaultdict(list)
        self._users: defaultdict[tuple[Pool, int, int], list[IntVar]] = defaultdict(list)
        for who in everyone:
            appointments = {each.id: each for each in who.patient.appointments}
            for appointment in appointments.values():
                self._add_options(who, appointment)
            self._keep_whole(who)
            for appointment in appointments.values():
                for link in appointment.after:
                    self._keep_link(appointments[link.appointment], appointment, link)
        self._share_pools()

    def loss(self) -> LinearExpr:
        return len(self.kept) - LinearExpr.sum(list(self.kept.values()))

    def cost(self) -> LinearExpr:
        """Without the price of moves, which a solver that knew the future would seldom need."""
        terms: list[LinearExpr] = []
        for who in self._everyone:
            for each in who.patient.appointments:
                terms.append(min(who.loss_prices[each.id], _DEAREST) * (1 - self.kept[each.id]))
                terms += (
                    min(self._rules.price(each, who.patient.priority, Booking(workplace, start)), _DEAREST)
                    * chosen
                    for workplace, start, chosen in self.options[each.id]
                    if start < who.cancelled_at and self._rules.is_priced(each)
                )
        return LinearExpr.sum(terms)

    def _add_options(self, who: PossibleBookings, appointment: Appointment) -> None:
        options = self.options[appointment.id] = []
        for workplace, domain in who.starts[appointment.id].items():
            shared = self._rules.claims(appointment, workplace)
            own = self._rules.claims(appointment, workplace, who.patient)[len(shared) :]
            for start in values(domain).tolist():
                options.append(Option(workplace, start, chosen := self.model.new_bool_var("")))
                self._claim(own, start, chosen)
                if start < who.cancelled_at:
                    self._takers[shared, start].append(chosen)
        if (at := appointment.at) is not None:
            self.starting_placements.add((self._rules.claims(appointment, at.workplace), at.start))
        kept = self.kept[appointment.id] = self.model.new_bool_var("")
        self.model.add_exactly_one([~kept, *(option.chosen for option in options)])

    def _claim(self, claims: tuple[Claim, ...], start: int, taken: IntVar) -> None:
        for claim in claims:
            first = claim.slots(start)[0]
            for slot in range(first, min(first + _rows(claim), self._rules.clinic.horizon)):
                self._users[claim.pool, claim.capacity, slot].append(taken)

    def _keep_whole(self, who: PossibleBookings) -> None:
        """A patient gets everything, or only what had started when they were displaced and dropped."""
        kept = [self.kept[name] for name in who.starts]
        if not who.losable:
            self.model.add_bool_and(kept)
        elif len(kept) > 1:
            whole = self.model.new_bool_var("")
            for name in who.starts:
                self.model.add_implication(whole, self.kept[name])
                late = [each.chosen for each in self.options[name] if each.start >= who.displaced_until]
                self.model.add_at_most_one([~whole, *late])

    def _keep_link(self, first: Appointment, second: Appointment, link: Link) -> None:
        earlier, later, kept = self.options[first.id], self.options[second.id], self.kept[second.id]
        self.model.add_implication(kept, self.kept[first.id])
        windows = {
            name: self._rules.link_window(link, self._rules.duration(first, name))
            for name in {each.workplace for each in earlier}
        }
        if not windows:
            return

        def total(options: list[Option], value: Callable[[Option], int]) -> LinearExpr:
            return LinearExpr.weighted_sum([each.chosen for each in options], list(map(value, options)))

        start = total(later, lambda each: each.start)
        allowed = {each[:2]: windows[each.workplace].later_starts(each.start) for each in earlier}
        self.model.add(start >= total(earlier, lambda each: allowed[each[:2]].start)).only_enforce_if(kept)
        if any(starts.stop < self._rules.clinic.horizon for starts in allowed.values()):
            self.model.add(start < total(earlier, lambda each: allowed[each[:2]].stop)).only_enforce_if(kept)

        # The two must agree in their workplace, their day (after the shift), or both.
        window = next(iter(windows.values()))
        on_set_day = window.min_days == window.max_days
        sides: defaultdict[Hashable, tuple[list[IntVar], list[IntVar]]] = defaultdict(lambda: ([], []))
        for side, (options, shift) in enumerate(((later, 0), (earlier, window.min_days))):
            for option in options if on_set_day or window.same_workplace else ():
                day = option.start // window.day + shift if on_set_day else None
                sides[option.workplace if window.same_workplace else None, day][side].append(option.chosen)
        for dependent, required in sides.values():
            self.model.add(LinearExpr.sum(dependent) <= LinearExpr.sum(required))

    def _share_pools(self) -> None:
        for (claims, start), takers in self._takers.items():
            taken = takers[0] if len(takers) == 1 else self.model.new_bool_var("")
            self.placements[claims, start] = taken
            if len(takers) > 1:
                self.model.add_exactly_one([~taken, *takers])
            self._claim(claims, start, taken)
        self._tighten_rests()
        for (_, capacity, _), using in self._users.items():
            if len(using) > capacity == 1:
                self.model.add_at_most_one(using)
            elif len(using) > capacity:
                self.model.add(LinearExpr.sum(using) <= capacity)

    def _tighten_rests(self) -> None:
        """Makes the linear relaxation respect change times, which fractions of bookings would evade.

        A booking that holds a change pool in some slot has the workplace in that slot or in the `rest`
        before it. Another treatment that has the workplace in all those slots excludes it, so it is added
        to that slot's constraint.
        """
        rests: defaultdict[Pool, dict[Pool, int]] = defaultdict(dict)
        for workplace, *others in dict.fromkeys(claims for claims, _ in self.placements):
            for claim in (each for each in others if each.pool[0] == "change"):
                rests[workplace.pool][claim.pool] = claim.length - workplace.length
        for (claims, start), taken in self.placements.items():
            for pool, rest in rests[claims[0].pool].items():
                if all(claim.pool != pool for claim in claims):
                    for slot in range(start + rest, start + claims[0].length):
                        if (pool, 1, slot) in self._users:
                            self._users[pool, 1, slot].append(taken)
