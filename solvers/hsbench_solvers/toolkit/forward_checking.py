"""What an assignment rules out for the appointments that are still open.

A value is the number `workplace's rank * horizon + start`.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from hsbench import Booking, Claim, Draft, Patient
from hsbench.bits import Domain, members, span, tally
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import open_domains, own_starts

Seat = tuple[str, Hashable]  # a workplace, and a kind of appointment
_Bar = tuple[Seat, Hashable]


def all_domains(draft: Draft, patients: list[Patient], budget: Budget) -> dict[str, Domain] | None:
    """The patients' `open_domains` together; None if one has no value, or the clock stops the search."""
    found: dict[str, Domain] = {}
    for patient in patients:
        if not budget.in_time() or (domains := open_domains(draft, patient)) is None:
            return None
        found |= domains
    return found


class ForwardChecker:
    """`starts` has the free values of the open appointments, none of which is on the draft."""

    def __init__(self, draft: Draft, starts: dict[str, Domain], budget: Budget) -> None:
        self._draft, self._budget, self._workplaces = draft, budget, draft.schedule.clinic.workplaces
        self._starts = {name: dict(domain) for name, domain in starts.items()}  # a search may narrow its own
        self._wanting: defaultdict[Seat, list[tuple[str, int]]] = defaultdict(list)
        for name, domain in starts.items():
            kind = draft.constraints.kind(draft.schedule.appointment(name))
            for workplace, its_starts in domain.items():
                self._wanting[workplace, kind].append((name, its_starts))
        self._drawing: defaultdict[Hashable, list[tuple[Seat, Claim]]] = defaultdict(list)  # by pool
        for seat in sorted(self._wanting, key=self._listed):
            for claim in draft.schedule.shared_claims(self._wanting[seat][0][0], seat[0]):
                self._drawing[claim.pool].append((seat, claim))

    def _listed(self, seat: Seat) -> tuple[int, int]:
        schedule, (workplace, _) = self._draft.schedule, seat
        treatments, name = list(schedule.workplace(workplace).treatments), self._wanting[seat][0][0]
        return schedule.constraints.rank[workplace], treatments.index(schedule.appointment(name).treatment)

    def number(self, booking: Booking) -> int:
        return self._draft.constraints.rank[booking.workplace] * self._draft.horizon + booking.start

    def numbers(self, domain: Domain) -> list[int]:
        rank, horizon = self._draft.constraints.rank, self._draft.horizon
        return [rank[name] * horizon + start for name, starts in domain.items() for start in members(starts)]

    def booking(self, value: int) -> Booking:
        rank, start = divmod(value, self._draft.horizon)
        return Booking(self._workplaces[rank].id, start)

    def ruled_out(self, name: str, assignments: dict[str, int]) -> Iterator[tuple[str, str, int]]:
        """Unassigned variables, each with a workplace and starts that it can no longer have there."""
        draft, booking = self._draft, self.booking(assignments[name])
        for (seat, _), barred in self._barred(name, booking, assignments).items():
            for other, starts in self._wanting[seat]:
                if starts & barred and other not in assignments:
                    yield other, seat[0], starts & barred
        for sibling in draft.schedule.patient_of(name).appointments:
            if sibling.id in self._starts and sibling.id not in assignments:
                for workplace, starts in self._starts[sibling.id].items():
                    self._budget.left -= 10
                    for allowed in own_starts(draft, {name: booking}.get, sibling.id, workplace).values():
                        if starts & ~allowed:
                            yield sibling.id, workplace, starts & ~allowed

    def _barred(self, name: str, booking: Booking, assignments: dict[str, int]) -> dict[_Bar, int]:
        """The starts that the booking leaves no room for, by seat and by the pool if several share it."""
        draft, bars = self._draft, defaultdict[_Bar, int](int)
        claims = draft.schedule.shared_claims(name, booking.workplace)
        if any(claim.capacity > 1 for claim in claims):
            self._budget.left -= 3 * len(assignments)
        for claim in claims:
            first, end = claim.slots(booking.start)
            full = span(first, min(end, draft.horizon))
            if claim.capacity > 1:
                full &= self._full(claim, first, end, assignments)
            for seat, theirs in self._drawing[claim.pool] if full else ():
                bars[seat, claim.capacity > 1 and claim.pool] |= ~theirs.avoiding(full)
        return bars

    def _full(self, claim: Claim, first: int, end: int, assignments: dict[str, int]) -> int:
        """Where the pool is used up with the assignments counted in, as far as they touch these slots."""
        draft, layers = self._draft, list[int]()
        reach = first - max(theirs.length for _, theirs in self._drawing[claim.pool])
        for other, value in assignments.items():
            if reach < (start := value % draft.horizon) < end:
                for theirs in draft.schedule.claims(other, self.booking(value).workplace):
                    if theirs.pool == claim.pool:
                        since, until = theirs.slots(start)
                        tally(layers, span(since, min(until, draft.horizon)))
        full = draft.in_use(claim.pool, claim.capacity)
        for assigned, layer in enumerate(layers[: claim.capacity], 1):
            full |= layer & draft.in_use(claim.pool, claim.capacity - assigned)
        return full
