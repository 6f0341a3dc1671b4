"""What real ends do to the schedule."""

from collections.abc import Iterator

from hsbench.model.instance import End
from hsbench.referee.rules import Violation, check_booking, check_patient
from hsbench.referee.state import State


def apply_ends(state: State, ends: tuple[End, ...]) -> list[str]:
    """Give started appointments their real lengths. Returns the unstarted bookings that this breaks."""
    for end in ends:
        booking = state.remove(end.appointment)
        state.real_ends[end.appointment] = end.end
        state.place(end.appointment, booking)
    at_risk = {name for end in ends for name in _sharing(state, end) if not state.has_started(name)}
    in_order = sorted(at_risk, key=lambda name: (state.bookings[name].start, name))
    broken = {}
    for name, booking in [(name, state.remove(name)) for name in in_order]:
        try:
            check_booking(state, name, booking)
            state.place(name, booking)
            check_patient(state, state.case_of[name])
        except Violation:
            broken[name] = booking
            state.rebook({name: None})
    state.rebook(broken)
    return list(broken)


def _sharing(state: State, end: End) -> Iterator[str]:
    """The bookings that share an overrun's patient or workplace, or staff or a resource that falls short."""
    appointment, booking = state.appointments[end.appointment], state.bookings[end.appointment]
    if end.end < state.booked_end(appointment.id, booking):
        return
    slots = range(state.time, end.end)
    yield from state.booked(state.case_of[appointment.id])
    change = state.workplaces[booking.workplace].treatments[appointment.treatment].change
    yield from state.at_workplace[booking.workplace].during(state.time, end.end + change)
    unit = state.unit_of.get(booking.workplace)
    if unit and unit.staff and any(state.running[unit.id][slot] > unit.staff for slot in slots):
        for workplace in state.members[unit.id]:
            yield from state.at_workplace[workplace].during(state.time, end.end)
    for resource in map(state.resources.__getitem__, appointment.needs):
        for holders in (state.holders[resource.id, slot] for slot in slots if not resource.period):
            yield from holders if len(holders) > resource.capacity else ()
