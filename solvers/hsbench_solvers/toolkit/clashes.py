"""Who is in the way of an appointment, for many of its starts at once."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from operator import itemgetter

from hsbench import Claim, Draft
from hsbench.bits import first, held_by, span
from hsbench_solvers.toolkit.links import own_starts

Stay = tuple[int, int, str]  # start, end, appointment
Clash = tuple[Sequence[str], int]  # other appointments, and the starts that they bar together


class Clashes:
    """Reads a draft, on which bookings may overlap."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.looked_at = 0  # a measure of work: the lookups, and the bookings near enough to matter
        self._claims = cache(self._sort_claims)

    def among(self, appointment: str, workplace: str, starts: int) -> list[Clash]:
        """What bars some of these legal starts: single appointments first, then pools that are used up."""
        low, high, holders = first(starts), starts.bit_length() - 1, self.draft.holders
        exclusive, shared, has_own, before, after = self._claims(appointment, workplace)
        alone: dict[str, int] = {}
        for pool, _, length, _ in exclusive:
            if pool is exclusive[0].pool:
                stays = holders(pool, low - before, high + after)
                self.looked_at += 3 + len(stays) - bisect_left(stays, (low - before,))
            else:
                stays = holders(pool, low, high + length)
            for start, end, other in stays:
                if other != appointment:
                    barred = (1 << end) - (1 << start - length + 1 if start >= length else 1)
                    alone[other] = alone[other] | barred if other in alone else barred
        found: list[Clash] = []
        for other, barred in alone.items():
            if barred := starts & barred:
                found.append(((other,), barred))
        if has_own:
            for other, allowed in own_starts(self.draft, self.draft.booking, appointment, workplace).items():
                self.looked_at += 5
                if barred := starts & ~allowed:
                    found.append(((other,), barred))
        for claim in shared:
            stays = holders(claim.pool, claim.slots(low)[0], claim.slots(high)[1])
            self.looked_at += 6 + len(stays)
            if len(stays) >= claim.capacity:
                stays = [stay for stay in stays if stay[2] != appointment]
                for together in (
                    [list(day) for _, day in groupby(stays, itemgetter(0))] if claim.whole_day else [stays]
                ):
                    found += self._used_up(claim, together, starts)
        return found

    def _sort_claims(
        self, appointment: str, workplace: str
    ) -> tuple[list[Claim], list[Claim], bool, int, int]:
        """Pools that one booking fills, the others, whether there are own ones, and how far to look."""
        schedule = self.draft.schedule
        claims = schedule.shared_claims(appointment, workplace)
        exclusive = [each for each in claims if each.capacity == 1 and not each.whole_day]
        after = max(each.length for each in exclusive)
        longest = max(each.duration for each in schedule.workplace(workplace).treatments.values())
        has_own = len(schedule.patient_of(appointment).appointments) > 1
        before = after - claims[0].length + longest - 1
        return exclusive, [each for each in claims if each not in exclusive], has_own, before, after

    def _used_up(self, claim: Claim, stays: list[Stay], starts: int) -> list[Clash]:
        if len(stays) < claim.capacity:
            return []
        draft = self.draft
        held = {other: span(start, min(end, draft.horizon)) for start, end, other in stays}
        full = held_by(held.values(), claim.capacity) & -1 << claim.slots(first(starts))[0]
        if not (barred := starts & ~claim.avoiding(full)):
            return []
        at, rank = {other: draft.at[other] for other in held if held[other] & full}, draft.constraints.rank
        return [(sorted(at, key=lambda other: (rank[at[other].workplace], at[other].start)), barred)]
