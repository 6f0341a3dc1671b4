"""Which appointments hold which slots of each pool."""

from bisect import bisect_left, insort
from collections.abc import Container, Iterable, Iterator

from hsbench.bits import held_by, shifted, span
from hsbench.schedule.constraints import Claim, Pool

Stay = tuple[int, int, str]  # start, end, appointment


class Usage:
    """One pool's stays, and a binary counter of them in each slot. They may exceed its capacity."""

    __slots__ = ("_barred", "_digits", "_longest", "_origin", "_stays", "by_period", "capacity")

    def __init__(self, capacity: int, by_period: bool, origin: int) -> None:
        self.capacity, self.by_period, self._longest = capacity, by_period, 0
        self._stays: list[Stay] = []
        self._digits: list[int] = []
        self._origin = origin  # the slot of bit 0, so that a pool which is used briefly stays small
        self._barred: dict[int, int] = {}  # by the length of a claim

    def copy(self) -> "Usage":
        twin = Usage(self.capacity, self.by_period, self._origin)
        twin._stays, twin._digits, twin._longest = self._stays.copy(), self._digits.copy(), self._longest
        return twin

    def count(self, stay: Stay, horizon: int, is_added: bool) -> None:
        """Count a stay in or out."""
        start, end, _ = stay
        if is_added:
            insort(self._stays, stay)
            if end - start > self._longest:
                self._longest = end - start
        else:
            del self._stays[bisect_left(self._stays, stay)]
        if start < self._origin:
            start = max(start, 0)
            self._digits = [digit << self._origin - start for digit in self._digits]
            self._origin = start
        length = (end if end < horizon else horizon) - start
        carry, digits = (1 << length) - 1 << start - self._origin if length > 0 else 0, self._digits
        self._barred = {}
        for place, before in enumerate(digits):
            digits[place] = before ^ carry
            if not (carry := carry & (before if is_added else digits[place])):
                return
        digits.append(carry)

    def at_least(self, count: int) -> int:
        """The slots that so many hold, or more."""
        return self._at_least(count) << self._origin

    def barred(self, claim: Claim) -> int:
        """The starts at which the claim finds no room."""
        if (starts := self._barred.get(claim.length)) is None:
            reach = 0 if claim.whole_day else claim.length - 1
            starts = shifted(self._at_least(self.capacity), self._origin - reach, self._origin)
            self._barred[claim.length] = starts
        return starts

    def during(self, start: int, end: int) -> list[Stay]:
        stays, found = self._stays, []
        for index in range(bisect_left(stays, (start - self._longest + 1,)), len(stays)):
            if (stay := stays[index])[0] >= end:
                break
            if stay[1] > start:
                found.append(stay)
        return found

    def in_way(self, claim: Claim, starts: range, ignored: Container[str]) -> Iterator[tuple[str, int]]:
        """Who uses up the pool for the claim, and at which starts. Bit 0 stands for the first of `starts`."""
        begin, end = claim.slots(starts[0])[0], claim.slots(starts[-1])[1]
        stays = [stay for stay in self.during(begin, end) if stay[2] not in ignored]
        if len(stays) < self.capacity:
            return
        reach = 0 if claim.whole_day else claim.length - 1
        if self.capacity == 1:
            for first, stop, name in stays:
                yield name, span(first - reach - starts.start, min(stop, starts.stop) - starts.start)
            return
        held = {name: span(first - begin, min(stop, end) - begin) for first, stop, name in stays}
        full = held_by(held.values(), self.capacity)
        for name, slots in held.items() if full else ():
            yield name, shifted(slots & full, begin - starts.start - reach, begin - starts.start)

    def _at_least(self, count: int) -> int:
        if count >> len(self._digits):
            return 0
        slots = -1
        for digit in self._digits:
            slots = slots & digit if count & 1 else slots | digit
            count >>= 1
        return slots


class Occupancy:
    """Lies over the committed pools, which never change in place: it copies one when it first changes it."""

    def __init__(self, committed: dict[Pool, Usage], horizon: int) -> None:
        self.changed: dict[Pool, Usage] = {}
        self._committed, self._horizon = committed, horizon

    def copy(self) -> "Occupancy":
        twin = Occupancy(self._committed, self._horizon)
        twin.changed = {pool: usage.copy() for pool, usage in self.changed.items()}
        return twin

    def usage(self, pool: Pool) -> Usage | None:
        return self.changed.get(pool) or self._committed.get(pool)

    def count(self, appointment: str, claims: Iterable[Claim], start: int, is_added: bool) -> None:
        """Count a booking in or out."""
        for pool, capacity, length, whole_day in claims:
            first = start - start % length if whole_day else start
            if (usage := self.changed.get(pool)) is None:
                usage = self._committed.get(pool)
                usage = usage.copy() if usage else Usage(capacity, whole_day, self._horizon)
                self.changed[pool] = usage
            usage.count((first, first + length, appointment), self._horizon, is_added)

    def with_room(self, claims: Iterable[Claim], starts: int) -> int:
        """Those of the starts at which all of the claims fit."""
        for claim in claims:
            if usage := self.changed.get(claim.pool) or self._committed.get(claim.pool):
                starts ^= starts & usage.barred(claim)
        return starts

    def commit(self) -> None:
        self._committed.update(self.changed)
        self.changed = {}
