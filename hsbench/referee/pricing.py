"""What a booking, a move and a loss cost."""

from collections.abc import Mapping

from hsbench.model.instance import Appointment, Booking, Clinic, Prices
from hsbench.referee.slots import SlotSet, fits
from hsbench.referee.state import State


class Bill:
    """The price of all bookings. Only those that changed since it was last asked for are priced anew."""

    def __init__(self) -> None:
        self._prices: dict[str, int] = {}
        self._total = 0

    def copy(self) -> "Bill":
        twin = Bill()
        twin._prices, twin._total = self._prices.copy(), self._total
        return twin

    def total(self, state: State) -> int:
        for name in state.unpriced:
            self._total -= self._prices.pop(name, 0)
            booking = state.bookings.get(name)
            if booking and (price := sum(booking_prices(state, name, booking))):
                self._prices[name] = price
                self._total += price
        state.unpriced.clear()
        return self._total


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
    if end := state.real_ends.get(appointment):
        return end - booking.start - _regular_hours(state, booking.workplace).count(booking.start, end)
    overtime = state.overtime.get(booking.workplace)
    return 0 if overtime is None else overtime.count(booking.start, state.end(appointment, booking))


def _regular_hours(state: State, name: str) -> SlotSet:
    """Only an overrun can leave the opening hours, and it pays overtime there."""
    if name not in state.regular:
        state.regular[name] = SlotSet(state.workplaces[name].available, state.clinic.horizon)
        for window in state.workplaces[name].overtime:
            state.regular[name].remove(*window)
    return state.regular[name]
