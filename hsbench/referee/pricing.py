"""What a booking, a move and a loss cost."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from hsbench.model.instance import Booking, Clinic, Prices
from hsbench.referee.slots import SlotSet

if TYPE_CHECKING:
    from hsbench.referee.state import State


def loss_price(prices: Prices, lost_by_priority: Mapping[int, int]) -> int:
    last = len(prices.lost) - 1
    return sum(count * prices.lost[min(priority, last)] for priority, count in lost_by_priority.items())


def move_price(clinic: Clinic, old: Booking, new: Booking) -> int:
    return clinic.prices.move + clinic.prices.shift * min(abs(new.start - old.start), clinic.slots_per_day)


def booking_prices(state: "State", appointment: str, booking: Booking) -> tuple[int, int, int, int]:
    """The price of its late days, of being unpreferred and of its overtime, and its charges."""
    prices, late = state.clinic.prices, 0
    if days := late_days(state, appointment, booking):
        by_day = prices.late[min(state.case_of[appointment].patient.priority, len(prices.late) - 1)]
        late = sum(by_day[:days]) + max(days - len(by_day), 0) * by_day[-1]
    return (
        late,
        prices.unpreferred * is_unpreferred(state, appointment, booking),
        prices.overtime * overtime_slots(state, appointment, booking),
        _charges(state, appointment, booking),
    )


def _charges(state: "State", appointment: str, booking: Booking) -> int:
    total = 0
    for charge in state.appointments[appointment].charges:
        in_time = charge.during is None or any(start <= booking.start < end for start, end in charge.during)
        if in_time and charge.workplace in (None, booking.workplace):
            total += charge.price
    return total


def late_days(state: "State", appointment: str, booking: Booking) -> int:
    due = state.appointments[appointment].due
    if due is None or state.day(booking.start) <= due:
        return 0
    return state.date(state.day(booking.start)) - state.date(due)


def is_unpreferred(state: "State", appointment: str, booking: Booking) -> bool:
    preferred = state.appointments[appointment].preferred
    if preferred is None:
        return False
    end = state.booked_end(appointment, booking)
    return not SlotSet(preferred, state.clinic.horizon).covers(booking.start, end)


def overtime_slots(state: "State", appointment: str, booking: Booking) -> int:
    if end := state.real_ends.get(appointment):
        return end - booking.start - _regular_hours(state, booking.workplace).count(booking.start, end)
    overtime = state.overtime.get(booking.workplace)
    return 0 if overtime is None else overtime.count(booking.start, state.end(appointment, booking))


def _regular_hours(state: "State", name: str) -> SlotSet:
    """Only an overrun can leave the opening hours, and it pays overtime there."""
    if name not in state.regular:
        state.regular[name] = SlotSet(state.workplaces[name].available, state.clinic.horizon)
        for window in state.workplaces[name].overtime:
            state.regular[name].remove(*window)
    return state.regular[name]
