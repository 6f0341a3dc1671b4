"""What a booking, a move and a loss cost."""

from collections.abc import Mapping

from hsbench.model.instance import Appointment, Booking, Clinic, Prices
from hsbench.referee.slots import fits
from hsbench.referee.state import State


def price_of_bookings(state: State) -> int:
    """Only those that changed since the last call are priced anew."""
    for name in state.unpriced:
        state.total_price -= state.prices.pop(name, 0)
        if (booking := state.bookings.get(name)) and (price := sum(booking_prices(state, name, booking))):
            state.prices[name] = price
            state.total_price += price
    state.unpriced.clear()
    return state.total_price


def loss_price(prices: Prices, lost_by_priority: Mapping[int, int]) -> int:
    last = len(prices.lost) - 1
    return sum(count * prices.lost[min(priority, last)] for priority, count in lost_by_priority.items())


def move_price(clinic: Clinic, old: Booking, new: Booking) -> int:
    return clinic.prices.move + clinic.prices.shift * min(abs(new.start - old.start), clinic.slots_per_day)


def booking_prices(state: State, appointment: str, booking: Booking) -> tuple[int, int, int, int]:
    """The price of its late days, of being unpreferred and of its overtime, and its charges."""
    prices, days = state.clinic.prices, late_days(state, appointment, booking)
    return (
        late_price(prices, state.case_of[appointment].patient.priority, days) if days else 0,
        prices.unpreferred * is_unpreferred(state, appointment, booking),
        prices.overtime * overtime_slots(state, appointment, booking),
        charges(state.appointments[appointment], booking),
    )


def charges(appointment: Appointment, booking: Booking) -> int:
    total = 0
    for charge in appointment.charges:
        in_time = charge.during is None or fits(charge.during, booking.start, booking.start + 1)
        if in_time and charge.workplace in (None, booking.workplace):
            total += charge.price
    return total


def late_price(prices: Prices, priority: int, days: int) -> int:
    by_day = prices.late[min(priority, len(prices.late) - 1)]
    return sum(by_day[:days]) + max(days - len(by_day), 0) * by_day[-1]


def late_days(state: State, appointment: str, booking: Booking) -> int:
    due = state.appointments[appointment].due
    if due is None or state.day(booking.start) <= due:
        return 0
    return state.date(state.day(booking.start)) - state.date(due)


def is_unpreferred(state: State, appointment: str, booking: Booking) -> bool:
    preferred = state.appointments[appointment].preferred
    return preferred is not None and not fits(
        preferred, booking.start, state.booked_end(appointment, booking)
    )


def overtime_slots(state: State, appointment: str, booking: Booking) -> int:
    if appointment not in state.real_ends and not state.workplaces[booking.workplace].overtime:
        return 0
    return state.overtime(booking.workplace).count(booking.start, state.end(appointment, booking))
