"""Which appointments take which slots at each workplace."""

from bisect import bisect_left, insort
from typing import NamedTuple


class Stay(NamedTuple):
    start: int
    end: int
    appointment: str
    treatment: str


class Occupancy:
    """Stays by workplace. They may overlap, as they do in a draft that is being repaired."""

    def __init__(self) -> None:
        self._stays: dict[str, list[Stay]] = {}
        self._longest: dict[str, int] = {}

    def add(self, workplace: str, stay: Stay) -> None:
        insort(self._stays.setdefault(workplace, []), stay)
        self._longest[workplace] = max(self._longest.get(workplace, 0), stay.end - stay.start)

    def remove(self, workplace: str, stay: Stay) -> None:
        stays = self._stays[workplace]
        del stays[bisect_left(stays, stay)]

    def during(self, workplace: str, start: int, end: int) -> list[Stay]:
        stays = self._stays.get(workplace)
        if not stays:
            return []
        first = bisect_left(stays, (start - self._longest[workplace] + 1,))
        return [stay for stay in stays[first : bisect_left(stays, (end,), first)] if stay.end > start]
