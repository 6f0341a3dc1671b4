"""The best answer to a step, found by trying every one under the referee's rules."""

from itertools import combinations
from math import inf

from hsbench import Answer, Booking
from hsbench.referee.pricing import booking_prices, move_price
from hsbench.referee.rules import Violation, check_booking, check_patient


def best_cost(referee, step, may_drop=True):
    """The lowest cost of any legal answer to the step that the referee has begun."""
    state = referee.state
    arriving = [state.cases[patient.id] for patient in step.arrivals]
    free = [
        case
        for case in state.cases.values()
        if state.unstarted(case) and (case in referee._displaced or not case.patient.pinned)
    ]
    earliest = {case: state.time + state.clinic.notice * (case not in referee._displaced) for case in free}
    open_appointments = {
        case: [each for each in state.unstarted(case) if state.bookings[each].start >= earliest[case]]
        for case in free
    }
    old = {each: state.bookings[each] for case in free for each in open_appointments[case]}
    open_appointments.update({case: [each.id for each in case.patient.appointments] for case in arriving})
    losable = arriving + (free if may_drop else [])
    choices = [
        (_loss(lost, open_appointments, arriving), lost)
        for size in range(len(losable) + 1)
        for lost in combinations(losable, size)
        if _drops_allowed(referee, lost, arriving)
    ]
    choices.sort(key=lambda choice: choice[0])

    for appointment in old:
        state.remove(appointment)
    options = {
        case: list(plans(state, case, sorted(each), earliest.get(case)))
        for case, each in open_appointments.items()
    }
    answers = []
    for loss, lost in choices:
        if answers and loss > answers[0][0]:
            break
        book = _cheapest(state, [options[case] for case in options if case not in lost], old)
        if book is not None:
            answers.append((loss, Answer(book, tuple(case.patient.id for case in lost if case in free))))
    for appointment, booking in old.items():
        state.place(appointment, booking)
    return min(referee.cost(answer) for _, answer in answers)


def _loss(lost, open_appointments, arriving):
    by_priority = {}
    for case in lost:
        by_priority[case.priority] = by_priority.get(case.priority, 0) + len(open_appointments[case])
    dropped = sum(len(open_appointments[case]) for case in lost if case not in arriving)
    return sorted(by_priority.items(), reverse=True), dropped


def _drops_allowed(referee, lost, arriving):
    state = referee.state
    urgent = max((case.priority for case in [*arriving, *referee._displaced] if case not in lost), default=0)
    return all(
        case.priority < urgent
        and all(state.bookings[each].start >= state.time + state.clinic.notice for each in state.booked(case))
        for case in lost
        if case not in arriving and case not in referee._displaced
    )


def plans(state, case, appointments, earliest=None):
    """Every way to book one patient. Tiny instances number appointments so that links point back."""
    if not appointments:
        yield {}
        return
    for workplace in state.workplaces:
        for start in range(earliest or state.time, state.clinic.horizon):
            booking = {appointments[0]: Booking(workplace, start)}
            if _place(state, booking):
                try:
                    check_patient(state, case)
                    yield from (booking | rest for rest in plans(state, case, appointments[1:], earliest))
                except Violation:
                    pass
                _remove(state, booking)


def _cheapest(state, choices, old):
    best = {"price": inf, "book": None}

    def price_of(plan):
        moves = [(old[name], booking) for name, booking in plan.items() if old.get(name, booking) != booking]
        booked = sum(sum(booking_prices(state, *each)) for each in plan.items())
        return booked + sum(move_price(state.clinic, *each) for each in moves)

    def extend(remaining, book, price):
        if not remaining:
            best.update(price=price, book=book)
            return
        first, *others = sorted(remaining, key=len)
        for cost, plan in first:
            if price + cost + sum(options[0][0] for options in others) >= best["price"]:
                break
            _place(state, plan)
            narrowed = [[option for option in options if _fits(state, option[1])] for options in others]
            if all(narrowed):
                extend(narrowed, book | plan, price + cost)
            _remove(state, plan)

    if all(choices):
        extend(
            [sorted(((price_of(plan), plan) for plan in each), key=lambda pair: pair[0]) for each in choices],
            {},
            0,
        )
    return best["book"]


def _fits(state, plan):
    fits = _place(state, plan)
    if fits:
        _remove(state, plan)
    return fits


def _place(state, plan):
    placed = []
    try:
        for appointment, booking in plan.items():
            check_booking(state, appointment, booking)
            state.place(appointment, booking)
            placed.append(appointment)
    except Violation:
        _remove(state, placed)
        return False
    return True


def _remove(state, appointments):
    for appointment in appointments:
        state.remove(appointment)
