"""The rules as data for a program that asks for them: legal values, their prices, claims and links."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from urllib.parse import quote

from hsbench.model.instance import Appointment, Clinic, Patient, Step
from hsbench.model.trace import Answer
from hsbench.schedule.feed import Feed
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.view import Schedule

Json = dict[str, Any]
_escaped = cache(lambda name: quote(name, safe=" "))


class LegalValues:
    """For arriving and displaced patients or, with `everyone`, for all who have something to move."""

    def __init__(self, clinic: Clinic, *, everyone: bool) -> None:
        self._ledger, self._feed, self._everyone = Ledger(clinic), Feed(), everyone
        self._schedule = Schedule(self._ledger)
        self._untold = list(self._schedule.bookings)

    def of_step(self, step: Step) -> Json:
        """The further keys of the step's message."""
        self._ledger.begin(step)
        schedule, (changed, self._untold) = self._schedule, (self._untold, [])
        for change in self._feed.read(step, schedule):
            if isinstance(change, Feed.Cancelled):
                changed += (each.id for each in schedule.patient(change.patient).appointments)
            elif isinstance(change, Feed.Booked | Feed.Unbooked | Feed.Broken | Feed.Resized):
                changed.append(change.appointment)
        patients = [*schedule.displaced, *schedule.arrivals, *(schedule.waiting() if self._everyone else ())]
        return {
            "bookings": {name: self._booking(name) for name in dict.fromkeys(changed)},
            "patients": [self._patient(each) for each in {each.id: each for each in patients}.values()],
        }

    def commit(self, answer: Answer) -> None:
        self._ledger.commit(answer)

    def _booking(self, appointment: str) -> Json | None:
        if (at := self._schedule.bookings.get(appointment)) is None or appointment in self._schedule.broken:
            return None
        return {
            "workplace": at.workplace,
            "start": at.start,
            "claims": self._claims(appointment, at.workplace),
        }

    def _patient(self, patient: Patient) -> Json:
        schedule, is_arriving = self._schedule, patient.id in self._ledger.arrivals
        movable = [each for each in schedule.constraints.in_link_order(patient) if schedule.movable(each.id)]
        return {
            "id": patient.id,
            "priority": patient.priority,
            "arriving": is_arriving,
            "droppable": not is_arriving and schedule.droppable(patient.id, patient.priority + 1),
            "appointments": [self._appointment(each, patient) for each in movable],
            "links": list(self._links(patient)),
        }

    def _appointment(self, wanted: Appointment, patient: Patient) -> Json:
        schedule, constraints, values = self._schedule, self._schedule.constraints, []
        for workplace, ranges in schedule.starts(wanted.id).items():
            priced = [
                (run.start, run.stop, price)
                for starts in ranges
                for run, price in constraints.price_runs(
                    wanted, schedule.entry_priority(patient.id), workplace, starts
                )
            ]
            values.append(
                {"workplace": workplace, "starts": priced, "claims": self._claims(wanted.id, workplace)}
            )
        return {
            "id": wanted.id,
            "loss_price": constraints.loss_price(patient.priority, wanted),
            "values": values,
        }

    def _claims(self, appointment: str, workplace: str) -> list[Json]:
        claims = self._schedule.claims(appointment, workplace)
        return [each._asdict() | {"pool": "/".join(map(_escaped, each.pool))} for each in claims]

    def _links(self, patient: Patient) -> Iterator[Json]:
        schedule = self._schedule
        for later in patient.appointments:
            for link in later.after:
                ends = {"earlier": link.appointment, "later": later.id}
                for workplace in schedule.constraints.offering(
                    schedule.appointment(link.appointment).treatment
                ):
                    yield ends | {"workplace": workplace} | schedule.link_window(link, workplace)._asdict()
