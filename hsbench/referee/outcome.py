"""What legal answers did, and what that costs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hsbench.model.instance import Appointment, Booking, Clinic
from hsbench.referee.pricing import loss_price, move_price
from hsbench.referee.state import Case


class StepCost(NamedTuple):
    """The cost of a step. Costs compare as tuples do, and the lowest is best."""

    lost: tuple[tuple[int, int], ...]  # (priority, appointments), highest priority first, without zeros
    dropped: int
    price: int  # of the moves, and of all bookings after the answer


class Move(NamedTuple):
    appointment: str
    patient: str
    old: Booking
    new: Booking
    forced: bool
    time: int


@dataclass(slots=True)
class Outcome:
    """Of one answer, or of all the answers of a run."""

    admitted: list[Case] = field(default_factory=list)
    refused: list[Case] = field(default_factory=list)
    dropped: dict[Case, list[str]] = field(default_factory=dict)  # with the appointments that they lose
    moves: list[Move] = field(default_factory=list)
    deferred: list[Case] = field(default_factory=list)

    def add(self, other: "Outcome") -> None:
        self.admitted += other.admitted
        self.refused += other.refused
        self.dropped |= other.dropped
        self.moves += other.moves
        self.deferred += other.deferred

    def lost(self) -> Iterator[tuple[int, Appointment]]:
        """Each refused or dropped appointment, after its patient's priority."""
        for case in self.refused:
            yield from ((case.priority, each) for each in case.patient.appointments)
        for case, names in self.dropped.items():
            yield from ((case.priority, each) for each in case.patient.appointments if each.id in names)

    def price_of_losses(self, clinic: Clinic) -> int:
        return sum(loss_price(clinic.prices, {priority: each.weight}) for priority, each in self.lost())

    def price_of_moves(self, clinic: Clinic) -> int:
        return sum(move_price(clinic, move.old, move.new) for move in self.moves)

    def cost(self, clinic: Clinic, booked_price: int) -> StepCost:
        lost = Counter(priority for priority, _ in self.lost())
        for case in self.deferred:
            lost[case.priority] += len(case.patient.appointments)
        return StepCost(
            tuple(sorted(lost.items(), reverse=True)),
            sum(map(len, self.dropped.values())),
            self.price_of_moves(clinic) + booked_price,
        )
