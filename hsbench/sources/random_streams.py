"""Random draws that rest on `Random.random` alone, the one method whose sequence Python keeps stable."""

from collections.abc import Iterable, Sequence
from math import log
from random import Random
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")


class Draw(NamedTuple):
    """What all chance in an instance comes from."""

    scenario: str
    seed: int


class Dice:
    """A stream of draws. Each purpose has its own, so that a changed parameter leaves the others alone."""

    def __init__(self, draw: Draw, purpose: str) -> None:
        self.uniform = Random(f"{draw.scenario}/{draw.seed}/{purpose}").random

    def chance(self, probability: float) -> bool:
        return self.uniform() < probability

    def between(self, lowest: int, highest: int) -> int:
        return lowest + int(self.uniform() * (highest - lowest + 1))

    def choice(self, items: Sequence[Item]) -> Item:
        return items[self.between(0, len(items) - 1)]

    def shuffled(self, items: Iterable[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self.uniform())

    def poisson(self, mean: float) -> int:
        count, elapsed = 0, 0.0
        while (elapsed := elapsed - log(1 - self.uniform())) < mean:
            count += 1
        return count


class Deck(Dice):
    """Dice whose every `size` draws hold one from each equal part of the range, in random order.

    A single draw is as random as before, but the shares within a deck hardly vary.
    """

    def __init__(self, draw: Draw, purpose: str, size: int) -> None:
        self._dice, self._size, self._cards = Dice(draw, purpose), size, list[int]()
        self.uniform = self._deal

    def _deal(self) -> float:
        self._cards = self._cards or self._dice.shuffled(range(self._size))
        return (self._cards.pop() + self._dice.uniform()) / self._size
