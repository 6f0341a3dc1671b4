"""What a hospital's log shows, in slots."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from msgspec.structs import replace

from hsbench.model.instance import Appointment, Booking, Patient


class Visit(NamedTuple):
    """A booking of the hospital, with its end."""

    start: int
    end: int
    workplace: str
    treatment: str
    needs: tuple[str, ...]
    spacing: tuple[int, ...] = ()  # the least and the most days after the one before, if its row states them

    @property
    def booking(self) -> Booking:
        return Booking(self.workplace, self.start)


Visits = dict[str, Visit]  # by appointment
Assumed = Literal["nothing", "rooms", "rooms and hours"]  # for want of a table of workplaces


@dataclass(slots=True, eq=False)
class Request:
    """What one person asked for at one time. All of its appointments have a visit, or none."""

    patient: Patient
    person: str
    arrives: int | None  # None for the starting schedule
    cancels: int | None
    has_time: bool  # of day
    visits: Visits

    @property
    def appointments(self) -> tuple[Appointment, ...]:
        return self.patient.appointments

    def change(self, appointments: Iterable[Appointment]) -> None:
        self.patient = replace(self.patient, appointments=tuple(appointments))
