"""What a hospital's log shows, in slots."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hsbench.model.instance import Booking, Patient


class Visit(NamedTuple):
    """A booking of the hospital, with its end."""

    start: int
    end: int
    workplace: str

    @property
    def booking(self) -> Booking:
        return Booking(self.workplace, self.start)


Visits = dict[str, Visit]  # by appointment
Assumed = Literal["nothing", "rooms", "rooms and hours"]  # for want of a table of workplaces


@dataclass(slots=True, eq=False)
class Request:
    """What one person asked for at one time."""

    patient: Patient
    person: str
    arrives: int | None  # None for the starting schedule
    cancels: int | None
    has_time: bool  # of day


@dataclass
class Log:
    visits: Visits = field(default_factory=dict)
    spacings: dict[str, tuple[int, int]] = field(default_factory=dict)  # in days, where a row states one
    taken: dict[str, list[tuple[int, int]]] = field(default_factory=dict)  # by workplace, for no request
    assumed: Assumed = "nothing"
