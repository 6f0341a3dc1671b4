"""The rules about where and when an appointment may be, one function for each family."""

from itertools import pairwise

from hsbench.model.errors import did_you_mean
from hsbench.model.instance import Booking, Link
from hsbench.referee.slots import SlotSet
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


def check_booking(state: State, appointment: str, booking: Booking) -> None:
    """Whether a booking may join the schedule. `check_patient` follows once all of the patient's are in."""
    _check_treatment(state, appointment, booking)
    check_availability(state, appointment, booking)
    _check_workplace(state, appointment, booking)
    _check_unit(state, appointment, booking)
    _check_resources(state, appointment, booking)


def _check_treatment(state: State, appointment: str, booking: Booking) -> None:
    if booking.workplace not in state.workplaces:
        hint = did_you_mean(booking.workplace, state.workplaces)
        cause = f"is booked at {booking.workplace!r}, which is no workplace{hint}"
        raise Violation("unknown", appointment, cause)
    treatment = state.appointments[appointment].treatment
    if treatment not in state.workplaces[booking.workplace].treatments:
        cause = f"needs {treatment!r}, which {booking.workplace!r} does not offer"
        raise Violation("treatment", appointment, cause)


def check_availability(state: State, appointment: str, booking: Booking) -> None:
    start, end = booking.start, state.end(appointment, booking)
    if not state.open[booking.workplace].covers(start, end):
        cause = f"takes [{start}, {end}), but {booking.workplace!r} is not open for all of it"
        raise Violation("workplace-availability", appointment, cause)
    if not state.case_of[appointment].available.covers(start, end):
        cause = f"takes [{start}, {end}), outside the patient's windows"
        raise Violation("patient-availability", appointment, cause)
    own = state.appointments[appointment].available
    if own is not None and not SlotSet(own, state.clinic.horizon).covers(start, end):
        raise Violation("patient-availability", appointment, f"takes [{start}, {end}), outside its windows")
    for resource in state.appointments[appointment].needs:
        if not state.present[resource].covers(start, end):
            cause = f"takes [{start}, {end}), but {resource!r} is not there for all of it"
            raise Violation("resource-availability", appointment, cause)


def _check_workplace(state: State, appointment: str, booking: Booking) -> None:
    start, end = booking.start, state.end(appointment, booking)
    for other in state.at_workplace[booking.workplace].during(start, end):
        raise Violation("workplace-overlap", appointment, f"overlaps {other!r} at {booking.workplace!r}")
    if change := state.terms(appointment, booking).change:
        alike = state.of_treatment[booking.workplace, state.appointments[appointment].treatment]
        for other in alike.during(start - change, end + change):
            cause = f"is less than {change} slots from {other!r} at {booking.workplace!r}"
            raise Violation("change-time", appointment, cause)


def _check_unit(state: State, appointment: str, booking: Booking) -> None:
    unit = state.unit_of.get(booking.workplace)
    if unit is None:
        return
    if unit.staff is not None:
        for slot in range(booking.start, state.end(appointment, booking)):
            if state.running[unit.id][slot] >= unit.staff:
                cause = f"needs more than the {unit.staff} staff of {unit.id!r} in slot {slot}"
                raise Violation("staff", appointment, cause)
    treatment, day = state.appointments[appointment].treatment, state.day(booking.start)
    limit = unit.daily_limits.get(treatment)
    if limit is not None and state.daily[unit.id, treatment, day] >= limit:
        cause = f"exceeds the limit of {limit} {treatment!r} in {unit.id!r} on day {day}"
        raise Violation("daily-limit", appointment, cause)


def _check_resources(state: State, appointment: str, booking: Booking) -> None:
    for resource in state.appointments[appointment].needs:
        capacity, period = state.resources[resource].capacity, state.resources[resource].period
        if period is not None:
            if state.in_period[resource, booking.start // period] >= capacity:
                first = booking.start // period * period
                cause = f"needs {resource!r}, beyond its {capacity} starts in [{first}, {first + period})"
                raise Violation("resource", appointment, cause)
            continue
        for slot in range(booking.start, state.end(appointment, booking)):
            if len(state.holders.get((resource, slot), ())) >= capacity:
                cause = f"needs {resource!r} in slot {slot}, beyond its capacity of {capacity}"
                raise Violation("resource", appointment, cause)


def check_patient(state: State, case: Case) -> None:
    """The rules between the booked appointments of one patient."""
    if len(case.patient.appointments) == 1:
        return
    booked = state.booked(case)
    for appointment in booked:
        for link in state.appointments[appointment].after:
            if cause := _broken_link(state, link, state.bookings[appointment]):
                raise Violation("order", appointment, cause)
    booked.sort(key=lambda appointment: state.bookings[appointment].start)
    for first, second in pairwise(booked):
        if state.bookings[second].start < state.end(first, state.bookings[first]):
            raise Violation("patient-overlap", second, f"overlaps the same patient's {first!r}")


def _broken_link(state: State, link: Link, booking: Booking) -> str | None:
    earlier = state.bookings.get(link.appointment)
    if earlier is None:  # an overrun broke it
        return None
    end = max(state.booked_end(link.appointment, earlier), state.real_ends.get(link.appointment, 0))
    days = state.day(booking.start) - state.day(earlier.start)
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
