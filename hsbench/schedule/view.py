"""The read-only schedule that a Python solver sees in each step."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from types import MappingProxyType

from hsbench.bits import Domain, has, runs, values
from hsbench.model.instance import Appointment, Booking, Link, Patient, Step, Windows, Workplace
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Claim, LinkWindow, StepCost
from hsbench.schedule.draft import Draft
from hsbench.schedule.ledger import Ledger
from hsbench.schedule.prices import by_price, cheapest_moves, price_levels


class Schedule:
    """The schedule after the current step's changes and before its answer.

    Appointments, patients and workplaces are passed by their ids. An unknown id may raise `KeyError`.
    Times are numbers of slots.

    Attributes:
        clinic: The clinic as it was at the start; outages since then show in `starts` and `legal_values`.
        constraints: The clinic's rules as claims, link windows and prices, for solvers that build a model.
        history: Each earlier step with the answer that was committed, which a wrapper may have changed.
    """

    def __init__(self, ledger: Ledger, hidden: frozenset[str] = frozenset()) -> None:
        self._ledger, self._hidden = ledger, hidden
        self.clinic, self.constraints = ledger.clinic, ledger.constraints
        self.history: Sequence[tuple[Step, Answer]] = ledger.history

    @property
    def time(self) -> int:
        """The current step's slot. Nothing can be booked before it."""
        return self._ledger.current().time

    @property
    def arrivals(self) -> tuple[Patient, ...]:
        """The patients who arrive in this step."""
        arrivals = self._ledger.current().arrivals.values()
        return tuple([each for each in arrivals if each.id not in self._hidden] if self._hidden else arrivals)

    def without(self, arrivals: Collection[str]) -> "Schedule":
        """This schedule with some of the step's arrivals left out, to hand to a wrapped solver."""
        return Schedule(self._ledger, self._hidden.union(arrivals))

    @property
    def displaced(self) -> tuple[Patient, ...]:
        """Patients with a booking that this step made illegal, in the order in which they first came."""
        return tuple(self._ledger.current().displaced.values())

    @property
    def broken(self) -> frozenset[str]:
        """The appointments whose bookings this step made illegal."""
        return self._ledger.current().broken

    @property
    def must_move(self) -> frozenset[str]:
        """Those of `broken` that cannot stay. After an overrun, the others can if an answer makes room."""
        return self._ledger.current().must_move

    @property
    def real_ends(self) -> Mapping[str, int]:
        """The real ends that have been reported, by appointment."""
        return MappingProxyType(self._ledger.current().real_ends)

    @property
    def deferred(self) -> dict[str, int]:
        """The patients who have been deferred and are not yet back, each with the slot of their return."""
        ledger = self._ledger.current()
        return {patient: slot for patient, slot in ledger.deferred.items() if patient not in ledger.arrivals}

    def deferral_slots(self, patient: str) -> range:
        """The slots to which this step may defer a patient. There are none for one who is not arriving."""
        ledger = self._ledger.current()
        last = ledger.patients[patient].decide_by
        if last is None or patient not in ledger.arrivals or patient in self._hidden:
            return range(0)
        return range(ledger.time + (patient in ledger.deferred), last + 1)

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
        """What was asked for. `bookings` says where it is now."""
        return self._ledger.current().appointments[appointment]

    def workplace(self, workplace: str) -> Workplace:
        """A workplace as the clinic states it, without outages."""
        return self.constraints.workplace(workplace)

    def patient_of(self, appointment: str) -> Patient:
        """The patient who needs an appointment."""
        ledger = self._ledger.current()
        return ledger.patients[ledger.owner[appointment]]

    def open_slots(self, workplace: str) -> Windows:
        """When a workplace is open, after all outages so far."""
        return self._ledger.current().open["workplace", workplace]

    def allowed_slots(self, appointment: str) -> Windows:
        """When the patient, the appointment's own windows and the resources that it needs all allow it."""
        return self._ledger.current().windows(appointment)

    def earliest(self, appointment: str) -> int:
        """The first start that the time and, for one that is booked, the notice period allow."""
        ledger = self._ledger.current()
        if appointment not in ledger.bookings:
            return ledger.time
        return self.constraints.changes_from(ledger.time, ledger.owner[appointment] in ledger.displaced)

    def duration(self, appointment: str, workplace: str) -> int:
        """The slots that an appointment takes at a workplace that offers it; the real ones, once known."""
        return self._ledger.current().duration(appointment, workplace)

    def claims(self, appointment: str, workplace: str) -> tuple[Claim, ...]:
        """The capacity that a booking at the workplace holds, the patient's own time included."""
        return self._ledger.current().claims(appointment, workplace)

    def shared_claims(self, appointment: str, workplace: str) -> tuple[Claim, ...]:
        """`claims` without the patient's own time. They are alike for all appointments of one kind."""
        return self.constraints.claims(self._ledger.current().as_it_lasts(appointment), workplace)

    def link_window(self, link: Link, workplace: str) -> LinkWindow:
        """A link's window when its earlier appointment is at this workplace."""
        return self._ledger.current().link_window(link, workplace)

    def linked(
        self, appointment: str, workplace: str, booking_of: Callable[[str], Booking | None]
    ) -> Iterator[tuple[str, range]]:
        """Each linked appointment that `booking_of` places, with the starts that the link then allows."""
        ledger = self._ledger.current()
        for other, link in ledger.links.get(appointment, ()):
            if (theirs := booking_of(other)) is None:
                continue
            if link.same_workplace and theirs.workplace != workplace:
                yield other, range(0)
            elif other == link.appointment:
                yield other, ledger.link_window(link, theirs.workplace).later_starts(theirs.start)
            else:
                yield other, ledger.link_window(link, workplace).earlier_starts(theirs.start)

    def entry_priority(self, patient: str) -> int:
        """The priority before any update, by which late days are priced."""
        return self._ledger.current().entry_priority[patient]

    def price(self, appointment: str, booking: Booking) -> int:
        """The price of a booking's late days, of its being unpreferred, of its overtime and its charges."""
        return self._ledger.current().price(appointment, booking)

    def price_with_move(self, appointment: str, booking: Booking) -> int:
        """`price`, and that of moving there if the appointment is booked elsewhere."""
        ledger = self._ledger.current()
        move = self.constraints.move_price(ledger.bookings.get(appointment), booking)
        return ledger.price(appointment, booking) + move

    def by_price(self, appointment: str, domain: Domain) -> dict[int, Domain]:
        """A domain of the appointment in parts that have one `price` each."""
        return by_price(*self._ledger.current().terms(appointment), domain)

    def cheapest_first(self, appointment: str, domain: Domain) -> Iterator[Booking]:
        """A domain's values by lowest price, then by earliest start, then in workplace order.

        It is `price_with_move` if the clinic has a `shift` price or the booking is broken, else `price`.
        """
        ledger = self._ledger.current()
        if (old := ledger.bookings.get(appointment)) is not None:
            may_stay = appointment in ledger.broken and has(domain, old)
            if may_stay or self.constraints.move_prices.per_slot:
                return cheapest_moves(*ledger.terms(appointment), domain, old)
        if not self.constraints.is_priced(ledger.appointments[appointment]):
            return values(domain)
        return (each for _, part in price_levels(*ledger.terms(appointment), domain) for each in values(part))

    def cost(self, answer: Answer) -> StepCost:
        """What a legal answer to this step would cost. It does not check that the answer is legal.

        A deferred patient counts as refused.
        """
        ledger = self._ledger.current()
        refused = (each for each in self.arrivals if each.appointments[0].id not in answer.book)
        lost = [(each.priority, len(each.appointments)) for each in refused]
        price, dropped = ledger.booked_price(), 0
        for name, booking in answer.book.items():
            if (old := ledger.bookings.get(name)) != booking:
                price += self.price_with_move(name, booking) - (0 if old is None else ledger.price(name, old))
        for patient in answer.drop:
            names = ledger.unstarted(patient)
            lost.append((ledger.patients[patient].priority, len(names)))
            price -= sum(ledger.price(name, ledger.bookings[name]) for name in names)
            dropped += len(names)
        return self.constraints.step_cost(lost, dropped, 0, price)

    def started(self, appointment: str) -> bool:
        """Whether the appointment began before this step, so that nothing can change it."""
        ledger = self._ledger.current()
        return appointment in ledger.bookings and ledger.bookings[appointment].start < ledger.time

    def movable(self, appointment: str) -> bool:
        """Whether this step may choose the appointment's booking: not history, pinned or too near."""
        ledger, patient = self._ledger.current(), self.patient_of(appointment)
        if appointment not in ledger.bookings:
            return patient.id in ledger.arrivals and patient.id not in self._hidden
        start, displaced = ledger.bookings[appointment].start, patient.id in ledger.displaced
        return self.constraints.may_move(patient, start, ledger.time, displaced)

    def droppable(self, patient: str, for_priority: int) -> bool:
        """Whether the answer may drop a booked patient for the sake of another.

        Args:
            patient: The one who would be dropped.
            for_priority: The priority of a patient whom the answer admits, or who is displaced and kept.
        """
        ledger = self._ledger.current()
        whom, at = ledger.patients[patient], ledger.bookings
        first = min(at[each.id].start if each.id in at else -1 for each in whom.appointments)
        return self.constraints.may_drop(whom, first, ledger.time, patient in ledger.displaced, for_priority)

    def starts(self, appointment: str) -> dict[str, list[range]]:
        """Where an appointment could be, if nothing else were booked.

        Returns:
            By workplace, the starts that the treatment, the time, the notice period and all windows allow.
        """
        legal = Draft(self).legal(appointment)
        return {workplace: [range(*run) for run in runs(starts)] for workplace, starts in legal.items()}

    def legal_values(self, appointment: str) -> Iterator[Booking]:
        """`starts` as bookings: by earliest start, then in workplace order."""
        return values(Draft(self).legal(appointment))

    def conflicts(self, appointment: str, booking: Booking) -> set[str]:
        """The booked appointments in the way of a legal value; see `Draft.conflicts`."""
        return Draft(self).conflicts(appointment, booking)

    def draft(self, widest: int | None = None) -> Draft:
        """A scratch copy to build the answer in, with the broken bookings taken out. It copies nothing.

        Args:
            widest: The most workplaces that it puts into a domain, for a solver with no time to weigh more.
        """
        draft = Draft(self, widest)
        for appointment in sorted(self.broken):
            draft.unbook(appointment)
        return draft
