"""The read-only schedule that a Python solver sees in each step."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType

from hsbench.model.instance import Appointment, Booking, Clinic, Patient, Windows, Workplace
from hsbench.schedule.draft import Draft
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.values import legal_values, start_ranges


class Schedule:
    """The schedule after the current step's changes and before its answer. Arguments are ids."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    @property
    def clinic(self) -> Clinic:
        """The clinic as it was at the start; outages since then show in `starts` and `legal_values`."""
        return self._ledger.clinic

    @property
    def time(self) -> int:
        return self._ledger.current().time

    @property
    def arrivals(self) -> tuple[Patient, ...]:
        return self._ledger.current().arrivals

    @property
    def displaced(self) -> tuple[Patient, ...]:
        """Patients with a booking that this step made illegal, in the order in which they first came."""
        return tuple(self._ledger.current().displaced.values())

    @property
    def broken(self) -> frozenset[str]:
        """The appointments whose bookings this step made illegal."""
        return self._ledger.current().broken

    @property
    def bookings(self) -> Mapping[str, Booking]:
        """Every booking by appointment, with those that have started and those that are broken."""
        return MappingProxyType(self._ledger.current().bookings)

    def waiting(self) -> list[Patient]:
        """Booked patients with an appointment that has not started, in the order in which they came."""
        return self._ledger.current().waiting()

    def patient(self, patient: str) -> Patient:
        """A patient with all updates so far."""
        return self._ledger.current().patients[patient]

    def appointment(self, appointment: str) -> Appointment:
        return self._ledger.current().appointments[appointment]

    def workplace(self, workplace: str) -> Workplace:
        return self._ledger.workplaces[workplace]

    def patient_of(self, appointment: str) -> Patient:
        ledger = self._ledger.current()
        return ledger.patients[ledger.owner[appointment]]

    def open_slots(self, workplace: str) -> Windows:
        """When a workplace is open, after all outages so far."""
        return self._ledger.current().open[workplace]

    def started(self, appointment: str) -> bool:
        ledger = self._ledger.current()
        return appointment in ledger.bookings and ledger.bookings[appointment].start < ledger.time

    def movable(self, appointment: str) -> bool:
        """Whether this step may choose the appointment's booking: it is neither history nor pinned."""
        ledger, patient = self._ledger.current(), self.patient_of(appointment)
        if appointment not in ledger.bookings:
            return any(patient.id == arrival.id for arrival in ledger.arrivals)
        return not self.started(appointment) and (not patient.pinned or patient.id in ledger.displaced)

    def droppable(self, patient: str, for_priority: int) -> bool:
        """Whether a booked patient may go if one of that priority is admitted, or displaced and kept."""
        ledger = self._ledger.current()
        if patient in ledger.displaced:
            return True
        whom = ledger.patients[patient]
        untouched = len(ledger.unstarted(patient)) == len(whom.appointments)
        return untouched and not whom.pinned and whom.priority < for_priority

    def starts(self, appointment: str) -> dict[str, list[range]]:
        """By workplace, the starts that the treatment, the time and all windows allow, taken or not."""
        return start_ranges(self._ledger.current(), appointment)

    def legal_values(self, appointment: str) -> Iterator[Booking]:
        """`starts` as bookings: by earliest start, then in workplace order."""
        return legal_values(self.starts(appointment))

    def conflicts(self, appointment: str, booking: Booking) -> set[str]:
        """The booked appointments in the way of a legal value; see `Draft.conflicts`."""
        return Draft(self._ledger.current()).conflicts(appointment, booking)

    def draft(self) -> Draft:
        """A scratch copy to build the answer in, with the broken bookings taken out. It copies nothing."""
        draft = Draft(self._ledger.current())
        for appointment in sorted(self.broken):
            draft.unbook(appointment)
        return draft
