"""What a hospital's log shows, in slots."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hsbench.model.instance import Booking, Patient


class Visit(NamedTuple):
    """A booking of the hospital, with its end."""

    start: int
    end: int
    workplace: str
    spacing: tuple[int, ...] = ()  # the least and the most days after the one before, if its row states them

    @property
    def booking(self) -> Booking:
        return Booking(self.workplace, self.start)


Visits = dict[str, Visit]  # by appointment
Taken = dict[str, list[tuple[int, int]]]  # by workplace, the time of the rows that are no request
Assumed = Literal["nothing", "rooms", "rooms and hours"]  # for want of a table of workplaces


@dataclass(slots=True, eq=False)
class Request:
    """What one person asked for at one time."""

    patient: Patient
    person: str
    arrives: int | None  # None for the starting schedule
    cancels: int | None
    has_time: bool  # of day
