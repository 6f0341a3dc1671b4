"""The rules about where and when an appointment may be, one function for each family."""

from itertools import pairwise
from operator import itemgetter

from hsbench.model.errors import did_you_mean
from hsbench.model.instance import Appointment, Booking, Link, Patient, Unit
from hsbench.referee.slots import fits
from hsbench.referee.state import Case, State


class Violation(Exception):
    """A broken rule. `subject` is the appointment or patient that breaks it."""

    def __init__(self, rule: str, subject: str, cause: str) -> None:
        super().__init__(rule, subject, cause)
        self.rule = rule
        self.subject = subject
        self.message = f"{subject!r} {cause}"

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def enter_at_start(state: State, patient: Patient) -> list[Violation]:
    """Add a patient of the starting schedule, with those of their bookings that are legal."""
    case, violations = state.register(patient, arrived=None), list[Violation]()
    for each in patient.appointments:
        try:
            if each.at is None:
                raise Violation("partial", each.id, "is in the starting schedule without `at`")
            if each.at.start < 0:
                raise Violation("past", each.id, "starts before slot 0")
            check_booking(state, each.id, each.at)
            state.place(each.id, each.at)
            if each is patient.appointments[-1] and not violations:
                check_patient(state, case)
        except Violation as violation:
            violations.append(violation)
    return violations


def check_booking(state: State, name: str, booking: Booking) -> None:
    """Whether a booking may join the schedule. `check_patient` follows once all of the patient's are in."""
    appointment, workplace = state.appointments[name], state.workplaces.get(booking.workplace)
    if workplace is None:
        hint = did_you_mean(booking.workplace, state.workplaces)
        raise Violation("unknown", name, f"is booked at {booking.workplace!r}, which is no workplace{hint}")
    if (terms := workplace.treatments.get(appointment.treatment)) is None:
        cause = f"needs {appointment.treatment!r}, which {workplace.id!r} does not offer"
        raise Violation("treatment", name, cause)
    start, end = booking.start, state.booked_end(name, booking)
    check_availability(state, name, booking, end)
    for other in state.at_workplace[workplace.id].during(start, end):
        raise Violation("workplace-overlap", name, f"overlaps {other!r} at {workplace.id!r}")
    if change := terms.change:
        alike = state.of_treatment[workplace.id, appointment.treatment]
        for other in alike.during(start - change, end + change):
            cause = f"is less than {change} slots from {other!r} at {workplace.id!r}"
            raise Violation("change-time", name, cause)
    if unit := state.unit_of.get(workplace.id):
        _check_unit(state, appointment, unit, start, end)
    for resource in appointment.needs:
        _check_resource(state, name, resource, start, end)


def check_availability(state: State, name: str, booking: Booking, end: int) -> None:
    appointment, start = state.appointments[name], booking.start
    if not state.open[booking.workplace].covers(start, end):
        cause = f"takes [{start}, {end}), but {booking.workplace!r} is not open for all of it"
        raise Violation("workplace-availability", name, cause)
    if not state.case_of[name].available.covers(start, end):
        cause = f"takes [{start}, {end}), outside the patient's windows"
        raise Violation("patient-availability", name, cause)
    if appointment.available is not None and not fits(appointment.available, start, end):
        raise Violation("patient-availability", name, f"takes [{start}, {end}), outside its windows")
    for resource in appointment.needs:
        if not state.present[resource].covers(start, end):
            cause = f"takes [{start}, {end}), but {resource!r} is not there for all of it"
            raise Violation("resource-availability", name, cause)


def _check_unit(state: State, appointment: Appointment, unit: Unit, start: int, end: int) -> None:
    if unit.staff is not None:
        running = state.running[unit.id]
        for slot in range(start, end):
            if running.get(slot, 0) >= unit.staff:
                cause = f"needs more than the {unit.staff} staff of {unit.id!r} in slot {slot}"
                raise Violation("staff", appointment.id, cause)
    treatment, day = appointment.treatment, state.day(start)
    limit = unit.daily_limits.get(treatment)
    if limit is not None and state.daily[unit.id, treatment, day] >= limit:
        cause = f"exceeds the limit of {limit} {treatment!r} in {unit.id!r} on day {day}"
        raise Violation("daily-limit", appointment.id, cause)


def _check_resource(state: State, name: str, resource: str, start: int, end: int) -> None:
    capacity, period = state.resources[resource].capacity, state.resources[resource].period
    if period is None:
        for slot in range(start, end):
            if len(state.holders.get((resource, slot), ())) >= capacity:
                cause = f"needs {resource!r} in slot {slot}, beyond its capacity of {capacity}"
                raise Violation("resource", name, cause)
    elif state.in_period[resource, start // period] >= capacity:
        first = start - start % period
        cause = f"needs {resource!r}, beyond its {capacity} starts in [{first}, {first + period})"
        raise Violation("resource", name, cause)


def check_patient(state: State, case: Case) -> None:
    """The rules between the booked appointments of one patient."""
    if len(case.patient.appointments) == 1:
        return
    spans = []
    for appointment in case.patient.appointments:
        if booking := state.bookings.get(appointment.id):
            spans.append((booking.start, state.ends[appointment.id], appointment.id))
            for link in appointment.after:
                if cause := _broken_link(state, link, booking):
                    raise Violation("order", appointment.id, cause)
    spans.sort(key=itemgetter(0))
    for (_, end, first), (start, _, second) in pairwise(spans):
        if start < end:
            raise Violation("patient-overlap", second, f"overlaps the same patient's {first!r}")


def _broken_link(state: State, link: Link, booking: Booking) -> str | None:
    earlier, day = state.bookings.get(link.appointment), state.clinic.slots_per_day
    if earlier is None:  # an overrun broke it
        return None
    end, days = state.ends[link.appointment], booking.start // day - earlier.start // day
    if link.appointment in state.real_ends:
        end = max(end, state.booked_end(link.appointment, earlier))
    if booking.start < end + link.min_gap:
        return f"starts at {booking.start}, but follows {link.appointment!r} from {end + link.min_gap} on"
    if link.max_gap is not None and booking.start > end + link.max_gap:
        return f"starts at {booking.start}, but must follow {link.appointment!r} by {end + link.max_gap}"
    if link.days is not None and days != link.days:
        return f"must start {link.days} days after {link.appointment!r}"
    if link.min_days is not None and days < link.min_days:
        return f"must start at least {link.min_days} days after {link.appointment!r}"
    if link.max_days is not None and days > link.max_days:
        return f"must start at most {link.max_days} days after {link.appointment!r}"
    if link.same_workplace and booking.workplace != earlier.workplace:
        return f"must be at the workplace of {link.appointment!r}"
    return None
