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
    """The patient's own unstarted bookings, and all that start before an overrun's change time is over."""
    booking = state.bookings[end.appointment]
    if end.end < state.booked_end(end.appointment, booking):
        return []
    terms = state.workplaces[booking.workplace].treatments[state.appointments[end.appointment].treatment]
    until = end.end + terms.change
    soon = (name for timeline in state.at_workplace.values() for name in timeline.during(state.time, until))
    return state.unstarted(state.case_of[end.appointment]) + [n for n in soon if not state.has_started(n)]
