"""What real ends do to the schedule."""

from hsbench.model.instance import End
from hsbench.referee.rules import Violation, check_booking, check_patient
from hsbench.referee.state import State


def apply_ends(state: State, ends: tuple[End, ...]) -> list[str]:
    """Give started appointments their real lengths. Returns the unstarted bookings that this breaks."""
    at_risk = {name: state.bookings[name] for end in ends for name in _at_risk(state, end)}
    for name in at_risk:
        state.remove(name)
    for end in ends:
        booking = state.bookings[end.appointment]
        state.remove(end.appointment)
        state.real_ends[end.appointment] = end.end
        state.place(end.appointment, booking)
    broken = []
    for name in sorted(at_risk, key=lambda name: (at_risk[name].start, name)):
        try:
            check_booking(state, name, at_risk[name])
            state.place(name, at_risk[name])
            check_patient(state, state.case_of[name])
        except Violation:
            broken.append(name)
            if name in state.bookings:
                state.remove(name)
    for name in broken:
        state.place(name, at_risk[name])
    return broken


def _at_risk(state: State, end: End) -> list[str]:
    """The unstarted bookings that share a patient, workplace, staff or resource with an overrun."""
    appointment, booking = state.appointments[end.appointment], state.bookings[end.appointment]
    if end.end < state.booked_end(appointment.id, booking):
        return []
    until = end.end + state.workplaces[booking.workplace].treatments[appointment.treatment].change
    unit = state.unit_of.get(booking.workplace)
    workplaces = [booking.workplace]
    if unit is not None and unit.staff is not None:
        workplaces = [name for name, its in state.unit_of.items() if its is unit]
    sharing = state.booked(state.case_of[appointment.id])
    for workplace in workplaces:
        sharing += state.at_workplace[workplace].during(state.time, until)
    for resource in appointment.needs:
        for slot in range(state.time, end.end):
            sharing += state.holders.get((resource, slot), ())
    return [name for name in sharing if not state.has_started(name)]
