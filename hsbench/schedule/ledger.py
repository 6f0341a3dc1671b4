"""The committed state behind a `Schedule`."""

from collections import deque
from collections.abc import Mapping
from copy import copy

from msgspec.structs import replace

from hsbench.bits import from_windows
from hsbench.model.instance import Appointment, Booking, Clinic, End, Link, Patient, Step, Windows
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Claim, Constraints, LinkWindow, Pool
from hsbench.schedule.feed import Feed, changes_before_arrivals
from hsbench.schedule.occupancy import Occupancy, Usage
from hsbench.schedule.windows import contains, intersect

Changes = Mapping[str, Booking | None]  # by appointment
Offer = tuple[int, int, tuple[Claim, ...]]  # of a workplace to one kind: duration, open starts and claims


class Ledger:
    """Steps and answers queue up until someone looks, so only solvers that use it pay for it."""

    def __init__(self, clinic: Clinic) -> None:
        self.clinic, self.constraints = clinic, Constraints(clinic)
        self.history: list[tuple[Step, Answer]] = []
        self._backlog: deque[Step | Answer] = deque()
        self.step, self.time = Step(0), 0
        self.open = self.constraints.opening_hours()
        self.offers: dict[object, dict[str, Offer]] = {}  # by kind and workplace, as far as asked for

        self.patients: dict[str, Patient] = {}
        self.appointments: dict[str, Appointment] = {}
        self.owner: dict[str, str] = {}
        self.links: dict[str, tuple[tuple[str, Link], ...]] = {}  # at both ends, each with the other's id
        self.entry_priority: dict[str, int] = {}
        self._active: dict[str, None] = {}
        self._seniority: dict[str, int] = {}

        self.bookings: dict[str, Booking] = {}
        self.usages: dict[Pool, Usage] = {}
        self.real_ends: dict[str, int] = {}
        self._resized: dict[str, Appointment] = {}
        self.deferred: dict[str, int] = {}  # by patient, until the step that brings them back is answered
        self._paid: dict[str, int] = {}
        self._total_paid, self._unpriced = 0, set[str]()  # bookings are priced when someone asks

        self.arrivals: dict[str, Patient] = {}  # of this step, like all that follow
        self.displaced: dict[str, Patient] = {}
        self.broken: frozenset[str] = frozenset()
        self.must_move: frozenset[str] = frozenset()
        self.drafted: tuple[Changes, Occupancy] | None = None  # of the draft that last gave an answer
        self._claims: dict[tuple[str, str], tuple[Claim, ...]] = {}
        self._link_windows: dict[tuple[Link, str], LinkWindow] = {}

        for patient in clinic.booked:
            self._register(patient)
        self._rebook({name: each.at for name, each in self.appointments.items()})
        self.booked_price()
        self._claims = {}

    def copy(self) -> "Ledger":
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | set | deque):
                setattr(twin, name, value.copy())
        twin.drafted = None
        return twin

    def begin(self, step: Step) -> None:
        self.step = step
        self._backlog.append(step)

    def commit(self, answer: Answer) -> None:
        self.history.append((self.step, answer))
        self._backlog.append(answer)

    def current(self) -> "Ledger":
        while self._backlog:
            event = self._backlog.popleft()
            if isinstance(event, Step):
                self._begin(event)
            else:
                dropped = {name: None for patient in event.drop for name in self.unstarted(patient)}
                self._rebook(event.book | dropped)
                if self.deferred or event.defer:
                    for patient in self.arrivals:
                        self.deferred.pop(patient, None)
                    self.deferred |= event.defer
        return self

    def claims(self, appointment: str, workplace: str) -> tuple[Claim, ...]:
        if (claims := self._claims.get((appointment, workplace))) is None:
            wanted, patient = self.as_it_lasts(appointment), self.patients[self.owner[appointment]]
            claims = self.constraints.claims(wanted, workplace, patient)
            self._claims[appointment, workplace] = claims
        return claims

    def as_it_lasts(self, appointment: str) -> Appointment:
        """The appointment, with its real length as its `duration` once that is reported."""
        return self._resized.get(appointment) or self.appointments[appointment]

    def duration(self, appointment: str, workplace: str) -> int:
        return self.constraints.duration(self.as_it_lasts(appointment), workplace)

    def booked_end(self, appointment: str) -> int:
        booking = self.bookings[appointment]
        return booking.start + self.constraints.duration(self.appointments[appointment], booking.workplace)

    def link_window(self, link: Link, workplace: str) -> LinkWindow:
        if (window := self._link_windows.get((link, workplace))) is None:
            duration = self.constraints.duration(self.appointments[link.appointment], workplace)
            if link.appointment in self.real_ends:
                duration = max(duration, self.duration(link.appointment, workplace))
            window = self._link_windows[link, workplace] = self.constraints.link_window(link, duration)
        return window

    def offer(self, wanted: Appointment, workplace: str) -> Offer:
        """It has no open start if the workplace lacks the treatment, or a claim is on an empty pool."""
        if wanted.treatment not in self.constraints.workplace(workplace).treatments:
            return 1, 0, ()
        claims = self.constraints.claims(wanted, workplace)
        duration = claims[0].length
        starts = from_windows(self.open[claims[0].pool], duration)
        for claim in claims[1:]:
            if claim.pool in self.open:
                starts &= from_windows(self.open[claim.pool], duration)
        return duration, starts if all(each.capacity for each in claims) else 0, claims

    def price(self, appointment: str, booking: Booking) -> int:
        wanted, priority = self.appointments[appointment], self.entry_priority[self.owner[appointment]]
        if appointment in self.real_ends and booking == self.bookings[appointment]:
            return self.constraints.real_price(wanted, priority, booking, self.real_ends[appointment])
        return self.constraints.price(wanted, priority, booking)

    def terms(self, appointment: str) -> tuple[Constraints, Appointment, int]:
        return self.constraints, self.appointments[appointment], self.entry_priority[self.owner[appointment]]

    def booked_price(self) -> int:
        while self._unpriced:
            name = self._unpriced.pop()
            self._total_paid -= self._paid.pop(name, 0)
            if name in self.bookings and (price := self.price(name, self.bookings[name])):
                self._paid[name] = price
                self._total_paid += price
        return self._total_paid

    def windows(self, appointment: str) -> Windows:
        """The slots that the patient, the appointment and the resources that it needs all allow."""
        wanted, patient = self.appointments[appointment], self.patients[self.owner[appointment]]
        allowed = self.constraints.windows(patient.available, wanted.available)
        for resource in wanted.needs:
            allowed = intersect(allowed, self.open["resource", resource])
        return allowed

    def unstarted(self, patient: str) -> list[str]:
        """The patient's booked appointments that have not started."""
        return [
            each.id
            for each in self.patients[patient].appointments
            if each.id in self.bookings and self.bookings[each.id].start >= self.time
        ]

    def waiting(self) -> list[Patient]:
        self._active = {each: None for each in self._active if each in self.arrivals or self.unstarted(each)}
        return [self.patients[each] for each in self._active if each not in self.arrivals]

    def _register(self, patient: Patient) -> None:
        self.patients[patient.id] = patient
        self._active.pop(patient.id, None)
        self._active[patient.id] = None
        if patient.id in self._seniority:  # back after a deferral
            return
        self._seniority[patient.id] = len(self._seniority)
        self.entry_priority[patient.id] = patient.priority
        for appointment in patient.appointments:
            self.appointments[appointment.id] = appointment
            self.owner[appointment.id] = patient.id
            for link in appointment.after:
                for end, other in (appointment.id, link.appointment), (link.appointment, appointment.id):
                    self.links[end] = (*self.links.get(end, ()), (other, link))

    def _rebook(self, changes: Changes) -> None:
        """If a draft holds just these changes, it has counted them already."""
        if self.drafted is not None and self.drafted[0] == changes:
            occupancy = self.drafted[1]
        else:
            occupancy = Occupancy(self.usages, self.clinic.horizon)
            for name, new in changes.items():
                for booking, is_added in (self.bookings.get(name), False), (new, True):
                    if booking is not None:
                        occupancy.count(name, self.claims(name, booking.workplace), booking.start, is_added)
        occupancy.commit()
        self.drafted = None
        self._unpriced.update(changes)
        for name, booking in changes.items():
            if booking is None:
                self.bookings.pop(name, None)
            else:
                self.bookings[name] = booking

    def _begin(self, step: Step) -> None:
        self.time, self._claims, self._link_windows = step.time, {}, {}
        self.broken = self.must_move = frozenset()
        if step.ends:
            self._find_pushed_out({name for end in step.ends for name in self._resize(end)})
        doubtful = []
        for change in changes_before_arrivals(step):
            match change:
                case Feed.Cancelled(patient):
                    self._rebook(dict.fromkeys(self.unstarted(patient)))
                    self.deferred.pop(patient, None)
                case Feed.Updated():
                    doubtful += self._update(change)
                case Feed.Closed(pool, start, end):
                    doubtful += self._close(pool, start, end)
        if closed_out := {each for each in doubtful if not self._is_available(each)}:
            self.broken, self.must_move = self.broken | closed_out, self.must_move | closed_out
        owners = sorted({self.owner[each] for each in self.broken}, key=self._seniority.__getitem__)
        self.displaced = {patient: self.patients[patient] for patient in owners}
        self.arrivals = {each.id: each for each in step.arrivals}
        for arrival in step.arrivals:
            self._register(arrival)

    def _update(self, update: Feed.Updated) -> list[str]:
        """Returns the appointments that it may have broken."""
        if (unstarted := self.unstarted(update.patient)) or update.patient in self.deferred:
            patient = self.patients[update.patient]
            self.patients[patient.id] = replace(
                patient,
                priority=patient.priority if update.priority is None else update.priority,
                available=patient.available if update.available is None else update.available,
            )
        return unstarted

    def _close(self, pool: Pool, start: int, end: int) -> list[str]:
        """Returns the unstarted appointments that it may have broken."""
        around = self.constraints.windows(((0, start), (end, self.clinic.horizon)))
        self.open[pool], self.offers = intersect(around, self.open[pool]), {}
        if (usage := self.usages.get(pool)) is None:
            return []
        stays = usage.during(self.time if usage.by_period else start, end)  # one may run on past its period
        return [name for _, _, name in stays if self.bookings[name].start >= self.time]

    def _resize(self, report: End) -> list[str]:
        """Give a started appointment its real length. Returns the unstarted ones that it may have broken."""
        name, booking = report.appointment, self.bookings[report.appointment]
        self._rebook({name: None})
        self._resized[name] = replace(self.appointments[name], duration=report.end - booking.start)
        self.real_ends[name], self._claims = report.end, {}
        self._rebook({name: booking})
        near = [other for other, _ in self.links.get(name, ()) if other in self.bookings]
        for claim in self.claims(name, booking.workplace):
            if not claim.whole_day:
                near += (stay[2] for stay in self.usages[claim.pool].during(*claim.slots(booking.start)))
        return [each for each in near if self.bookings[each].start >= self.time]

    def _find_pushed_out(self, doubtful: set[str]) -> None:
        """Take these bookings out and put them back, by start and id. One that no longer fits is broken."""
        trial, bookings = Occupancy(self.usages, self.clinic.horizon), self.bookings
        order = sorted(doubtful, key=lambda name: (bookings[name].start, name))
        claims = {name: self.claims(name, bookings[name].workplace) for name in order}

        def fits(name: str) -> bool:
            return bool(trial.with_room(claims[name], 1 << bookings[name].start)) and all(
                self.link_window(link, bookings[other].workplace).holds(bookings[other], bookings[name])
                for other, link in self.links.get(name, ())
                if other in self.real_ends
            )

        for name in order:
            trial.count(name, claims[name], bookings[name].start, False)
        self.must_move, broken = frozenset(name for name in order if not fits(name)), []
        for name in order:
            if fits(name):
                trial.count(name, claims[name], bookings[name].start, True)
            else:
                broken.append(name)
        self.broken = frozenset(broken)

    def _is_available(self, appointment: str) -> bool:
        booking = self.bookings[appointment]
        slots = booking.start, booking.start + self.duration(appointment, booking.workplace)
        limits = self.open["workplace", booking.workplace], self.windows(appointment)
        return all(contains(each, *slots) for each in limits)
